#include "io/footage/video/subtitles.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "support/random.hpp"
#include "support/scratch_folder.hpp"

namespace dunlin {
namespace {

using testing::Contains;
using testing::HasSubstr;

std::string cues_of(const std::vector<std::string>& texts) {
  std::string file;
  for (std::size_t i = 0; i < texts.size(); ++i)
    file += fmt::format("{}\n00:00:{:02},000 --> 00:00:{:02},000\n{}\n\n", i + 1, i, i + 1, texts[i]);
  return file;
}

struct ReadTrack : SubtitleTrack {
  std::vector<std::string> warnings;
};

ReadTrack track_of(const std::string& file, CoordinateOrder order = CoordinateOrder::by_content) {
  Warnings warnings;
  const SubtitleTrack track = read_subtitles(ScratchFolder().write("a.srt", file), order, warnings);
  return {track, warnings.messages()};
}

TEST(Subtitles, EveryDialectGivesBackItsPlaceAndHeight) {
  constexpr const char* kDialects[] = {
      "<font size=\"28\">FrameCnt: 1\n[latitude: {0:.6f}] [longitude: {1:.6f}] [rel_alt: {2:.1f} abs_alt: "
      "9.0] </font>",
      "[latitude : {0:.6f}] [longtitude : {1:.6f}] [rel_alt : {2:.1f}]",
      "HOME({1:.4f},{0:.4f}) 2017.8.5 14:11:51\nGPS({1:.6f},{0:.6f},16) Hb:{2:.1f} Hs:1.9",
      "2022.06.21 16:06:17\nGPS({0:.6f},{1:.6f},0.0M) BAROMETER:{2:.1f}M",
      "F/2.8, SS 30.15, ISO 260, EV -1.7, GPS ({1:.6f}, {0:.6f}, 17), D 221.21m, H {2:.1f}m, H.S n/a, V.S "
      "n/a"};
  test::Random random;
  for (int trial = 0; trial < 100; ++trial) {
    const double latitude = random.uniform(-85, 85), longitude = random.uniform(-180, 180),
                 height = random.uniform(-50, 500);
    const std::string text = fmt::format(fmt::runtime(kDialects[trial % 5]), latitude, longitude, height);
    const Telemetry cue = track_of(cues_of({text})).cues.at(0);
    EXPECT_NEAR(cue.place.value().latitude_deg, latitude, 1e-6) << text;
    EXPECT_NEAR(cue.place->longitude_deg, longitude, 1e-6) << text;
    EXPECT_NEAR(cue.place->rounding, 0.11, 0.01);
    EXPECT_NEAR(cue.above_take_off.value(), height, 0.051) << text;
  }
}

TEST(Subtitles, TheDistanceFromHomeOutranksTheDialectsOrder) {
  // A thousandth of a degree of longitude is 56 m at 60 degrees north, and 111 m is that of latitude.
  const ReadTrack track =
      track_of(cues_of({"GPS (60.000000, 10.001000, 15), HOME (60.000000, 10.000000, 5m), D 55.6m"}));
  EXPECT_EQ(track.cues[0].place.value().latitude_deg, 60);
  EXPECT_THAT(track.warnings, testing::IsEmpty());
}

TEST(Subtitles, AnOrderThatOnlyCustomGivesIsNamedAndCanBeOverruled) {
  const std::string file = cues_of({"GPS(10.0010,60.0000,15) BAROMETER:1.9"});
  EXPECT_THAT(track_of(file).warnings, Contains(HasSubstr("--gps-order lat-lon")));
  EXPECT_EQ(track_of(file, CoordinateOrder::latitude_first).cues[0].place.value().latitude_deg, 10.001);
}

TEST(Subtitles, HemispheresSettleTheOrder) {
  const StatedPlace place = track_of(cues_of({"GPS(W: 17.6167, N: 30.4637, 280.5m)"})).cues[0].place.value();
  EXPECT_EQ(place.latitude_deg, 30.4637);
  EXPECT_EQ(place.longitude_deg, -17.6167);
}

TEST(Subtitles, AFocalLengthMayBeInTenthsAndMayHoldTheZoom) {
  const auto last_mm = [](const std::vector<std::string>& texts) {
    return track_of(cues_of(texts)).cues.back().focal_length.value() * kFullFrameDiagonalMm;
  };
  EXPECT_NEAR(last_mm({"[focal_len : 240]"}), 24, 1e-9);
  EXPECT_NEAR(last_mm({"[focal_len: 162.00]"}), 162, 1e-9);
  EXPECT_NEAR(last_mm({"[focal_len : 240] [dzoom_ratio: 20000, delta:0]"}), 48, 1e-9);
  EXPECT_NEAR(last_mm({"[focal_len: 24.00] [dzoom_ratio: 1.00]", "[focal_len: 48.00] [dzoom_ratio: 2.00]"}),
              48, 1e-9);
}

TEST(Subtitles, AListOfAnglesIsPitchRollAndYaw) {
  const Telemetry cue =
      track_of(cues_of({"F.PRY (2.7°, -7.0°, 110.1°), G.PRY (-24.4°, 0.5°, 110.4°)"})).cues[0];
  EXPECT_NEAR(degrees(cue.gimbal.pitch.value()), -24.4, 1e-9);
  EXPECT_NEAR(degrees(cue.gimbal.yaw.value()), 110.4, 1e-9);
  EXPECT_NEAR(degrees(cue.body.roll.value()), -7, 1e-9);
}

TEST(Subtitles, AFileThatIsCutAnywhereGivesNoWrongValue) {
  const std::string text = "[latitude: 47.123456] [longitude: 8.654321] [rel_alt: 81.500 abs_alt: 476.250]";
  const std::string file = cues_of({text, text, text});
  for (std::size_t size = file.size() / 2; size < file.size(); ++size) {
    for (const Telemetry& cue : track_of(file.substr(0, size)).cues) {
      EXPECT_EQ(cue.place.value().longitude_deg, 8.654321) << size;
      EXPECT_EQ(cue.altitude, 476.25) << size;
    }
  }
}

TEST(Subtitles, ZerosAreNoFixAndALeapIsDropped) {
  const std::string here = "[latitude: 47.1] [longitude: 8.6]";
  const ReadTrack track = track_of(cues_of(
      {"[latitude: 0.000000] [longitude: 0.000000]", here, "[latitude: 41.1] [longitude: 8.6]", here, here}));
  EXPECT_FALSE(track.cues[0].place);
  EXPECT_TRUE(track.cues[1].place);
  EXPECT_FALSE(track.cues[2].place);
}

}  // namespace
}  // namespace dunlin
