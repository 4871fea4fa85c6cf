// All that comes of the depth camera.
#pragma once

#include "commander/bearings.hpp"
#include "obstacles/grid.hpp"
#include "obstacles/movers.hpp"

namespace dunlin::commander {

struct Senses {
  Senses(const CameraCalibration& camera, const obstacles::Airframe& own_airframe);

  /// Throws InputError for a frame that does not suit the camera.
  void add(const DepthFrame& frame, const Bearings& bearings);
  /// All that was in the odometry's frame.
  void forget();
  /// Why the camera cannot be relied on; empty if it can.
  [[nodiscard]] std::string trouble(Nanoseconds now) const;

  obstacles::Airframe airframe;
  Nanoseconds offset;
  obstacles::Scanner scanner;
  obstacles::Scan scan;
  obstacles::Grid grid{{}};
  obstacles::MoverWatch movers;
  std::optional<obstacles::Mover> mover;  ///< the last that was seen
  std::optional<Nanoseconds> last_reading;
};

}  // namespace dunlin::commander
