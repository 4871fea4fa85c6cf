// Map fixes and bearings as the global filter sees them.
#pragma once

#include <Eigen/LU>
#include <variant>

#include "global/filter.hpp"
#include "sensors/ground_evidence.hpp"

namespace dunlin {

/// Rows: north, east and heading, whitened together; then the height, if the fix has one.
Comparison compare_map_fix(const GlobalFilter& filter, const Witness& witness, const MapFix& fix);
/// Two rows, in radians.
Comparison compare_bearing(const GlobalFilter& filter, const Witness& witness, const Bearing& bearing);

/// Where the filter has the body at a time near its own.
Vec3 position_at(const GlobalFilter& filter, const Witness& witness, Nanoseconds time);

/// A value, so that it can be applied again after a rollback.
struct GroundUpdate {
  std::variant<MapFix, Bearing> evidence;
  std::optional<GlobalFilter::Placing> placing;  ///< comes first
  double since_last_s = 0;                       ///< of its kind

  /// Brings the source's own states in the filter up to date, and compares.
  Comparison prepare(GlobalFilter& filter, const Witness& witness) const;
};

/// Of `Rows` rows from `first`.
template <int Rows>
double chi_square_of(const GlobalFilter& filter, const Comparison& comparison, int first = 0) {
  const Vec<Rows> miss = comparison.residual.segment<Rows>(first);
  return miss.dot(filter.covariance_of(comparison).block<Rows, Rows>(first, first).inverse() * miss);
}

}  // namespace dunlin
