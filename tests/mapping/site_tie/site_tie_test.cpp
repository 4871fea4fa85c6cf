#include "mapping/site_tie/site_tie.hpp"

#include <gmock/gmock.h>

#include "mapping/site_tie/site_identity.hpp"
#include "mapping/site_tie/view_model.hpp"
#include "perception/place_recognition/point_view.hpp"
#include "sim/indoor/building.hpp"
#include "sim/outdoor/random.hpp"
#include "support/jacobian.hpp"

namespace dunlin::site_tie {
namespace {

using place_recognition::PointView;
using place_recognition::ViewPoint;
using testing::HasSubstr;

Prism box_at(const Vec2& low, const Vec2& high, double top = -3) {
  return {"", site_map::rectangle(low, high), 0, top};
}

/// Three rooms in a row, with doors along y = 2.
Site three_rooms() {
  return {.ceiling = -3,
          .border = site_map::rectangle({0, 0}, {17, 5}),
          .objects = {box_at({5, 0}, {5.2, 1.2}), box_at({5, 2.8}, {5.2, 5}), box_at({12, 0}, {12.2, 1.2}),
                      box_at({12, 2.8}, {12.2, 5}), box_at({7, 4}, {8.5, 4.8}, -1)}};
}

struct MappedWalk {
  VisualMap map;
  std::vector<Transform> truth;

