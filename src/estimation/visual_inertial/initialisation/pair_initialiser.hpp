// A start by a stereo pair. Its baseline gives the scale, so a few frames do, whatever the motion.
#pragma once

#include <optional>
#include <vector>

#include "estimation/visual_inertial/initialisation/bundle.hpp"

namespace dunlin {

class PairInitialiser {
 public:
  explicit PairInitialiser(double pixel_angle) : pixel_angle_(pixel_angle) {}

  struct Attempt {
    std::optional<InitialState> start;
    LinkGroups accused;  ///< of the link, even if there is no start
  };
  /// `prior` is of the first camera.
  Attempt add(const FrameInput& first, const FrameInput& second, const ImuSpan& imu, const ImuNoise& noise,
              const RigBelief& prior, const LinkBelief& link);

 private:
  void gather(const FrameInput& first, const FrameInput& second);
  [[nodiscard]] double disparity(const ImuSpan& imu, const RigBelief& prior, const CameraLink& link) const;

  double pixel_angle_;
  std::vector<StartFrame> frames_;
  Nanoseconds next_attempt_ = std::numeric_limits<Nanoseconds>::min();
};

}  // namespace dunlin
