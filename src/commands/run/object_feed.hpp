// What a run is given beside its log, to locate objects: detections, boxes to follow and a gimbal's angles.
#pragma once

#include "dunlin/navigator.hpp"
#include "io/logs/log.hpp"

namespace dunlin {

struct ObjectOptions {
  struct Box {
    std::int64_t frame = 1;  ///< counted from 1
    Detection box;
  };
  std::filesystem::path detections, detector_calibration, gimbal;
  bool gimbal_from_horizon = false;
  std::vector<Box> follow;

  [[nodiscard]] bool any() const { return !detections.empty() || !follow.empty(); }
};

class ObjectFeed {
 public:
  /// Throws InputError.
  ObjectFeed(const ObjectOptions& options, const Log& log, Warnings& warnings);

  /// The log's, with the gimbal and the detector's camera.
  [[nodiscard]] const Calibration& calibration() const { return calibration_; }
  [[nodiscard]] std::span<const GimbalAngles> angles() const { return angles_; }
  /// Gives the Navigator everything that is stamped up to that time.
  void feed(Navigator& navigator, Nanoseconds until);

 private:
  Calibration calibration_;
  std::vector<Detections> detections_;
  std::vector<GimbalAngles> angles_;
  std::vector<std::pair<Nanoseconds, Detection>> boxes_;
  std::size_t detections_fed_ = 0, angles_fed_ = 0;
};

}  // namespace dunlin
