// Corrects the filter with each frame's sightings. A few dozen points live in the state as landmarks
// and are used on every frame; every other track is used once, over the clones that saw it.
#pragma once

#include <vector>

#include "algebra/statistics.hpp"
#include "odometry/visual/clone_window.hpp"
#include "odometry/visual/movers.hpp"

namespace dunlin {

struct VisualOutcome {
  int fused = 0, rejected = 0;  ///< landmarks and tracks
};

class VisualUpdate {
 public:
  /// `noise` is how many times its stated sigma a sighting is off, as far as is known.
  VisualUpdate(int clone_slots, int max_landmarks, double view_angle, double scene_inverse_depth,
               double noise);

  /// Room for any update of that state from frames of so many points. A copy does not get the working space.
  void reserve(const FilterState& state, int points);

  [[nodiscard]] int free_slot() const { return window_.free_slot(); }
  /// The oldest clone that will outlast the next update.
  [[nodiscard]] std::optional<int> lasting_slot() const {
    return window_.size() > 1 ? std::optional(window_[1].slot) : std::nullopt;
  }

  /// The frame's clone must be in the free slot.
  VisualOutcome update(FilterState& state, Nanoseconds time, const Sightings& sightings, double accel_noise);

  /// After the update, with the frame's camera in a steady frame.
  void watch(const FilterState& state, Nanoseconds time, const Transform& camera,
             const Sightings& sightings) {
    movers_.judge(time, camera, sightings, state.optics, noise_);
  }

  [[nodiscard]] double scene_inverse_depth() const { return scene_inverse_depth_; }
  void beware_of_traffic() { movers_.beware(); }
  [[nodiscard]] bool among_traffic() const { return movers_.common(); }

 private:
  struct Work {
    Rows rows;
    TrackFit fit;
    Dense normal, eliminated;
    int tracks = 0;
    double position_information = 0;
    std::vector<double> values;
    std::vector<std::uint64_t> ids;
    std::vector<std::pair<double, const Sighting*>> candidates;
  };

  /// Among traffic, a point must first have shown that it stands.
  [[nodiscard]] bool doubted(std::uint64_t id) const { return movers_.common() && !movers_.stands(id); }
  bool worth_keeping(const FilterState& state, Nanoseconds time, const Sightings& sightings);
  void drop_unseen_landmarks(FilterState& state, const Sightings& sightings);
  void measure_landmarks(FilterState& state, int slot, const Sightings& sightings, VisualOutcome& outcome);
  void measure_tracks(FilterState& state, const Sightings& sightings, VisualOutcome& outcome);
  std::optional<Vec2> measure_landmark(const FilterState& state, std::size_t index, int slot,
                                       const Sightings& sightings);
  void compress_tracks(const FilterState& state);
  void let_landmarks_wander(FilterState& state, const Sightings& sightings) const;
  void promote_tracks(FilterState& state, const Sightings& sightings, VisualOutcome& outcome);
  bool accept_track(const FilterState& state, std::uint64_t id, VisualOutcome& outcome);
  void drop_oldest_clone(FilterState& state);

  CloneWindow window_;
  Movers movers_;
  std::size_t max_landmarks_;
  double view_angle_;
  double scene_inverse_depth_;
  double noise_;
  Nanoseconds last_time_ = 0;
  Scratch<Work> work_;
};

}  // namespace dunlin