  [[nodiscard]] double error(std::size_t i) const {
    return (map.places[i].map_T_view.position - truth[i].position).norm();
  }
  void expect_within(double metres) const {
    for (std::size_t i = 0; i < truth.size(); ++i) ASSERT_LT(error(i), metres) << i << map.tie_report;
  }
  void expect_honest() const {
    for (std::size_t i = 0; i < truth.size(); ++i)
      ASSERT_LT(error(i), 3 * map.places[i].sigma) << i << map.tie_report;
  }
};

/// Through the rooms while turning, on an odometry that is 2% long, whose heading drifts, and whose start is
/// off by `forward`, `right` and `turn`.
MappedWalk walk_through(const Site& real, double forward, double right, double turn, double length = 14,
                        std::uint64_t seed = 1) {
  constexpr int kViews = 80;
  constexpr double kScale = 1.02, kRangeSigma = 0.006;
  const rehearsal::Building building(real, {});
  sim::Random random(seed, sim::RandomStream::tracks);
  MappedWalk walk;
  Vec3 believed = Vec3::Zero();
  for (int i = 0; i < kViews; ++i) {
    const Transform pose{yaw_rotation(0.4 * i),
                         {1.5 + length * i / kViews, 2 + 0.4 * std::sin(0.3 * i), -1.2}};
    const Mat3 drift = yaw_rotation(turn + radians(1.5) * i / kViews);
    believed = i == 0 ? Vec3(pose.position + Vec3(forward, right, 0.1))
                      : Vec3(believed + kScale * drift * (pose.position - walk.truth.back().position));
    PointView view;
    for (int k = 0; k < 60; ++k) {
      const Vec3 sight = Vec3{1, random.uniform(-0.7, 0.7), random.uniform(-0.5, 0.5)}.normalized();
      const double range = building.cast(pose.position, pose.rotation * sight).distance;
      ViewPoint& point = view.points.emplace_back();
      Eigen::Vector3<std::int16_t>::Map(point.direction.data()) =
          (ViewPoint::kUnitLength * sight).cast<std::int16_t>();
      point.inverse_range = static_cast<float>(1 / (kScale * range) + kRangeSigma * random.normal());
      point.inverse_range_sigma = kRangeSigma;
    }
    walk.truth.push_back(pose);
    walk.map.places.push_back({.time = i * Nanoseconds{500'000'000},
                               .map_T_view = {drift * pose.rotation, believed},
                               .sigma = 0.5 + 0.01 * i,
                               .height_sigma = 0.5,
                               .heading_sigma = radians(4),
                               .points = std::make_shared<const PointView>(view)});
  }
  return walk;
}

TEST(SiteTie, WallsTakeOutARoughStartAndDrift) {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    sim::Random random(seed, sim::RandomStream::gnss);
    const Vec3 off{random.uniform(-0.8, 0.8), random.uniform(-0.8, 0.8), radians(random.uniform(-12, 12))};
    MappedWalk walk = walk_through(three_rooms(), off.x(), off.y(), off.z(), 14, seed);
    tie(walk.map, three_rooms(), TiedBy::stated_start);
    ASSERT_TRUE(walk.map.site) << walk.map.tie_report;
    walk.expect_within(0.05);
    walk.expect_honest();
    EXPECT_LT(walk.map.places[40].sigma, 0.05);
  }
}

TEST(SiteTie, StaysHonestAmongShelvesThatTheSiteLacks) {
  Site real = three_rooms();
  real.objects.insert(real.objects.end(),
                      {box_at({0, 0}, {0.35, 5}, -2), box_at({5.2, 4.7}, {12, 5}, -2.2),
                       box_at({12.2, 0}, {17, 0.4}, -2), box_at({1, 0}, {4, 0.25}, -1.8)});
  MappedWalk walk = walk_through(real, -0.3, 0.2, radians(3));
  tie(walk.map, three_rooms(), TiedBy::stated_start);
  ASSERT_TRUE(walk.map.site) << walk.map.tie_report;
  walk.expect_honest();
  EXPECT_LT(walk.error(60), 0.05);
}

TEST(SiteTie, AWallThatIsAllShelvesWidensTheSigma) {
  const Site room{.ceiling = -3, .border = site_map::rectangle({0, 0}, {6, 5})};
  Site real = room;
  real.objects = {box_at({0, 0}, {6, 0.4})};
  MappedWalk walk = walk_through(real, 0, -0.3, 0, 3);
  tie(walk.map, room, TiedBy::stated_start);
  walk.expect_honest();
}

TEST(SiteTie, AStartThatTheWallsContradictIsRefused) {
  for (const Vec3& off :
       {Vec3(2.5, 0, 0), Vec3(0, 0, kPi / 2), Vec3(0, 2.2, 0), Vec3(0, 0, radians(35)), Vec3(7, 0, 0)}) {
    MappedWalk walk = walk_through(three_rooms(), off.x(), off.y(), off.z());
    tie(walk.map, three_rooms(), TiedBy::stated_start);
    if (walk.map.site) walk.expect_honest();
    EXPECT_FALSE(walk.map.site) << off.transpose() << walk.map.tie_report;
    EXPECT_THAT(walk.map.tie_report, HasSubstr("not tied"));
    EXPECT_EQ(walk.map.places.size(), walk.truth.size());
  }
}

TEST(SiteTie, TagsOutrankWallsThatAreDrawnWrong) {
  MappedWalk walk = walk_through(three_rooms(), 0, 0, 0);
  for (std::size_t i = 0; i < walk.truth.size(); ++i) {
    walk.map.places[i].map_T_view = walk.truth[i];
    walk.map.places[i].sigma = walk.map.places[i].height_sigma = 0.015;
    walk.map.places[i].heading_sigma = radians(0.3);
  }
  Site drawn = three_rooms();
  drawn.border = site_map::rectangle({0.1, 0.1}, {17.1, 5.1});
  tie(walk.map, drawn, TiedBy::tags);
  EXPECT_TRUE(walk.map.site);
  walk.expect_within(0.02);
}

TEST(SiteIdentity, OutlivesFurnitureTagsAndANewWall) {
  Site site = three_rooms();
  site.markers = {{1, 0.2, {0, 1, -1}}};
  const std::string identity = identity_of(site);
  site.name = "Renamed";
  site.markers.clear();
  site.objects.back() = box_at({1, 1}, {2, 2}, -1);
  site.objects.push_back(box_at({14, 0}, {14.2, 2}));
  std::ranges::reverse(site.objects);
  std::ranges::reverse(site.border);
  EXPECT_EQ(why_another_site(identity, site), "");
}

TEST(SiteIdentity, TellsAnotherBorderFloorOrLayout) {
  const std::string identity = identity_of(three_rooms());
  Site longer = three_rooms(), upstairs = longer, open_plan = longer;
  longer.border = site_map::rectangle({0, 0}, {18, 5});
  upstairs.floor = -0.5;
  open_plan.objects.erase(open_plan.objects.begin(), open_plan.objects.begin() + 2);
  EXPECT_THAT(why_another_site(identity, longer), HasSubstr("border"));
  EXPECT_THAT(why_another_site(identity, upstairs), HasSubstr("floor"));
  EXPECT_THAT(why_another_site(identity, open_plan), HasSubstr("walls"));
  for (const std::string& damaged : {std::string(), identity.substr(0, 30), "site2" + identity.substr(5),
                                     std::string("site1 0 99999999999999999 1 2")})
    EXPECT_THAT(why_another_site(damaged, three_rooms()), HasSubstr("cannot be read"));
  EXPECT_THROW(check_tie(VisualMap(), three_rooms()), InputError);
}

TEST(ViewModel, JacobiansMatchDifferences) {
  const SiteSurfaces surfaces(three_rooms());
  const FittedPose pose(2, 2, -1, 1.2, 0.02, 0, 0), next(2.5, 2.3, -1.1, 1.5, 0.01, 0.003, -0.002);
  const Vec3 camera(0.1, 0, 0.02);
  RangedPoint point{Vec3(1, 0.2, -0.1).normalized(), 1, 0.01};
  const ViewFrame frame(pose, camera);
  point.inverse_range = frame.scale * (frame.rotation * point.direction).y() / (5 - frame.eye.y());
  const auto row_at = [&](const FittedPose& where) {
    const ViewFrame moved(where, camera);
    return surface_row(moved, point,
                       surfaces.nearest(moved.place(point), moved.rotation * point.direction, 1).value())
        .value();
  };
  test::expect_jacobian([&](const Eigen::VectorXd& step) { return Vec<1>(row_at(pose + step).distance); },
                        row_at(pose).jacobian.transpose(), 1e-5);
  const FlownView from{0, 0.9 * pose}, to{1, 0.95 * next};
  test::expect_jacobian(
      [&](const Eigen::VectorXd& step) { return leg_rows(from, to, pose + step, next).residual; },
      leg_rows(from, to, pose, next).on_from);
}

}  // namespace
}  // namespace dunlin::site_tie
