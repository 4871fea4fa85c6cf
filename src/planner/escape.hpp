// The way out of a buffer.
#pragma once

#include "planner/free_space.hpp"
#include "site/solids.hpp"

namespace dunlin::planner {

/// The nearest free point within `reach` that has nothing solid before it.
std::optional<Vec3> nearest_free(const FreeSpace& space, const site::Solids& solids, const Vec3& point,
                                 double reach);

}  // namespace dunlin::planner
