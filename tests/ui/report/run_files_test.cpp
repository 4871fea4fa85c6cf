#include "ui/report/run_files.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "support/scratch_folder.hpp"
#include "ui/report/state_rows.hpp"

namespace dunlin {
namespace {

using testing::HasSubstr;

State heading_east() {
  State state{.time = 1'500'000'001,
              .velocity = {4, 5, 6},
              .position_sigma = {7, 8, 9},
              .tracking = Tracking::degraded};
  state.odometry_T_body.position = {-1, -2, -3};
  state.world_T_body = {{1, 2, 3}, {0, 0, std::sqrt(0.5), std::sqrt(0.5)}};
  return state;
}

TEST(RunFiles, RowsFollowTheirHeader) {
  const ScratchFolder folder;
  OutputFolder outputs(folder.path(), run_outputs({}), {});
  RunFiles files(outputs);
  files.add(heading_east());
  files.add(Event{5, "started", "a \"quoted\"\nreason"});
  files.commit({});
  EXPECT_EQ(folder.read("odometry.tum"),
            "1.500000001 -1.000000 -2.000000 -3.000000 0.000000000 0.000000000 0.000000000 1.000000000\n");
  EXPECT_THAT(folder.read("trajectory.csv"),
              testing::ContainsRegex("gnss,detectable_drag,protection_m,motion,from_home_north_m,"
                                     "from_home_east_m,from_home_sigma_m,in_map\n"
                                     "1500000001,1.0+,2.0+,3.0+,4.0+,5.0+,6.0+,-?0.0+,-?0.0+,90.0+,,,,"
                                     "7.0+,8.0+,9.0+,degraded,none,,,camera,,,,0\n$"));
  EXPECT_EQ(folder.read("events.jsonl"),
            R"({"timestamp_ns":5,"event":"started","reason":"a \"quoted\"\nreason"})"
            "\n");
}

TEST(RunFiles, PlaceIsWrittenOnceKnown) {
  State state = heading_east();
  state.place = {47.123456789, -8.5, 500};
  EXPECT_THAT(state_row(state), HasSubstr(",47.123456789,-8.500000000,500.0000,"));
}

TEST(RunFiles, AHeightThatIsNotKnownIsNotExported) {
  // A site with no height; an orthophoto with no elevation model; and GNSS.
  for (const auto& [heights, sigma] : {std::pair(false, 0.1), {true, 1000.0}, {true, 3.0}}) {
    const ScratchFolder folder;
    OutputFolder outputs(folder.path(), run_outputs({}), {});
    RunFiles files(outputs, heights);
    files.add(State{.position_sigma = {1, 1, sigma}, .place = Geodetic{47, 8, 500}});
    files.commit({.estimator = {.origin = Geodetic{47, 8, 512}}});
    const auto has = [&](const char* name, const char* text) {
      return folder.read(name).find(text) != std::string::npos;
    };
    const bool known = sigma == 3;
    EXPECT_EQ(has("path.gpx", "<ele>"), known);
    EXPECT_EQ(has("path.kml", "8.00000000,47.00000000\n"), !known);
    EXPECT_EQ(has("path.geojson", "[8.00000000, 47.00000000]"), !known);
    EXPECT_EQ(has("trajectory.csv", "8.000000000,,"), !heights);
    EXPECT_EQ(has("summary.json", "8.0,\n    null"), !heights);
  }
}

TEST(RunFiles, EarlierRunsExtraFilesGoAndOthersStay) {
  const ScratchFolder folder;
  folder.write("notes.txt", "old");
  for (const bool extras : {true, false}) {
    OutputFolder outputs(folder.path(), run_outputs({.smoothed = extras, .report = extras}), {});
    RunFiles files(outputs);
    if (extras) {
      files.open(kReportName).write("old");
      files.add_smoothed(std::vector{heading_east()});
    }
    files.commit({});
    EXPECT_EQ(exists(folder.path() / "smoothed.tum"), extras);
  }
  EXPECT_FALSE(exists(folder.path() / "report.html"));
  EXPECT_EQ(folder.read("notes.txt"), "old");
}

TEST(RunFiles, NanAnywhereInAStateIsSeen) {
  EXPECT_TRUE(is_finite(heading_east()));
  EXPECT_FALSE(is_finite({.odometry_T_body = {.rotation = {.x = NAN}}}));
  EXPECT_FALSE(is_finite({.position_sigma = {0, INFINITY, 0}}));
  EXPECT_FALSE(is_finite({.place = Geodetic{.height = NAN}}));
}

}  // namespace
}  // namespace dunlin
