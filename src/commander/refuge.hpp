// Giving way to something that comes toward the vehicle.
#pragma once

#include "commander/clearance.hpp"
#include "obstacles/movers.hpp"

namespace dunlin::commander {

/// Whether it will soon come too near, if both carry on or if the vehicle stops.
bool threatens(const obstacles::Mover& mover, const Vec3& position, const Vec3& velocity, double radius);

/// The place that keeps furthest from it, among those reached in a straight line through space that is known
/// to be free. The guard cannot see there.
Vec3 find_refuge(Clearance& clearance, const obstacles::Mover& mover, const Vec3& position, double radius,
                 double speed);

}  // namespace dunlin::commander
