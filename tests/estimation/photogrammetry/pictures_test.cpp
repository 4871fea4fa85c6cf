#include <gtest/gtest.h>

#include "core/geometry/time.hpp"
#include "estimation/photogrammetry/photogrammetry.hpp"
#include "perception/map_matching/map_layer.hpp"
#include "support/painted_ground.hpp"

namespace dunlin::test {
namespace {

const Geodetic kPaintedOrigin{-33, 151, 40};

class PaintedOrthophoto final : public MapLayer {
 public:
  [[nodiscard]] std::string name() const override { return "painted"; }
  [[nodiscard]] Geodetic centre() const override { return kPaintedOrigin; }
  [[nodiscard]] double resolution() const override { return 0.4; }
  [[nodiscard]] map_matching::Layer read(const WorldFrame& world,
                                         const map_matching::PlaneGrid& grid) const override {
    const Vec2 shift = WorldFrame(kPaintedOrigin).position_of(world.origin()).head<2>();
    const Mat2 step = grid.plane_S_cell.matrix();
    return map_matching::Layer::NullaryExpr(
        grid.rows, grid.columns, [&](Eigen::Index row, Eigen::Index column) {
          return static_cast<float>(ground_paint(shift + grid.plane_S_cell.shift + step * Vec2(row, column)));
        });
  }
};

struct PaintedShot {
  PaintedShot(const Vec3& position, double pitch_deg, double yaw_deg,
              const Vec3& receiver_error = {1.5, -1, 0})
      : picture({from_euler({0, radians(pitch_deg), radians(yaw_deg)}) * gimbal_R_camera(), position}) {
    const Geodetic place = WorldFrame(kPaintedOrigin).place_of(position + receiver_error);
    telemetry = {.place = StatedPlace{place.latitude_deg, place.longitude_deg},
                 .above_take_off = -position.z(),
                 .gimbal = {0.0, radians(pitch_deg), radians(yaw_deg + 4)},
                 .focal_length = 1.02 * GroundPicture::kFocal / 500};
  }

  // Of the ground under a pixel, as the view has it.
  [[nodiscard]] double ground_miss(const Reconstruction& solved, int index,
                                   const Vec2& pixel = {300, 220}) const {
    const SolvedView& view = solved.views[index];
    const Vec2 own = CameraModel(view.lens).unproject(pixel).value();
    const Vec3 ray = view.world_T_camera.rotation * Vec3(own.x(), own.y(), 1),
               &camera = view.world_T_camera.position;
    const Vec3 hit =
        WorldFrame(kPaintedOrigin)
            .position_of(WorldFrame(solved.origin).place_of(camera - camera.z() / ray.z() * ray));
    return (hit.head<2>() - picture.ground(pixel)).norm();
  }

