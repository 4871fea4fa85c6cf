// The plain values that the rest of the API is made of. Units are SI unless a name says otherwise.
#pragma once

#include <array>
#include <cstdint>
#include <stdexcept>

namespace dunlin {

using Nanoseconds = std::int64_t;
using Vector3 = std::array<double, 3>;

struct Quaternion {
  double x = 0, y = 0, z = 0, w = 1;
};

/// `a_T_b`: takes a point from frame b to frame a.
struct Pose {
  Vector3 position{};
  Quaternion rotation;
};

struct Geodetic {
  double latitude_deg = 0, longitude_deg = 0;
  double height = 0;  ///< above the WGS84 ellipsoid
};

/// Input that cannot be used. The message names the place, the cause and what to try.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace dunlin
