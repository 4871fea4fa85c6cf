// Which past frames the filter keeps, and the sightings in them that it has not used yet.
#pragma once

#include <vector>

#include "estimation/visual_inertial/filter/state.hpp"
#include "estimation/visual_inertial/visual/rig_sightings.hpp"
#include "estimation/visual_inertial/visual/track_fit.hpp"

namespace dunlin {

class CloneWindow {
 public:
  struct Kept {
    int slot = 0;
    Nanoseconds time = 0;
    Roomy<Sighting> sightings, twins;
    CameraSet present;
    Roomy<char> used;
  };

  explicit CloneWindow(int slots);
  void reserve(int points);

  /// The slot for the newest frame's clone, which the next frame overwrites unless it is kept.
  [[nodiscard]] int free_slot() const { return frames_[count_].slot; }
  [[nodiscard]] int size() const { return count_; }
  [[nodiscard]] bool full() const { return count_ == std::ssize(frames_); }
  /// Oldest first.
  const Kept& operator[](int index) const { return frames_[index]; }
  [[nodiscard]] const Kept& newest() const { return frames_[count_ - 1]; }

  void keep(Nanoseconds time, const RigSightings& seen);
  void drop_oldest();

  /// The point's unused sightings; if asked, with the oldest and the newest of their twins. Those between
  /// would
  /// add little, since a pair's error in a point lasts.
  void gather(std::uint64_t id, TrackFit& fit, bool with_twins = false) const;
  void mark_used(std::uint64_t id);
  /// None of what those cameras have seen will be used.
  void forget(CameraSet cameras);

 private:
  std::vector<Kept> frames_;
  int count_ = 0;
};

}  // namespace dunlin
