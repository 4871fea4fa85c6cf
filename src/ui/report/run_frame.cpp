#include "ui/report/run_frame.hpp"

#include "core/geometry/transform.hpp"

namespace dunlin {

RunFrame::RunFrame(const std::optional<Geodetic>& origin, const Site* site)
    : world_(origin), in_site_(site != nullptr), heading_(in_site_ ? radians(site->heading_deg) : 0) {}

Vec3 RunFrame::position_of(const Geodetic& place) const {
  return yaw_rotation(-heading_) * world_.value().position_of(place);
}

std::optional<Vector3> RunFrame::position_of(const Vector3& position,
                                             const std::optional<Geodetic>& place) const {
  if (in_site_ || !world_) return position;
  // By way of the place, which holds even if the origin has moved since.
  return place ? std::optional(to_array(position_of(*place))) : std::nullopt;
}

std::vector<State> RunFrame::states(std::span<const State> all) const {
  std::vector<State> kept;
  for (const State& state : all) {
    if (const std::optional<Vector3> position = position_of(state.world_T_body.position, state.place))
      kept.emplace_back(state).world_T_body.position = *position;
  }
  return kept;
}

std::vector<State> RunFrame::causal_states(std::span<const State> all) const {
  std::vector<State> kept = states(all);
  // With a latitude and longitude, or in a site, the earlier rows can be placed all the same.
  if (!world_ && !in_site_ && !kept.empty() && kept.back().in_map)
    std::erase_if(kept, [](const State& state) { return !state.in_map; });
  return kept;
}

}  // namespace dunlin
