#pragma once

#include <functional>

#include "sim/motion/flight.hpp"
#include "sim/render/shot.hpp"
#include "sim/sensors/gimbal.hpp"
#include "sim/sensors/source.hpp"

namespace dunlin::sim {

/// Decides when and from where each picture is taken, and how it is stamped.
class Camera final : public Source {
 public:
  /// Makes an image or tracked points of a shot.
  using Develop = std::function<Measurement(Nanoseconds stamp, const Shot&)>;

  Camera(const Scenario& scenario, const Pose& body_T_camera, const Flight& flight, std::uint64_t seed,
         Develop develop);
  std::optional<Measurement> next() override;
  [[nodiscard]] Shot shot_at(double t) const;

 private:
  CameraSpec spec_;
  Transform body_T_camera_;
  const Flight& flight_;
  GimbalSpec gimbal_;
  Ticker ticker_;
  Random timing_, exposure_, pixels_;
  Develop develop_;
};

}  // namespace dunlin::sim
