#include <gtest/gtest.h>

#include "mapping/objects/assignment.hpp"
#include "mapping/objects/object_tracker.hpp"
#include "mapping/terrain/ground_view.hpp"
#include "support/random.hpp"

namespace dunlin::objects {
namespace {

TEST(Crowd, OneLateRowDisplacesAWholeChain) {
  constexpr int kRows = 1000;
  std::vector<std::vector<Pairing>> rows;
  for (int i = 0; i < kRows; ++i) rows.push_back({{i, 1.0005}, {i + 1, 1}});
  rows.push_back({{0, 1}});
  const std::vector<int> chosen = best_assignment(rows, kRows + 1);
  for (int i = 0; i <= kRows; ++i) EXPECT_EQ(chosen[i], (i + 1) % (kRows + 1));
}

TEST(Crowd, AThousandWalkersKeepTheirIds) {
  test::Random random;
  ObjectTracker roster;
  std::vector<Event> events;
  std::vector<std::string> ids;
  for (int frame = 0; frame < 10; ++frame) {
    std::vector<ObjectTracker::Seen> seen;
    for (int i = 0; i < 1000; ++i) {
      const int row = i / 40, column = i % 40;
      seen.push_back(
          {"", {Vec3(4 * row + 0.1 * frame, 4 * column, 0) + random.vector(0.2), 0.04 * Mat3::Identity()}});
    }
    const std::vector<const ObjectTracker::Track*> tracks = roster.add(frame * 100'000'000LL, seen, events);
    for (std::size_t i = 0; i < tracks.size(); ++i) {
      if (frame == 0) ids.push_back(tracks[i]->id);
      ASSERT_EQ(tracks[i]->id, ids[i]);
    }
  }
}

TEST(Crowd, RaysThatShareASearchStillMeetTheHills) {
  const auto on_hills = [](double north, double east) {
    return Vec3(north, east, 100 + 8 * std::sin(north / 60) * std::cos(east / 45));
  };
  terrain::Mapper mapper(1e-4, false);
  for (int frame = 0; frame < 10; ++frame) {
    const Vec3 camera(5.0 * frame, 0, 0);
    test::Random same;
    std::vector<terrain::PointSighting> views;
    for (std::uint64_t id = 0; id < 600; ++id)
      views.push_back({id, {camera, (on_hills(same.normal(60), same.normal(60)) - camera).normalized()}});
    mapper.add(frame, camera, views);
  }
  mapper.finish();
  terrain::TerrainView shared(mapper);
  test::Random random;
  double squares = 0;
  for (int i = 0; i < 1000; ++i) {
    const Vec3 target = on_hills(random.normal(30), random.normal(30));
    const terrain::Ray ray{Vec3::Zero(), target.normalized()};
    squares += square(shared.along(ray).value().meet(ray).value() - target.norm());
  }
  EXPECT_LT(std::sqrt(squares / 1000), 0.1);
}

}  // namespace
}  // namespace dunlin::objects
