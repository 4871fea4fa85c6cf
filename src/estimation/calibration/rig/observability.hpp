// What a recording did not show of a rig, and the motion that would show it.
#pragma once

#include <string>

#include "estimation/calibration/rig/rig_fit.hpp"

namespace dunlin {

struct Observability {
  enum Quantity { focal_length, centre, distortion, rotation, position, time_offset, readout, count };

  Quantity quantity;
  std::string_view name, unit;
  double sigma = 0, limit = 0;  ///< along the direction that is least known
  std::string motion;           ///< an order, with no full stop

  [[nodiscard]] bool shown() const { return sigma <= limit; }
  /// Navigation can do without the others, or find them in flight.
  [[nodiscard]] bool vital() const { return quantity != position && quantity != readout; }
};

/// One for each quantity, in their order.
std::vector<Observability> observability(const FittedRig& estimate, std::size_t camera);

}  // namespace dunlin
