// dunlin_fly_indoors CASE SEED [fast] [device] [stereo] [rear] [FILE.svg]: one flight's figures, as JSON.
#include <fmt/format.h>

#include "bench/indoor/cases.hpp"
#include "core/geometry/time.hpp"
#include "io/logs/atomic_file.hpp"
#include "ui/report/site/floor_plan.hpp"

int main(int count, char** words) try {
  using namespace dunlin;
  if (count < 3) throw InputError("give a case and a seed");
  indoor::Case flown = indoor::make_case(words[1], std::stoull(words[2]));
  std::string drawing;
  for (const std::string_view word : std::span(words, count).subspan(3)) {
    flown.options.fast |= word == "fast";
    flown.options.stereo |= word == "stereo";
    flown.options.rear_camera |= word == "rear";
    if (word == "device") flown.options.device_delay_s = 0.12;
    if (word.ends_with(".svg")) drawing = word;
  }
  const rehearsal::RehearsedFlight flight = rehearsal::rehearse(flown.options);
  if (!drawing.empty()) {
    FloorPlan plan{flown.options.site, {{"flown", "#2478d4"}}};
    for (const rehearsal::FlightSample& moment : flight.moments)
      plan.lines[0].points.push_back(moment.truth.position);
    for (const rehearsal::Prop& prop : flown.options.props) plan.unmapped.push_back(prop.shape);
    write_file(drawing, floor_plan_svg(plan));
    for (const Event& event : flight.events)
      fmt::print(stderr, "{:6.1f} {}: {}\n", to_seconds(event.time - rehearsal::kStartTime), event.name,
                 event.reason);
    const auto nearest = std::ranges::min(flight.moments, {}, &rehearsal::FlightSample::clearance);
    fmt::print(stderr, "It was nearest to something at {:.1f} s, at {}.\n", nearest.seconds,
               site_map::spelt(nearest.truth.position));
    fmt::print(stderr, "It ended at {}. {}\n", site_map::spelt(flight.moments.back().truth.position),
               fmt::join(flight.summary.warnings, "\n"));
  }
  fmt::print("{}\n", indoor::to_json(indoor::judge(flown, flight)));
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
