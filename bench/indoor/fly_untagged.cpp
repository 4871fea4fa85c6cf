// dunlin_fly_untagged KIND BUILDING MISSION MAP [FOLDER [log]]: one flight's figures, as JSON. Mission 0 is
// the pilot's tour, which writes the map; any other reads it. FOLDER gets the truth, the errors and the site.
#include <fmt/format.h>

#include "bench/indoor/untagged.hpp"
#include "core/geometry/time.hpp"
#include "io/logs/atomic_file.hpp"
#include "io/logs/site_file.hpp"
#include "io/logs/tum_file.hpp"
#include "mapping/visual_map/visual_map.hpp"
#include "ui/report/diagnostic_rows.hpp"

int main(int count, char** words) try {
  using namespace dunlin;
  if (count < 5) throw InputError("give a kind of building, its seed, a mission's seed and a map's file");
  const rehearsal::IndoorScene building = indoor::untagged_building(words[1], std::stoull(words[2]));
  const std::uint64_t mission = std::stoull(words[3]);
  indoor::Case flown =
      mission == 0 ? indoor::mapping_flight(building) : indoor::later_mission(building, mission);
  if (mission > 0) flown.options.places = open_visual_map(words[4]);
  const std::filesystem::path folder = count > 5 ? words[5] : "";
  if (count > 6) flown.options.log = folder / "mav0";
  const rehearsal::RehearsedFlight flight = rehearsal::rehearse(flown.options);
  if (flight.map) save_visual_map(*flight.map, words[4]);
  if (!folder.empty()) {
    std::string truth, errors;
    for (const rehearsal::FlightSample& moment : flight.moments)
      truth += tum_row(moment.setpoint.time, to_pose(moment.truth));
    for (std::size_t i = 0; i < flight.moments.size(); ++i) {
      if (const std::optional<State>& state = flight.moments[i].estimate)
        errors += fmt::format(
            "{:.2f} {:.3f} {:.3f}\n", flight.moments[i].seconds,
            fmt::join(to_array(to_vec(state->world_T_body.position) - flight.moments[i].truth.position), " "),
            fmt::join(state->position_sigma, " "));
    }
    write_file(folder / "innovations.csv", innovations_table(flight.innovations));
    write_file(folder / "errors.txt", errors);
    write_file(folder / "truth.tum", truth);
    write_file(folder / "site.json", site_json(building.site));
    for (const Event& event : flight.events)
      fmt::print(stderr, "{:6.1f} {}: {}\n", to_seconds(event.time - rehearsal::kStartTime), event.name,
                 event.reason);
    fmt::print(stderr, "{}\n", fmt::join(flight.summary.warnings, "\n"));
    if (flight.map) fmt::print(stderr, "{}\n", flight.map->tie_report);
  }
  fmt::print("{}\n", indoor::to_json(indoor::judge(flown, flight)));
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
