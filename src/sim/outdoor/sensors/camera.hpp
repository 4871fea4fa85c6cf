#pragma once

#include <functional>

#include "sim/outdoor/renderer/shot.hpp"
#include "sim/outdoor/sensors/gimbal.hpp"
#include "sim/outdoor/sensors/source.hpp"
#include "sim/outdoor/vehicles/flight.hpp"

namespace dunlin::sim {

/// Decides when and from where each picture is taken, and how it is stamped.
class SimulatedCamera final : public SimulatedSensor {
 public:
  /// Makes an image or tracked points of a shot.
  using Develop = std::function<Measurement(Nanoseconds stamp, const Shot&)>;

  SimulatedCamera(const CameraSpec& spec, const GimbalSpec& gimbal, const Pose& body_T_camera,
                  const TrueFlight& flight, std::uint64_t seed, Develop develop);
  std::optional<Measurement> next() override;
  [[nodiscard]] Shot shot_at(double t) const;

 private:
  CameraSpec spec_;
  Transform body_T_camera_;
  const TrueFlight& flight_;
  GimbalSpec gimbal_;
  Ticker ticker_;
  Random timing_, exposure_, pixels_;
  Develop develop_;
};

}  // namespace dunlin::sim
