#include <gtest/gtest.h>

#include "core/sensors/sighting.hpp"
#include "perception/map_matching/map_localizer.hpp"
#include "perception/map_matching/matching/matcher.hpp"
#include "perception/map_matching/pictures.hpp"
#include "support/random.hpp"

namespace dunlin::map_matching {
namespace {

double hills(const Vec2& place) { return 100 + 9 * std::sin(place.x() / 110) * std::cos(place.y() / 140); }

std::vector<ScenePoint> points_on_hills(int trees) {
  test::Random random;
  std::vector<ScenePoint> points;
  for (int i = 0; i < 50; ++i) {
    const Vec2 place(random.uniform(0, 200), random.uniform(-170, 170));
    points.push_back(
        {{place.x(), place.y(), hills(place) + random.normal(0.3) - (i < trees ? 18 : 0)}, 0.003});
  }
  return points;
}

double worst_miss(const Surface& surface) {
  double worst = 0;
  for (int k = 0; k < 40; ++k) {
    const Vec2 place(100 + 70 * std::cos(k), 120 * std::sin(1.7 * k));
    worst = std::max(worst, std::abs(surface.depth(place) - hills(place)));
  }
  return worst;
}

TEST(Surface, FollowsTheGroundAndNotTheTreeTops) {
  EXPECT_LT(worst_miss(Surface::fit(points_on_hills(0), 100).value()), 1);
  EXPECT_LT(worst_miss(Surface::fit(points_on_hills(12), 100).value()), 2);
}

TEST(Surface, TakesAReliefWithAnyDatumAndIgnoresAWrongOne) {
  const std::vector<ScenePoint> points = points_on_hills(0);
  const Vec2 unseen(-250, 0);
  const auto fit = [&](double unit) {
    return Surface::fit(points, 100, [=](const Vec2& place) { return unit * hills(place) - 500; }).value();
  };
  EXPECT_NEAR(fit(1).depth(unseen), hills(unseen), 1);
  EXPECT_EQ(fit(3.28).depth(unseen), Surface::fit(points, 100)->depth(unseen));
}

TEST(Surface, RefusesAWall) {
  test::Random random;
  std::vector<ScenePoint> wall;
  for (int i = 0; i < 50; ++i) wall.push_back({{3, random.uniform(-2, 2), random.uniform(-2, 2)}, 0.01});
  EXPECT_FALSE(Surface::fit(wall, usual_depth(wall).value()));
}

TEST(Rectifier, UndoesLensTiltHillsAndARollingShutter) {
  const CameraCalibration camera{
      .width = 400, .height = 300, .fx = 210, .fy = 210, .cx = 200, .cy = 150, .coefficients = {-0.1, 0.01}};
  const Mat3 looking_ahead = (Mat3() << 0, 0, 1, 1, 0, 0, 0, 1, 0).finished();
  const Scene scene{
      {from_euler({0.2, -0.9, 0.1}) * looking_ahead}, {0.5, 0.3, 0}, {0, -10, 15}, 0.03, points_on_hills(0)};
  const CameraModel lens(camera);
  std::vector<std::uint8_t> pixels;
  for (int v = 0; v < camera.height; ++v) {
    const double late_s = scene.readout_s * lens.row_phase(v);
    const Transform pose =
        scene.camera * Transform{exp_rotation(late_s * scene.rate), late_s * scene.velocity};
    for (int u = 0; u < camera.width; ++u) {
      const Vec3 ray = pose.rotation * lift(lens.unproject({u, v}).value());
      Vec3 hit = pose.position;
      for (int i = 0; i < 6; ++i) hit += (hills(hit.head<2>()) - hit.z()) / std::max(ray.z(), 0.2) * ray;
      pixels.push_back(static_cast<std::uint8_t>(blotches(1)(hit.head<2>())));
    }
  }
  const GroundPatch patch =
      Orthorectifier(camera)
          .rectify({0, 400, 300, 400, pixels.data()}, scene, Surface::fit(scene.points, 100).value())
          .value();
  const Matches matches =
      match(patch, Photo(PlaneGrid::around({0, 0}, 0, 1.5, 400, 400), blotches(1)), {{}, 20, 0});
  ASSERT_EQ(matches.verdict, Matches::Verdict::found);
  EXPECT_LT(matches.fits.front().map_S_patch.shift.norm(), 0.4);
}

class PaintedLayer final : public MapLayer {
 public:
  explicit PaintedLayer(Paint paint) : paint_(std::move(paint)) {}
  [[nodiscard]] std::string name() const override { return "painted"; }
  [[nodiscard]] Geodetic centre() const override { return {}; }
  [[nodiscard]] double resolution() const override { return 2; }
  [[nodiscard]] Layer read(const WorldFrame& /*world*/, const PlaneGrid& grid) const override {
    return Photo(grid, paint_).values();
  }

 private:
  Paint paint_;
};

Viewpoint viewpoint_at(double seconds, const Vec2& position) {
  const Transform pose{Mat3::Identity(), {position.x(), position.y(), 0}};
  return {static_cast<Nanoseconds>(1e9 * seconds), pose};
}

TEST(Locator, WaitsUntilNewGroundTellsTwinsApart) {
  // The first 260 m to the north are the same in two strips, side by side.
  const Paint ground = [](const Vec2& place) {
    return blotches(1)({place.x(), place.x() < 260 && place.y() > 200 ? place.y() - 400 : place.y()});
  };
  MapLocalizer locator({std::make_shared<PaintedLayer>(ground)});
  const Geodetic origin{47, 8, 0};
  for (int k = 0; k < 14; ++k) {
    const Vec2 position(40 * k, 0);
    const MapFinding finding = locator.locate(patch_of(ground, {position}), viewpoint_at(2 * k, position),
                                              {origin, {{position + Vec2(0, 200)}, 250, 0}});
    if (!finding.fix) continue;
    EXPECT_GT(position.x(), 100);
    EXPECT_TRUE(finding.confirmed);
    EXPECT_LT((WorldFrame(origin).position_of(finding.fix->place).head<2>() - position).norm(), 1);
    return;
  }
  FAIL() << "it never locked on";
}

}  // namespace
}  // namespace dunlin::map_matching
