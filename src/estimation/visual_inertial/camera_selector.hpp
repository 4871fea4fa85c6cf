// Chooses which cameras' sightings each update gets, and says when one stops seeing or sees again.
#pragma once

#include <vector>

#include "estimation/visual_inertial/consistency/freeze.hpp"
#include "estimation/visual_inertial/records.hpp"

namespace dunlin {

class CameraSelector {
 public:
  explicit CameraSelector(const Rig& rig);
  void reserve(int points);

  /// `state` has been carried to the set's time. Those `dropped` are used only while no other camera sees.
  void select(const FrameSet& set, const FilterState& state, const VisualUpdate& visual, const ImuSpan& imu,
              CameraSet dropped, double seconds, std::vector<Event>& events);
  /// After every set, whether or not there is a filter.
  void remember(const FrameSet& set);

  [[nodiscard]] const RigSightings& seen() const { return seen_; }
  /// That were followed into the set.
  [[nodiscard]] int points() const { return points_; }
  [[nodiscard]] bool frozen(int camera) const { return feeds_[camera].frozen; }
  [[nodiscard]] bool shut_out(int camera) const { return shut_out_[camera]; }
  /// A camera that sees, and the same one for as long as it does.
  [[nodiscard]] int steady_camera() const { return steady_camera_; }

  [[nodiscard]] const FrameCounts& frames(int camera) const { return feeds_[camera].counts; }
  /// For how long in all it had nothing to give.
  [[nodiscard]] double blind_s(int camera) const { return feeds_[camera].blind_s; }

 private:
  struct Feed {
    FreezeDetector freeze;
    Roomy<Sighting> last;
    FrameCounts counts;
    int followed = 0, last_followed = 0;  // into this set, and into its last frame
    bool frozen = false, told = false;
    double since_frame_s = 0, since_fresh_s = 0, since_sight_s = 0, blind_s = 0;
    double spare_s = 0;  // of a pair's second camera: since it was last needed
  };

  void watch(int camera, const FrameInput& frame, Nanoseconds now, double seconds,
             std::vector<Event>& events);
  bool needed(int camera, const FilterState& state, const VisualUpdate& visual, double seconds);
  void merge(const FrameSet& set, const FilterState& state);

  std::vector<Feed> feeds_;
  std::vector<double> pixel_angles_;
  RigSightings seen_;
  CameraSet shut_out_;
  int points_ = 0, steady_camera_ = 0;
};

}  // namespace dunlin
