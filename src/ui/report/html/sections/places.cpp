// The remembered places, where the flight recognised them, and how well it knew the way home.
#include <fmt/core.h>

#include <cmath>

#include "ui/report/html/chart.hpp"
#include "ui/report/html/markup.hpp"
#include "ui/report/html/sections.hpp"

namespace dunlin {
namespace {

ChartPoint from_above(const Vector3& position) { return {position[1], position[0]}; }

Series dots_at(std::string_view label, std::string_view colour, const std::vector<Vector3>& positions) {
  Series series = make_series(positions.empty() ? "" : label, colour, positions, from_above);
  series.dots = true;
  return series;
}

std::vector<Vector3> recognised_at(const FlightRecord& record, const std::vector<State>& states) {
  std::vector<Vector3> positions;
  for (const Nanoseconds time : record.recognitions()) {
    const auto state = std::ranges::lower_bound(states, time, {}, &State::time);
    if (state != states.end() && time >= states.front().time)
      positions.push_back(state->world_T_body.position);
  }
  return positions;
}

std::string in_map_card(const ReportData& data) {
  constexpr BandState kStates[] = {{"in the map", "green"}, {"not found in it", "amber"}};
  std::vector<Band> bands;
  for (const State& state : data.record.states()) {
    const double seconds = data.record.seconds(state.time);
    const std::size_t band = state.in_map ? 0 : 1;
    if (!bands.empty()) bands.back().to_s = seconds;
    if (bands.empty() || bands.back().state != band) bands.push_back({seconds, seconds, band});
  }
  return card("In the visual map", "Until it is found, a flight has a frame of its own.",
              timeline(bands, kStates, data.summary.duration_s), Width::full);
}

}  // namespace

std::string places_section(const ReportData& data) {
  const MapTally& tally = data.summary.places.tally;
  const std::vector<State> path = data.best_path();
  if (tally.given + tally.added == 0 || path.empty()) return {};
  const Series series[] = {
      dots_at("saved", "grey wide", data.places.saved), dots_at("new", "amber broad", data.places.added),
      dots_at("recognised here", "green large", recognised_at(data.record, path)),
      make_series("path", "blue thin", path,
                  [](const State& state) { return from_above(state.world_T_body.position); })};
  std::string note = places_sentence(data.summary);
  if (tally.given > 0 && !tally.found) note += " The map's own places cannot be drawn.";
  const std::string chart = data.site != nullptr ? plan_chart(series, "right (m)", "forward (m)")
                                                 : plan_chart(series, "east (m)", "north (m)");
  return (tally.given > 0 ? in_map_card(data) : "") + "<div class='tall'>" +
         card("Remembered places", note, chart, Width::half) + "</div>";
}

std::string home_section(const ReportData& data) {
  Series distance[] = {{"distance", "blue"}}, sigma[] = {{"on the Earth", "grey"}, {"from home", "green"}};
  for (const State& state : data.record.states()) {
    if (!state.from_home) continue;
    const double seconds = data.record.seconds(state.time);
    distance[0].points.push_back(
        {seconds, std::hypot(state.from_home->offset[0], state.from_home->offset[1])});
    sigma[1].points.push_back({seconds, state.from_home->sigma});
    if (state.place)
      sigma[0].points.push_back({seconds, std::max(state.position_sigma[0], state.position_sigma[1])});
  }
  if (distance[0].points.empty()) return {};
  if (sigma[0].points.empty()) sigma[0].label = {};
  const double duration_s = data.summary.duration_s;
  return card("From home", "On the level, from the take-off.", time_chart(distance, duration_s, "m"),
              Width::half) +
         card("Sigma from home", "Of each level axis. It narrows where remembered places are recognised.",
              time_chart(sigma, duration_s, "m"), Width::half);
}

}  // namespace dunlin
