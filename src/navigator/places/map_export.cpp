#include "navigator/places/map_export.hpp"

#include "perception/place_recognition/view_scales.hpp"

namespace dunlin {
namespace {

Transform loops_T_view(const RememberedPlace& place) {
  return {yaw_rotation(place.pose.pose[places::at::kHeading]), place.pose.pose.head<3>()};
}

bool hang_on_state(MapPlace& place, std::span<const State> smoothed) {
  const auto state = std::ranges::lower_bound(smoothed, place.time, {}, &State::time);
  if (state == smoothed.end() || state->time != place.time) return false;
  const Transform body = to_transform(state->world_T_body);
  place.map_T_view = {yaw_rotation(heading_between(place.view_R_body, body.rotation)), body.position};
  place.sigma = std::max(state->position_sigma[0], state->position_sigma[1]);
  place.height_sigma = state->position_sigma[2];
  return true;
}

void fit_scales(std::span<MapPlace> places) {
  std::vector<place_recognition::PosedView> views;
  for (const MapPlace& place : places) {
    if (place.points) views.push_back({place.map_T_view, place.points});
  }
  place_recognition::fit_scales(views);
  auto fitted = views.begin();
  for (MapPlace& place : places) {
    if (place.points) place.points = fitted++->view;
  }
}

}  // namespace

std::vector<MapPlace> hang_places(std::span<const RememberedPlace> places, FrameKind frame,
                                  std::span<const State> smoothed, std::span<const Rollback> rollbacks) {
  constexpr double kDriftOfPath = 0.01;
  std::vector<MapPlace> hung;
  std::vector<std::size_t> posed;
  double heading_sigma = kPi;  // the smoother gives none, and is as sure as the flight ever was
  for (const RememberedPlace& each : places) {
    if (each.frame == frame) heading_sigma = std::min(heading_sigma, each.place.heading_sigma);
  }
  for (const RememberedPlace& each : places) {
    MapPlace& place = hung.emplace_back(each.place);
    const bool stands = each.frame == frame && !spoils(rollbacks, place.time);
    if (!stands) place.heading_sigma = heading_sigma;
    if (hang_on_state(place, smoothed) || (stands && smoothed.empty())) posed.push_back(hung.size() - 1);
  }
  if (posed.empty()) return {};

  for (std::size_t i = 0; i < hung.size(); ++i) {
    auto next = std::ranges::lower_bound(posed, i);
    if (next != posed.end() && *next == i) continue;
    if (next == posed.end() || (next != posed.begin() && i - *(next - 1) < *next - i)) --next;
    const MapPlace& known = hung[*next];
    const double drift = kDriftOfPath * std::abs(places[i].travelled - places[*next].travelled);
    hung[i].map_T_view = known.map_T_view * loops_T_view(places[*next]).inverse() * loops_T_view(places[i]);
    const double swing =
        known.heading_sigma * (hung[i].map_T_view.position - known.map_T_view.position).norm();
    hung[i].sigma = std::hypot(known.sigma, drift, swing);
    hung[i].height_sigma = std::hypot(known.height_sigma, drift);
  }
  if (!smoothed.empty()) fit_scales(hung);
  return hung;
}

}  // namespace dunlin
