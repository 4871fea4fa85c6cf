#include "io/map_file/map_output.hpp"

#include <gmock/gmock.h>
#include <sys/resource.h>

#include <csignal>

#include "io/map_file/map_file.hpp"
#include "io/map_file/map_tally.hpp"
#include "random_map.hpp"
#include "support/input_error.hpp"
#include "support/scratch_folder.hpp"

namespace dunlin {
namespace {

namespace fs = std::filesystem;
using test::random_map;
using testing::HasSubstr;
using testing::UnorderedElementsAre;

class SavingMaps : public testing::Test {
 protected:
  [[nodiscard]] std::vector<std::string> names() const {
    std::vector<std::string> all;
    for (const auto& entry : fs::directory_iterator(folder.path())) all.push_back(entry.path().filename());
    return all;
  }
  [[nodiscard]] std::size_t places_in(const char* name) const {
    return open_visual_map(folder.path() / name)->places.size();
  }
  static std::string refusal_at(const fs::path& at) {
    return input_error_of([&] { const MapOutput output(at); });
  }

  ScratchFolder folder;
  fs::path path = folder.path() / "field.map";
};

TEST_F(SavingMaps, AMapReplacesAMapThroughALinkAndLeavesNothingElse) {
  fs::create_symlink("field.map", folder.path() / "link");
  save_visual_map(random_map(1, 2), folder.path() / "link");
  fs::permissions(path, fs::perms::owner_read | fs::perms::owner_write);
  save_visual_map(random_map(2, 5), folder.path() / "link");
  EXPECT_EQ(places_in("field.map"), 5);
  EXPECT_EQ(fs::status(path).permissions(), fs::perms::owner_read | fs::perms::owner_write);
  EXPECT_THAT(names(), UnorderedElementsAre("field.map", "link"));
}

TEST_F(SavingMaps, AMapOfMoreFlightsIsKept) {
  VisualMap extended = random_map(1, 7), fresh = random_map(2, 3);
  extended.flights = fresh.flights + extended.flights;
  save_visual_map(extended, path);
  EXPECT_THAT(MapOutput(path).save(fresh, nullptr).message, HasSubstr("field-replaced-1.map"));
  MapOutput(path).save(fresh, nullptr);
  EXPECT_EQ(places_in("field-replaced-1.map"), 7);
  EXPECT_THAT(names(), UnorderedElementsAre("field.map", "field-replaced-1.map"));
}

TEST_F(SavingMaps, NothingButAMapIsReplaced) {
  const std::string map = encode_visual_map(random_map(1, 2), "");
  std::string later = map;
  later[8] = 2;
  for (const std::string& bytes : {std::string("my notes"), "an archive of " + map, later}) {
    folder.write("field.map", bytes);
    EXPECT_THAT(refusal_at(path), HasSubstr("would replace"));
    EXPECT_EQ(folder.read("field.map"), bytes);
  }
  fs::permissions(folder.write("field.map", map), fs::perms::owner_read);
  EXPECT_THAT(refusal_at(path), HasSubstr("read-only"));
  EXPECT_THAT(refusal_at(folder.path()), HasSubstr("not a file"));
  EXPECT_THAT(refusal_at(path / "below"), HasSubstr("cannot be written"));
  EXPECT_THAT(refusal_at(folder.path() / std::string(242, 'x')), HasSubstr("cannot be written"));
}

TEST_F(SavingMaps, NorIsAFileThatCameDuringTheFlight) {
  const MapOutput output(path);
  EXPECT_THAT(refusal_at(path), HasSubstr("another dunlin"));
  folder.write("field.map", "my notes");
  EXPECT_THAT(input_error_of([&] { output.write(random_map(1, 2)); }), HasSubstr("not a visual map"));
  EXPECT_EQ(folder.read("field.map"), "my notes");
}

TEST_F(SavingMaps, AWriteThatFailsLeavesTheOldMap) {
  save_visual_map(random_map(1, 2), path);
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit small{10'000, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  const std::string refusal = input_error_of([&] { save_visual_map(random_map(2, 50), path); });
  setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);
  EXPECT_THAT(refusal, HasSubstr("cannot be written"));
  EXPECT_EQ(places_in("field.map"), 2);
  EXPECT_THAT(names(), UnorderedElementsAre("field.map"));
}

TEST_F(SavingMaps, AFlightThatRememberedNothingReplacesNothing) {
  save_visual_map(random_map(1, 2), path);
  const auto [complete, message] = MapOutput(path).save({.flights = 1}, nullptr);
  EXPECT_FALSE(complete);
  EXPECT_THAT(message, HasSubstr("no place was remembered"));
  EXPECT_EQ(places_in("field.map"), 2);
}

TEST_F(SavingMaps, AFlightThatWasNotFoundKeepsItsPlacesApartUntilItIs) {
  const VisualMap given = random_map(1, 4);
  save_visual_map(given, path);
  folder.write("field-apart-1.map", "an earlier flight's");
  VisualMap unjoined = given;
  unjoined.apart = std::make_shared<VisualMap>(random_map(2, 3));
  {
    MapOutput output(path, folder.path() / "." / "field.map");
    output.save(unjoined, &given);
    const auto [complete, message] = output.save(unjoined, &given);
    EXPECT_FALSE(complete);
    EXPECT_THAT(message,
                testing::ContainsRegex("not found.*is unchanged. Its own 3 places .*field-apart-2.map"));
    EXPECT_EQ(places_in("field.map"), 4);
    EXPECT_EQ(places_in("field-apart-2.map"), 3);
    EXPECT_THAT(output.save(random_map(3, 6, 2), &given).message,
                HasSubstr("6 places (3 saved, 3 new, 1 retired)"));
  }
  EXPECT_EQ(places_in("field.map"), 6);
  EXPECT_THAT(names(), UnorderedElementsAre("field.map", "field-apart-1.map"));
}

TEST(MapTally, AMapInWhichTheFlightWasNotFoundIsNotDrawnInItsFrame) {
  const VisualMap given = random_map(1, 4);
  VisualMap unjoined = given;
  EXPECT_TRUE(marks_of(in_flights_frame(unjoined, &given, {})).added.empty());
  unjoined.apart = std::make_shared<VisualMap>(random_map(2, 3));
  const auto [saved, added] = marks_of(in_flights_frame(unjoined, &given, {}));
  EXPECT_TRUE(saved.empty());
  EXPECT_EQ(added.size(), 3);
  EXPECT_EQ(tally_of(unjoined, &given).retired, 0);
}

TEST(MapTally, AMapWithAnotherOriginIsDrawnWhereItIsOnTheEarth) {
  const VisualMap given{.flights = 1};
  const VisualMap map{.origin = Geodetic{0.001, 0, 10}, .flights = 2, .places = {MapPlace{}}};
  const Vector3 position = marks_of(in_flights_frame(map, &given, Geodetic{})).saved.at(0);
  EXPECT_LT((to_vec(position) - Vec3(110.574, 0, -10)).norm(), 0.01);  // a degree is 110.574 km there
}

}  // namespace
}  // namespace dunlin
