#include "bench/indoor/cases.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "bench/indoor/buildings.hpp"
#include "core/site_map/marker.hpp"

namespace dunlin::indoor {
namespace {

using rehearsal::FlightSample;
using rehearsal::RehearsedFlight;

Marker tag(int id, const Vector3& position, double heading_deg) { return {id, 0.2, position, heading_deg}; }

Case in_works(const std::vector<Goal>& goals, bool home = false) {
  Case made{{{.site = read_site(DUNLIN_SCENARIOS "/indoor/works.json"),
              .start = {2.5, 2.5},
              .start_heading_deg = 180}}};
  made.options.mission = rehearsal::tour_of(goals, home);
  return made;
}

/// Tags hang at its two ends.
Case in_hall(double length, double width, const std::vector<Goal>& goals) {
  const double middle = width / 2;
  const Site site{
      .name = "Hall",
      .ceiling = -3,
      .border = site_map::rectangle({0, 0}, {length, width}),
      .markers = {tag(0, {0, middle - 0.7, -1}, 0), tag(1, {0, middle + 0.7, -1.3}, 0),
                  tag(2, {length, middle - 0.7, -1}, 180), tag(3, {length, middle + 0.7, -1.3}, 180)}};
  Case made{{{.site = site, .start = {2.5, middle}, .start_heading_deg = 180}}};
  made.options.mission = rehearsal::tour_of(goals, false);
  return made;
}

std::size_t moment_at(const RehearsedFlight& flight, double seconds) {
  return std::min<std::size_t>(
      std::ranges::lower_bound(flight.moments, seconds, {}, &FlightSample::seconds) - flight.moments.begin(),
      flight.moments.size() - 1);
}

/// Where it passed through the plane on which one coordinate has that value.
std::vector<Vec3> crossings(const RehearsedFlight& flight, int axis, double value) {
  std::vector<Vec3> places;
  for (std::size_t i = 1; i < flight.moments.size(); ++i) {
    const Vec3 &before = flight.moments[i - 1].truth.position, &after = flight.moments[i].truth.position;
    if ((before[axis] < value) != (after[axis] < value)) places.push_back(after);
  }
  return places;
}

Case hold() {
  const Vec3 goal(2.5, 2.5, -1.2);
  Case made = in_works({{to_array(goal), 180, 22}, {to_array(goal), 180}});
  made.judge = [=](const RehearsedFlight& flight, Figures& figures) {
    const std::size_t from = moment_at(flight, flight.times_of("goal_reached").at(0) + 2);
    for (const FlightSample& moment : std::span(flight.moments).subspan(from)) {
      const double error = (moment.truth.position - goal).norm();
      figures["hold_mean_m"] += error / static_cast<double>(flight.moments.size() - from);
      figures["hold_worst_m"] = std::max(figures["hold_worst_m"], error);
    }
  };
  return made;
}

/// Straight down a long hall, which is the worst for scale.
Case blind() {
  Case made = in_hall(38, 5, {{{2.5, 2.5, -1.2}, 180, 4}, {{35.5, 2.5, -1.2}, 0, 4}, {{35.5, 2.5, -1.2}, 0}});
  made.options.settings.set("commander.speed", "1.17");  // which makes 1 m/s on average
  made.options.no_tags = {14, 45};
  made.judge = [](const RehearsedFlight& flight, Figures& figures) {
    constexpr double kNoticedAfter = 3;
    const double lost = flight.times_of("tags_lost").at(0) - kNoticedAfter,
                 back = flight.times_of("tags_regained").at(0);
    figures["blind_m"] = (flight.moments[moment_at(flight, back)].truth.position -
                          flight.moments[moment_at(flight, lost)].truth.position)
                             .norm();
    figures["blind_s"] = back - lost;
    figures["blind_error_m"] = flight.error_at(moment_at(flight, back) - 1);
    for (std::size_t i = moment_at(flight, back); i < moment_at(flight, back + 3); ++i) {
      const Setpoint &before = flight.moments[i - 1].setpoint, &after = flight.moments[i].setpoint;
      const double seconds = flight.moments[i].seconds - flight.moments[i - 1].seconds;
      const Vec3 unexplained =
          to_vec(after.position) - to_vec(before.position) - seconds * to_vec(after.velocity);
      figures["setpoint_jump_m"] = std::max(figures["setpoint_jump_m"], unexplained.norm());
      figures["setpoint_acceleration"] =
          std::max(figures["setpoint_acceleration"],
                   (to_vec(after.velocity) - to_vec(before.velocity)).norm() / seconds);
    }
  };
  return made;
}

Case mission() {
  Case made = in_works(
      {{{2.5, 2.5, -1.2}, 180, 3}, {{2.5, 9.5, -1.5}, 90, 2}, {{8, 9.5, -1.2}, 0, 2}, {{8, 2, -1.8}, 270, 2}},
      true);
  for (const Prism& object : read_site(DUNLIN_SCENARIOS "/indoor/works-clutter.json").objects)
    made.options.props.push_back({object});
  made.judge = [](const RehearsedFlight& flight, Figures& figures) {
    figures["landed_from_start_m"] =
        (flight.moments.back().truth.position - flight.moments.front().truth.position).norm();
    for (const Vec3& place : crossings(flight, 1, 6)) {
      if (place.x() > 7) figures["hatch_height_m"] = -place.z();
    }
  };
  return made;
}

/// The mission, with one tag really somewhere else and one missing from the map.
Case moved_tag() {
  Case made = mission();
  made.options.real_markers = made.options.site.markers;
  made.options.real_markers[6].position[0] += 0.3;
  made.options.site.markers.erase(made.options.site.markers.begin() + 12);
  made.options.settings.set("tags.survey_size_m", "0.2");
  made.judge = [](const RehearsedFlight& flight, Figures& figures) {
    for (const std::string& warning : flight.summary.warnings)
      ++figures[warning.starts_with("Tag 6 is not") ? "named" : "other_warnings"];
    for (const Marker& found : flight.surveyed_markers) {
      const double error = (to_vec(found.position) - to_vec(flight.real_markers[found.id].position)).norm();
      if (found.id == 6 || found.id == 12)
        figures[found.id == 6 ? "moved_tag_error_m" : "new_tag_error_m"] = error;
    }
  };
  return made;
}

Case unreachable() {
  Case made = in_hall(12, 6, {{{10, 1, -1.2}}, {{10, 5, -1.2}}, {{4, 3, -1.2}}});
  made.options.site.markers.resize(2);
  made.options.site.objects = {block("front", {8, 0}, {8.2, 4}, 0, -3),
                               block("past the door", {8, 4.7}, {8.2, 6}, 0, -3),
                               block("between", {8.2, 2.9}, {12, 3.1}, 0, -3)};
  made.judge = [](const RehearsedFlight& flight, Figures& figures) {
    for (const Event& event : flight.events) {
      for (const char* word : {"sealed", "narrow"})
        figures[word] += event.reason.find(word) != std::string::npos ? 1 : 0;
    }
  };
  return made;
}

/// The door to the second room is shut at first. It is open when the vehicle next looks at it.
Case shut_door() {
  Case made = in_works({{{2.5, 9.5, -1.2}, 270, 3}, {{2.5, 8, -1.2}, 270, 3}, {{2.5, 3.5, -1.2}, 270}});
  made.options.props.push_back({block("door", {2, 5.98}, {3.1, 6.02}, 0, -2.1), 0, 35});
  made.judge = [](const RehearsedFlight& flight, Figures& figures) {
    const std::vector<Vec3> passes = crossings(flight, 1, 6);
    figures["went_round"] = passes.at(0).x() > 7 ? 1 : 0;
    figures["came_back_by_the_door"] = passes.back().x() < 4 ? 1 : 0;
  };
  return made;
}

Case box() {
  Case made = in_hall(12, 5, {{{9.5, 2.5, -1.2}}});
  made.options.props.push_back({block("box", {5.5, 1.8}, {6.5, 3.2}, 0, -2.6)});
  return made;
}

/// On a straight line, so that only the guard stands between them.
Case rod(bool upright) {
  Case made = in_hall(12, 5, {{{9.5, 2.5, -1.2}}});
  made.options.settings.set("commander.routing", "direct");
  made.options.props.push_back({upright ? block("rod", {7, 2.5}, {7.025, 2.525}, 0, -3)
                                        : block("rod", {7, 0}, {7.025, 5}, -1.19, -1.215)});
  made.options.longest_s = 27;
  made.judge = [](const RehearsedFlight& flight, Figures& figures) {
    figures["stopped_short_m"] = 7 - std::ranges::max(flight.moments, {}, [](const FlightSample& m) {
                                       return m.truth.position.x();
                                     }).truth.position.x();
  };
  return made;
}

/// Someone walks straight down the hall and out of it, and the vehicle's goal is where they came from.
Case walker() {
  Case made = in_hall(18, 4, {{{15.5, 2, -1.2}, 180}, {{6, 2, -1.2}, 180}});
  made.options.props.push_back({block("walker", {17.5, 1.75}, {17.8, 2.25}, 0, -1.8), 10, 27, {-1, 0}});
  made.judge = [](const RehearsedFlight& flight, Figures& figures) {
    for (const FlightSample& moment :
         std::span(flight.moments).subspan(moment_at(flight, flight.times_of("goal_reached").at(0))))
      figures["swerve_on_return_m"] =
          std::max(figures["swerve_on_return_m"], std::abs(moment.truth.position.y() - 2));
  };
  return made;
}

}  // namespace

Prism block(const std::string& name, const Vec2& low, const Vec2& high, double bottom, double top) {
  return {name, site_map::rectangle(low, high), bottom, top};
}

Case make_case(const std::string& name, std::uint64_t seed) {
  const std::map<std::string, std::function<Case()>> makers{{"hold", hold},
                                                            {"blind", blind},
                                                            {"mission", mission},
                                                            {"moved-tag", moved_tag},
                                                            {"unreachable", unreachable},
                                                            {"shut-door", shut_door},
                                                            {"box", box},
                                                            {"rod", [] { return rod(true); }},
                                                            {"level-rod", [] { return rod(false); }},
                                                            {"walker", walker},
                                                            {"random", [=] { return random_mission(seed); }}};
  if (!makers.contains(name)) throw InputError("there is no case " + name);
  Case made = makers.at(name)();
  made.options.seed = seed;
  return made;
}

Figures judge(const Case& flown, const RehearsedFlight& flight) {
  Figures figures{{"seconds", flight.moments.back().seconds}, {"clearance_m", flight.least_clearance()}};
  for (const Event& event : flight.events) ++figures[event.name];
  double placed = 0, honest = 0, squares = 0, worst = 0;
  for (std::size_t i = 0; i < flight.moments.size(); ++i) {
    if (!flight.moments[i].estimate) continue;
    if (placed++ == 0) figures["placed_after_s"] = flight.moments[i].seconds;
    squares += square(flight.error_at(i));
    worst = std::max(worst, flight.error_at(i));
    honest += flight.error_at(i) <= 3 * to_vec(flight.moments[i].estimate->position_sigma).maxCoeff() ? 1 : 0;
  }
  if (placed > 0)
    figures.insert({{"mean_error_m", flight.mean_error()},
                    {"rms_error_m", std::sqrt(squares / placed)},
                    {"worst_error_m", worst},
                    {"within_3_sigma", honest / placed}});
  if (flown.options.device_delay_s)
    figures["delay_error_s"] = std::abs(flight.summary.velocity_delay_s - *flown.options.device_delay_s);
  figures["warnings"] = static_cast<double>(flight.summary.warnings.size());
  if (flown.judge) flown.judge(flight, figures);
  return figures;
}

std::string to_json(const Figures& figures) {
  std::vector<std::string> pairs;
  for (const auto& [name, value] : figures) pairs.push_back(fmt::format(R"("{}": {:.4g})", name, value));
  return fmt::format("{{{}}}", fmt::join(pairs, ", "));
}

}  // namespace dunlin::indoor
