// Follows points from frame to frame. It takes nothing from the filter, so the filter can be rewound
// without tracking anything again.
#pragma once

#include <optional>
#include <vector>

#include "sensors/sighting.hpp"
#include "vision/corners.hpp"
#include "vision/mask.hpp"
#include "vision/patch.hpp"

namespace dunlin {

class Tracker {
 public:
  Tracker(const CameraCalibration& calibration, int features);

  /// `now_R_before` is the camera's turn since the last frame, as the gyro has it.
  void track(const Frame& frame, const Mat3& now_R_before, double interval_s);

  [[nodiscard]] const Sightings& sightings() const { return sightings_; }
  [[nodiscard]] const TrackedFrame& points() const { return points_; }

 private:
  struct Track {
    Sighting sighting;
    Vec2 pixel;
    Mat2 shape;
    Vec2 drift;  // pixels a second that the gyro does not explain
    Vec2 speed;  // pixels a second in all
    int patch;
    bool fresh;  // not yet followed, so its drift is borrowed from a neighbour
  };
  struct Prediction {
    Vec2 turned;
    Mat2 shape;
  };

  [[nodiscard]] std::optional<Prediction> predict(const Track& track, const Mat3& now_R_before) const;
  [[nodiscard]] std::optional<PatchFit> search(const Track& track, const Vec2& guess, const Mat2& shape,
                                               int coarsest) const;
  bool advance(Track& track, const Mat3& now_R_before, double interval_s);
  bool place(Track& track, const PatchFit& fit);
  void thin();
  void replenish();

  CameraModel camera_;
  Mask mask_;
  int features_;
  Pyramid before_, now_;
  CornerGrid corners_;
  std::vector<Track> tracks_;  // oldest first
  std::vector<Patch> patches_;
  std::vector<int> free_patches_;
  std::vector<Vec2> taken_;
  std::uint64_t next_id_ = 1;
  int count_after_search_ = 0, frames_since_search_ = 0;
  Sightings sightings_;
  TrackedFrame points_;
};

}  // namespace dunlin
