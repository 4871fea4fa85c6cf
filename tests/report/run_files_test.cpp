#include "report/run_files.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "report/state_rows.hpp"
#include "support/scratch_folder.hpp"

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
  RunFiles files(folder.path());
  files.add(heading_east());
  files.add(Event{5, "started", "a \"quoted\"\nreason"});
  files.commit({});
  EXPECT_EQ(folder.read("odometry.tum"),
            "1.500000001 -1.000000 -2.000000 -3.000000 0.000000000 0.000000000 0.000000000 1.000000000\n");
  EXPECT_THAT(folder.read("trajectory.csv"),
              testing::ContainsRegex(
                  "gnss,detectable_drag\n1500000001,1.0+,2.0+,3.0+,4.0+,5.0+,6.0+,-?0.0+,-?0.0+,90.0+,,,,"
                  "7.0+,8.0+,9.0+,degraded,none,\n$"));
  EXPECT_EQ(folder.read("events.jsonl"),
            R"({"timestamp_ns":5,"event":"started","reason":"a \"quoted\"\nreason"})"
            "\n");
}

TEST(RunFiles, PlaceIsWrittenOnceKnown) {
  State state = heading_east();
  state.place = {47.123456789, -8.5, 500};
  EXPECT_THAT(state_row(state), HasSubstr(",47.123456789,-8.500000000,500.0000,"));
}

TEST(RunFiles, EarlierRunsExtraFilesGoAndOthersStay) {
  const ScratchFolder folder;
  for (const char* name : {"report.html", "smoothed.tum", "notes.txt"}) folder.write(name, "old");
  RunFiles(folder.path()).commit({});
  EXPECT_FALSE(exists(folder.path() / "report.html"));
  EXPECT_FALSE(exists(folder.path() / "smoothed.tum"));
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
