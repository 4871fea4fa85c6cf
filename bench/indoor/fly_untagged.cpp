// dunlin_fly_untagged KIND BUILDING MISSION MAP [FOLDER]: one flight's figures, as JSON. Mission 0 is the
// pilot's tour, which writes the map; any other reads it. FOLDER gets the log, its truth and the site.
#include <fmt/format.h>

#include "bench/indoor/untagged.hpp"
#include "core/geometry/time.hpp"
#include "io/logs/atomic_file.hpp"
#include "io/logs/site_file.hpp"
#include "io/logs/tum_file.hpp"

int main(int count, char** words) try {
  using namespace dunlin;
  if (count < 5) throw InputError("give a kind of building, its seed, a mission's seed and a map's file");
  const rehearsal::IndoorScene building = indoor::untagged_building(words[1], std::stoull(words[2]));
  const std::uint64_t mission = std::stoull(words[3]);
  indoor::Case flown = mission == 0 ? indoor::Case{indoor::mapping_flight(building)}
                                    : indoor::later_mission(building, mission);
  const std::filesystem::path folder = count > 5 ? words[5] : "";
  if (!folder.empty()) flown.options.log = folder / "mav0";
  const rehearsal::RehearsedFlight flight = rehearsal::rehearse(flown.options);
  if (!folder.empty()) {
    std::string truth;
    for (const rehearsal::FlightSample& moment : flight.moments)
      truth += tum_row(moment.setpoint.time, to_pose(moment.truth));
    write_file(folder / "truth.tum", truth);
    write_file(folder / "site.json", site_json(building.site));
    for (const Event& event : flight.events)
      fmt::print(stderr, "{:6.1f} {}: {}\n", to_seconds(event.time - rehearsal::kStartTime), event.name,
                 event.reason);
    fmt::print(stderr, "{}\n", fmt::join(flight.summary.warnings, "\n"));
  }
  fmt::print("{}\n", indoor::to_json(indoor::judge(flown, flight)));
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
