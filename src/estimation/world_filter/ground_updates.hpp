// Map fixes, bearings and a compass's readings as the global filter sees them.
#pragma once

#include <Eigen/LU>
#include <variant>

#include "core/sensors/compass.hpp"
#include "estimation/world_filter/filter.hpp"

namespace dunlin {

/// Rows: north, east and heading, whitened together; then the height, if the fix has one.
Comparison compare_map_fix(const WorldFilter& filter, const OdometryHistory& odometry, const MapFix& fix);
/// Two rows, in radians.
Comparison compare_bearing(const WorldFilter& filter, const OdometryHistory& odometry,
                           const Bearing& bearing);
/// One row, in radians.
Comparison compare_compass(const WorldFilter& filter, const CompassReading& reading);

/// Where the filter has the body at a time near its own.
Vec3 position_at(const WorldFilter& filter, const OdometryHistory& odometry, Nanoseconds time);

/// The heading that the compass gave is taken back.
struct CompassWithdrawal {
  Nanoseconds time = 0;
};

/// The estimate starts again from where remembered places put that step.
struct PlaceHold {
  Nanoseconds time = 0;
  WorldFilter::Prior prior;
};

/// A value, so that it can be applied again after a rollback.
struct GroundUpdate {
  std::variant<MapFix, Bearing, CompassReading, CompassWithdrawal, PlaceHold> evidence;
  std::optional<WorldFilter::Placing> placing;  ///< comes first
  double since_last_s = 0;                      ///< of its kind

  /// The compass's give no position, and a hold gives none of its own.
  [[nodiscard]] bool locates() const {
    return std::holds_alternative<MapFix>(evidence) || std::holds_alternative<Bearing>(evidence);
  }
  /// Brings the source's own states in the filter up to date, and compares.
  Comparison prepare(WorldFilter& filter, const OdometryHistory& odometry) const;
};

/// Of `Rows` rows from `first`.
template <int Rows>
double chi_square_of(const WorldFilter& filter, const Comparison& comparison, int first = 0) {
  const Vec<Rows> miss = comparison.residual.segment<Rows>(first);
  return miss.dot(filter.covariance_of(comparison).block<Rows, Rows>(first, first).inverse() * miss);
}

}  // namespace dunlin