  GroundPicture picture;
  Telemetry telemetry;
};

Reconstruction solve_photos(const std::vector<PaintedShot>& shots, const Map& map = {}) {
  PhotoSolver solver(map);
  for (const PaintedShot& shot : shots) solver.add(shot.picture.frame(), shot.telemetry);
  return solver.solve();
}

// Two lines of three, and one far away.
std::vector<PaintedShot> survey_shots(const Vec3& receiver_error = {1.5, -1, 0}) {
  std::vector<PaintedShot> shots;
  for (int i = 0; i < 6; ++i)
    shots.emplace_back(Vec3(14.0 * (i % 3), i < 3 ? 0 : 22, -40), -90, i < 3 ? 0 : 180, receiver_error);
  shots.emplace_back(Vec3(150, 0, -40), -80, 30, receiver_error);
  return shots;
}

TEST(Photos, AReversedYawIsFoundOutAndALonePhotoBesideItIsNotTrusted) {
  std::vector<PaintedShot> shots = survey_shots();
  for (const int i : {3, 4, 5}) *shots[i].telemetry.gimbal.yaw -= kPi;
  const Reconstruction solved = solve_photos(shots);
  for (int i = 0; i < 6; ++i) {
    EXPECT_EQ(solved.views[i].placed_by, PlacedBy::pictures);
    EXPECT_LT(shots[i].ground_miss(solved, i), 2.6);
  }
  const auto wrong = std::ranges::find(solved.findings, SolverFinding::Kind::wrong_yaw, &SolverFinding::kind);
  ASSERT_NE(wrong, solved.findings.end());
  EXPECT_EQ(wrong->views, (std::vector{3, 4, 5}));
  EXPECT_EQ(solved.views[6].placed_by, PlacedBy::telemetry);
  EXPECT_GT(solved.views[6].covariance(5, 5), 1);
}

TEST(Photos, FlatGroundStaysFlatAndEqualInputGivesEqualOutput) {
  const std::vector<PaintedShot> shots = survey_shots();
  const Reconstruction solved = solve_photos(shots), again = solve_photos(shots);
  ASSERT_GT(solved.points.size(), 500);
  Eigen::ArrayXd downs(solved.points.size());
  for (int i = 0; i < downs.size(); ++i) {
    downs[i] = solved.points[i].position.z();
    ASSERT_EQ(solved.points[i].position, again.points.at(i).position);
  }
  EXPECT_LT(std::abs(downs.mean()), 1.5);
  EXPECT_LT((downs - downs.mean()).abs().mean(), 0.15);
  EXPECT_EQ(solved.views[2].covariance, again.views[2].covariance);
}

TEST(Photos, ObliqueOnesFromFourSidesMatchWithOrWithoutAPlace) {
  std::vector<PaintedShot> shots;
  for (const double yaw_deg : {0, 90, 180, 270})
    shots.emplace_back(yaw_rotation(radians(yaw_deg)) * Vec3(-24, 0, -40), -60, yaw_deg);
  shots[2].telemetry.place.reset();
  const Reconstruction solved = solve_photos(shots);
  for (int i = 0; i < 4; ++i) {
    EXPECT_EQ(solved.views[i].placed_by, PlacedBy::pictures);
    EXPECT_LT(shots[i].ground_miss(solved, i), 2.6);
  }
}

TEST(Photos, AnOrthophotoTakesOutTheReceiversErrorEvenOfALoneOne) {
  const std::vector<PaintedShot> shots = survey_shots({4, -3, 0});
  const Reconstruction solved = solve_photos(shots, {.orthophoto = std::make_shared<PaintedOrthophoto>()});
  for (int i = 0; i < 7; ++i) EXPECT_LT(shots[i].ground_miss(solved, i), 1.5) << i;
}

TEST(Photos, WithNoPositionThereIsNoAnswer) {
  std::vector<PaintedShot> shots{{{0, 0, -40}, -90, 0}};
  shots[0].telemetry.place.reset();
  EXPECT_THROW(solve_photos(shots), InputError);
  EXPECT_THROW(solve_photos({}), InputError);
}

TEST(Frames, BlankOnesArePlacedByTheTrackAndTheRestByThePictures) {
  std::vector<PaintedShot> shots;
  std::vector<Telemetry> track;
  for (int i = 0; i < 40; ++i) {
    PaintedShot& shot = shots.emplace_back(Vec3(0.8 * i, 0, -40), -70, 0);
    shot.telemetry.time = to_nanoseconds(0.1 * i + 0.2);
    track.push_back(shot.telemetry);
    if (i >= 32) std::ranges::fill(shot.picture.pixels, 128);
  }
  VideoSolver solver(track, {});
  for (int i = 0; i < 40; ++i) solver.add(shots[i].picture.frame(to_nanoseconds(0.1 * i)));
  EXPECT_THROW(solver.add(shots[0].picture.frame(0)), InputError);
  const Reconstruction solved = solver.solve();
  ASSERT_EQ(solved.views.size(), 40);
  for (int i = 0; i < 40; ++i) {
    EXPECT_EQ(solved.views[i].placed_by, i < 32 ? PlacedBy::pictures : PlacedBy::telemetry) << i;
    EXPECT_LT(shots[i].ground_miss(solved, i), 4) << i;
  }
}

}  // namespace
}  // namespace dunlin::test
