// A tracked point as the estimators see it: free of the lens, and with its own precision.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/sensors/camera_model.hpp"

namespace dunlin {

struct Sighting {
  std::uint64_t id = 0;
  Vec2 ray = Vec2::Zero();
  /// Takes an error in the ray to one of unit covariance, if the tracker's word is right.
  Mat2 whiten = Mat2::Identity();
  double row_phase = 0;
  int camera = 0;
};

/// In the order of their ids.
using Sightings = std::vector<Sighting>;

std::optional<Sighting> make_sighting(const CameraModel& camera, std::uint64_t id, const Vec2& pixel,
                                      const Mat2& pixel_covariance);

/// Calls `both(a, b)` for each point that is in both lists.
template <class Function>
void for_each_shared(const Sightings& first, const Sightings& second, const Function& both) {
  auto a = first.begin(), b = second.begin();
  while (a != first.end() && b != second.end()) {
    if (a->id == b->id) {
      both(*a++, *b++);
    } else {
      ++(a->id < b->id ? a : b);
    }
  }
}

inline int shared_points(const Sightings& a, const Sightings& b) {
  int count = 0;
  for_each_shared(a, b, [&](const Sighting&, const Sighting&) { ++count; });
  return count;
}

/// Null if the point is not in the list.
const Sighting* find_sighting(const Sightings& sightings, std::uint64_t id);

/// The point (x, y, 1).
inline Vec3 lift(const Vec2& ray) { return {ray.x(), ray.y(), 1}; }

}  // namespace dunlin
