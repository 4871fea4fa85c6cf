#include "ui/report/state_rows.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/geometry/transform.hpp"
#include "ui/pages/words.hpp"

namespace dunlin {
namespace {

std::string triple(const Vector3& v) { return fmt::format("{:.5f},{:.5f},{:.5f}", v[0], v[1], v[2]); }

bool finite(const Vector3& v) { return std::isfinite(v[0] + v[1] + v[2]); }

std::string from_home_cells(const std::optional<FromHome>& home) {
  return home && finite(home->offset) && std::isfinite(home->sigma)
             ? triple({home->offset[0], home->offset[1], home->sigma})
             : ",,";
}

bool finite(const Pose& pose) {
  const Quaternion& q = pose.rotation;
  return finite(pose.position) && std::isnormal(q.x * q.x + q.y * q.y + q.z * q.z + q.w * q.w);
}

}  // namespace

std::string state_row(const State& state) {
  const Vec3 euler_deg = degrees(1) * to_euler(to_rotation(state.world_T_body.rotation));
  const std::optional<Geodetic>& place = state.place;
  return fmt::format("{},{},{},{},{},{},{},{},{},{},{},{},{:d}\n", state.time,
                     triple(state.world_T_body.position), triple(state.velocity), triple(to_array(euler_deg)),
                     place
                         ? fmt::format("{:.9f},{:.9f},{}", place->latitude_deg, place->longitude_deg,
                                       std::isnan(place->height) ? "" : fmt::format("{:.4f}", place->height))
                         : ",,",
                     triple(state.position_sigma), name_of(state.tracking), name_of(state.gnss),
                     state.detectable_drag ? fmt::format("{:.2f}", *state.detectable_drag) : "",
                     state.protection ? fmt::format("{:.2f}", std::ceil(100 * *state.protection) / 100) : "",
                     name_of(state.motion), from_home_cells(state.from_home), state.in_map);
}

bool is_finite(const State& state) {
  const Geodetic place = state.place.value_or(Geodetic{});
  return finite(state.odometry_T_body) && finite(state.world_T_body) && finite(state.velocity) &&
         finite(state.position_sigma) && std::isfinite(state.detectable_drag.value_or(0)) &&
         finite(Vector3{place.latitude_deg, place.longitude_deg, place.height});
}

}  // namespace dunlin
