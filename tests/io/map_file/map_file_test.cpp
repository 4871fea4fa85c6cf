#include "io/map_file/map_file.hpp"

#include <gmock/gmock.h>
#include <zlib.h>

#include <cstring>

#include "io/map_file/map_records.hpp"
#include "random_map.hpp"
#include "support/input_error.hpp"
#include "support/scratch_folder.hpp"

namespace dunlin {
namespace {

using test::random_map;
using testing::HasSubstr;

std::string refusal_of(std::string_view bytes) {
  return input_error_of([&] { decode_visual_map(bytes, "a.map"); });
}

std::string with_word(std::string bytes, std::size_t at, std::uint32_t value) {
  std::memcpy(&bytes[at], &value, sizeof value);
  return bytes;
}

std::string resealed(const std::string& bytes) {
  return with_word(bytes, bytes.size() - 4,
                   crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size() - 4));
}

auto members(const place_recognition::ViewPoint& p) {
  return std::tie(p.descriptor, p.direction, p.pitch, p.inverse_range, p.inverse_range_sigma);
}
auto members(const place_recognition::PointView& v) {
  const Quaternion& q = v.view_T_camera.rotation;
  return std::tie(v.view_T_camera.position, q.x, q.y, q.z, q.w, v.half_width, v.half_height, v.tilt_sigma,
                  v.upright);
}
auto members(const map_matching::GroundView& v) {
  return std::tie(v.x, v.y, v.turn, v.spacing, v.rows, v.columns, v.grey, v.depths, v.depth_sigma,
                  v.tilt_sigma, v.signature);
}
auto members(const MapPlace& p) {
  return std::tie(p.id, p.flight, p.time, p.map_T_view.position, p.map_T_view.rotation, p.view_R_body,
                  p.sigma, p.height_sigma, p.heading_sigma);
}
auto members(const Geodetic& g) { return std::tie(g.latitude_deg, g.longitude_deg, g.height); }

bool same_place(const MapPlace& a, const MapPlace& b) {
  const auto same = [](const auto& x, const auto& y) { return members(x) == members(y); };
  if (!same(a, b) || !a.points != !b.points || !a.ground != !b.ground) return false;
  return (!a.ground || same(*a.ground, *b.ground)) &&
         (!a.points ||
          (same(*a.points, *b.points) && std::ranges::equal(a.points->points, b.points->points, same)));
}

TEST(MapFile, AnyMapComesBackBitForBit) {
  for (unsigned seed = 1; seed <= 60; ++seed) {
    const VisualMap map = random_map(seed, static_cast<int>(seed % 12), 3);
    const auto read = decode_visual_map(encode_visual_map(map, "a.map"), "a.map");
    ASSERT_EQ(read->origin.has_value(), map.origin.has_value());
    EXPECT_TRUE(!map.origin || members(*read->origin) == members(*map.origin));
    EXPECT_EQ(read->site, map.site);
    EXPECT_EQ(read->flights, 3);
    EXPECT_TRUE(std::ranges::equal(read->places, map.places, same_place)) << "seed " << seed;
  }
}

TEST(MapFile, EveryCutAndEveryChangedByteIsRefused) {
  const std::string bytes = encode_visual_map(random_map(3, 2), "a.map");
  for (std::size_t at = 1; at < bytes.size(); ++at) {
    ASSERT_THAT(refusal_of(bytes.substr(0, at)), HasSubstr("a.map: it is cut short")) << at;
    std::string changed = bytes;
    changed[at] = static_cast<char>(changed[at] ^ 1 << at % 8);
    const char* reason = at < 8 ? "not a visual map" : at > 8 && at < 12 ? "its version" : "damaged";
    ASSERT_THAT(refusal_of(changed), HasSubstr(reason)) << at;
  }
  EXPECT_THAT(refusal_of(bytes + "x"), HasSubstr("longer than"));
  EXPECT_THAT(refusal_of(""), HasSubstr("empty"));
}

TEST(MapFile, ALaterVersionIsNamedWhateverFollowsIt) {
  const std::string later = with_word(encode_visual_map(random_map(1, 2), "a.map"), 8, 2);
  for (const std::string& bytes : {later, later.substr(0, 12)})
    EXPECT_THAT(refusal_of(bytes), HasSubstr("its version is 2, and this dunlin reads version 1"));
}

TEST(MapFile, AHeaderThatClaimsTooMuchIsRefusedBeforeAnythingIsRead) {
  const std::string header = encode_visual_map(random_map(1, 2), "a.map").substr(0, 24);
  const ScratchFolder folder;
  for (const std::size_t at : {12, 16, 20}) {
    const auto path = folder.write("huge.map", with_word(header, at, 0xF000'0000));
    EXPECT_THAT(input_error_of([&] { open_visual_map(path); }), HasSubstr("over the limit"));
  }
}

TEST(MapFile, RecordsMustBeThoseThatTheHeaderStates) {
  const std::string bytes = encode_visual_map(random_map(1, 3), "a.map");
  EXPECT_EQ(refusal_of(resealed(bytes)), "");
  for (const auto& [at, value] :
       {std::pair(12, 2), {12, 4}, {20, 100}, {20, 1 << 20}, {24, 0}, {24, 1 << 30}})
    EXPECT_THAT(refusal_of(resealed(with_word(bytes, at, value))), HasSubstr("damaged"))
        << at << ' ' << value;
}

TEST(MapFile, ARecordThatIsReadAtAllIsWrittenAsItWas) {
  test::Random random;
  int read = 0;
  const VisualMap map = random_map(5, 10);
  for (const MapPlace& place : map.places) {
    for (int trial = 0; trial < 300; ++trial) {
      std::string bytes = map_file::pack_place(place);
      const double reach = std::min(static_cast<double>(bytes.size()), 600.0);
      bytes[static_cast<std::size_t>(random.uniform(0, reach))] =
          static_cast<char>(random.uniform(-128, 128));
      MapPlace changed;
      if (!map_file::unpack_place(bytes, changed)) continue;
      ++read;
      ASSERT_EQ(map_file::pack_place(changed), bytes);
    }
  }
  EXPECT_TRUE(read > 2000 && read < 3000) << read;
}

TEST(MapFile, NoMapIsWrittenThatCouldNotBeOpened) {
  const std::pair<void (*)(VisualMap&), const char*> faults[] = {
      {[](VisualMap& map) {
         map.origin = Geodetic{NAN, 0, 0};
       },
       "origin"},
      {[](VisualMap& map) { map.places[1].id = map.places[0].id; }, "place 2: it is out of order"},
      {[](VisualMap& map) { map.places[1].flight = 1; }, "flight"},
      {[](VisualMap& map) { map.places[0].map_T_view.position.x() = INFINITY; }, "position"},
      {[](VisualMap& map) {
         map.places[0].map_T_view.rotation = exp_rotation({1, 0, 0});
       },
       "not level"},
      {[](VisualMap& map) { map.places[0].view_R_body *= -1; }, "not a rotation"},
      {[](VisualMap& map) { map.places[0].sigma = NAN; }, "sigma"},
      {[](VisualMap& map) { map.places[0].ground = std::make_shared<map_matching::GroundView>(); }, "ground"},
      {[](VisualMap& map) { map.site = std::string(5 << 20, 'x'); }, "over the limit"}};
  for (const auto& [spoil, reason] : faults) {
    VisualMap map = random_map(1, 2);
    spoil(map);
    EXPECT_THAT(input_error_of([&] { encode_visual_map(map, "a.map"); }), HasSubstr(reason));
  }
}

TEST(MapFile, WhatIsNoFileIsRefusedByName) {
  const ScratchFolder folder;
  EXPECT_THAT(input_error_of([&] { open_visual_map(folder.path()); }), HasSubstr("Is a directory"));
  EXPECT_THAT(input_error_of([&] { open_visual_map(folder.path() / "none"); }),
              HasSubstr("none: cannot be opened"));
}

}  // namespace
}  // namespace dunlin
