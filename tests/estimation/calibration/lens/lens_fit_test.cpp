#include "estimation/calibration/lens/lens_fit.hpp"

#include <gmock/gmock.h>

#include "core/sensors/camera_model.hpp"
#include "support/jacobian.hpp"
#include "support/random.hpp"

namespace dunlin {
namespace {

using testing::Contains, testing::HasSubstr, testing::IsEmpty;

const CalibrationTarget kBoard{CalibrationTarget::Kind::checkerboard, 9, 6, 0.03};

Lens example_lens(LensModel model) {
  const std::vector<double> numbers[] = {{500, 503, 325, 236},
                                         {500, 503, 325, 236, -0.25, 0.08, 1e-3, -6e-4},
                                         {220, 221, 325, 236, 0.02, -0.01, 2e-3, -3e-4},
                                         {180, 181, 325, 236, -0.2, 0.58},
                                         {220, 221, 325, 236, 0.62, 1.05},
                                         {600, 603, 325, 236, 1.6},
                                         {400, 402, 325, 236, 0.4, 0.02, 0, 0.7, 0.1, 0}};
  Lens lens{model, 640, 480};
  std::ranges::copy(numbers[static_cast<int>(model)], lens.numbers.begin());
  return lens;
}

struct BoardShots {
  int count = 12;
  double tilt = radians(40), wander = 0.3, noise_px = 0.15;
  double wobble_px = 0;  ///< an error that a view's corners share, as from a rolling shutter
  double bulge = 0;
};

std::vector<TargetDetection> shoot_board(const Lens& lens, const BoardShots& shots, test::Random& random) {
  const Vec3 middle = kBoard.corner(kBoard.corner_count() - 1) / 2;
  std::vector<TargetDetection> views(shots.count);
  for (int index = 0; TargetDetection & view : views) {
    const double around = 2.4 * index++;
    const Vec2 aim(640 * (0.5 + shots.wander * std::cos(around)),
                   480 * (0.5 + shots.wander * std::sin(around)));
    const Vec3 sight = lens.unproject(aim).value();
    const double heading = random.uniform(0, 2 * kPi),
                 distance =
                     random.uniform(0.2, 0.3) / std::acos(sight.dot(*lens.unproject(aim + Vec2(0, 1)))) / 330;
    const Mat3 rotation =
        (shots.tilt > 0 ? rotation_between(Vec3::UnitZ(), sight) : Mat3::Identity()) *
        exp_rotation(shots.tilt * random.uniform(0.4, 1) * Vec3(std::cos(heading), std::sin(heading), 0)) *
        exp_rotation({kPi, 0, 0}) * yaw_rotation(random.normal(0.5));
    const Vec2 wobble = random.vector<2>(shots.wobble_px);
    for (int id = 0; id < kBoard.corner_count(); ++id) {
      Vec3 point = kBoard.corner(id) - middle;
      const double across = point.x() / middle.x();
      point.z() = shots.bulge * (1 - square(across));
      const std::optional<Vec2> pixel = lens.project(rotation * point + distance * sight);
      if (pixel && pixel->minCoeff() > 0 && pixel->x() < 639 && pixel->y() < 479)
        view.corners.push_back({id, *pixel + random.vector<2>(shots.noise_px) + wobble * square(across)});
    }
  }
  return views;
}

LensFit fit_shots(const Lens& lens, const BoardShots& shots, unsigned seed = 1,
                  std::optional<LensModel> model = {}) {
  test::Random random(seed);
  return fit_lens(kBoard, shoot_board(lens, shots, random), {640, 480, model});
}

TEST(Lens, JacobiansMatchDifferencesAndUnprojectInverts) {
  test::Random random;
  for (const LensModelSpec& spec : lens_models()) {
    const Lens lens = example_lens(spec.model);
    for (int trial = 0; trial < 10; ++trial) {
      const Vec3 point = Vec3(0, 0, 2) + (trial > 0) * random.vector(0.4);
      Mat<2, 3> on_point;
      Mat<2, kLensNumbers> on_numbers;
      const Vec2 pixel = lens.project(point, on_point, on_numbers).value();
      test::expect_jacobian([&](const Eigen::VectorXd& step) { return *lens.project(point + step); },
                            on_point, 1e-5);
      test::expect_jacobian(
          [&](const Eigen::VectorXd& step) {
            return *Lens{lens.model, 640, 480, lens.numbers + step}.project(point);
          },
          on_numbers, 1e-5);
      EXPECT_LT((lens.unproject(pixel).value() - point.normalized()).norm(), 1e-9) << spec.name;
    }
  }
}

TEST(Lens, IsTheOneThatNavigates) {
  test::Random random;
  for (const LensModel model : {LensModel::pinhole, LensModel::radial_tangential, LensModel::equidistant}) {
    CameraCalibration camera;
    assign_lens(example_lens(model), camera);
    for (int trial = 0; trial < 20; ++trial) {
      const Vec3 point = Vec3(0, 0, 2) + random.vector(0.4);
      EXPECT_LT((*CameraModel(camera).project_point(point) - *example_lens(model).project(point)).norm(),
                1e-9);
      EXPECT_EQ(*to_lens(camera).project(point), *example_lens(model).project(point));
    }
  }
}

TEST(LensFit, FindsEveryModelWithNoFirstGuess) {
  for (const LensModelSpec& spec : lens_models()) {
    const Lens lens = example_lens(spec.model);
    const LensFit fit = fit_shots(lens, {.noise_px = 0.02}, 1, spec.model);
    ASSERT_THAT(fit.refusals, IsEmpty()) << spec.name;
    for (const Vec2& pixel : {Vec2(320, 240), Vec2(120, 100), Vec2(540, 360)})
      EXPECT_LT((*fit.lens.project(*lens.unproject(pixel)) - pixel).norm(), 0.4) << spec.name;
  }
}

TEST(LensFit, ChoosesTheModel) {
  for (const LensModel model : {LensModel::radial_tangential, LensModel::equidistant})
    EXPECT_EQ(fit_shots(example_lens(model), {}).lens.model, model);
  Lens wavy = example_lens(LensModel::radial_tangential);
  wavy.numbers.segment<5>(4) << 0.1, -0.5, 3e-3, 0, 0.6;
  EXPECT_NEAR(fit_shots(wavy, {.noise_px = 0.05}).lens.numbers[8], 0.6, 0.05);
}

TEST(LensFit, SigmasAreHonestEvenIfAViewsCornersErrTogether) {
  const Lens lens = example_lens(LensModel::radial_tangential);
  for (const double wobble_px : {0.0, 0.5}) {
    double squares = 0, count = 0, within = 0;
    for (unsigned seed = 1; seed <= 15; ++seed) {
      const LensFit fit = fit_shots(lens, {.wobble_px = wobble_px}, seed, lens.model);
      for (int i = 0; i < 8; ++i, ++count) {
        const double score = (fit.lens.numbers[i] - lens.numbers[i]) / fit.sigmas()[i];
        squares += square(score);
        within += std::abs(score) < 3;
      }
    }
    EXPECT_GE(within / count, 0.97) << wobble_px;
    EXPECT_THAT(std::sqrt(squares / count), testing::AllOf(testing::Gt(0.5), testing::Lt(1.25))) << wobble_px;
  }
}

TEST(LensFit, SigmasCoverAModelThatFewViewsDoNotRuleOut) {
  Lens lens = example_lens(LensModel::equidistant);
  lens.numbers.head<2>() << 400, 402;
  int mistaken = 0, doubted = 0;
  for (unsigned seed = 1; seed <= 40; ++seed) {
    const LensFit fit = fit_shots(lens, {.count = 4, .wobble_px = 0.3}, seed);
    if (fit.lens.model == lens.model) continue;
    ++mistaken;
    doubted += testing::Value(fit.warnings, Contains(HasSubstr("in doubt")));
    for (int i = 0; i < 4; ++i)
      EXPECT_NEAR(fit.lens.numbers[i], lens.numbers[i], 3 * fit.sigmas()[i]) << seed;
  }
  EXPECT_GT(mistaken, 0);
  EXPECT_GT(doubted, 0);
}

TEST(LensFit, WrongCornersAndAScrambledViewAreLeftOut) {
  const Lens lens = example_lens(LensModel::radial_tangential);
  test::Random random;
  std::vector<TargetDetection> views = shoot_board(lens, {}, random);
  for (TargetDetection& view : views) view.corners[5].pixel += Vec2(6, -9);
  for (TargetCorner& corner : views[3].corners) corner.pixel += random.vector<2>(15);
  const LensFit fit = fit_lens(kBoard, views, {640, 480});
  EXPECT_THAT(fit.refusals, IsEmpty());
  EXPECT_FALSE(fit.views[3].used);
  EXPECT_FALSE(fit.views[0].corners[5].inlier);
  EXPECT_NEAR(fit.lens.numbers[0], lens.numbers[0], 2);
}

TEST(LensFit, ABentBoardIsMeasured) {
  const Lens lens = example_lens(LensModel::radial_tangential);
  const LensFit fit = fit_shots(lens, {.bulge = 0.002});
  EXPECT_NEAR(fit.bulge, 0.002, 2e-4);
  EXPECT_NEAR(fit.lens.numbers[0], lens.numbers[0], 2);
  EXPECT_THAT(fit.warnings, Contains(HasSubstr("not flat")));
}

TEST(LensFit, RefusesWhatTheViewsDidNotShow) {
  for (const LensModel model : {LensModel::pinhole, LensModel::radial_tangential, LensModel::equidistant}) {
    for (unsigned seed = 1; seed <= 3; ++seed)
      EXPECT_THAT(fit_shots(example_lens(model), {.count = 8, .tilt = 0}, seed).refusals,
                  Contains(HasSubstr("tilted")));
  }
  EXPECT_THAT(fit_shots(example_lens(LensModel::pinhole), {.count = 2}).refusals,
              Contains(HasSubstr("at least 3")));
  EXPECT_THAT(fit_shots(example_lens(LensModel::equidistant), {}, 1, LensModel::pinhole).refusals,
              Contains(HasSubstr("does not fit")));
}

TEST(LensFit, OfNearCopiesOnlyTheSharpestIsSelected) {
  test::Random random;
  std::vector<TargetDetection> views = shoot_board(example_lens(LensModel::pinhole), {.count = 3}, random);
  views.push_back(views[1]);
  views.emplace_back();
  views[1].blur_px = 2;
  EXPECT_THAT(select_views(views, 640, 480), testing::ElementsAre(0, 2, 3));
  EXPECT_EQ(select_views(views, 640, 480, 2).size(), 2U);
}

TEST(LensFit, LocatesATargetThatIsBesideTheCamera) {
  const Lens lens = example_lens(LensModel::equidistant);
  const Transform truth{exp_rotation({0, 1.3, 0}) * exp_rotation({kPi, 0, 0}), {0.4, 0.1, 0.2}};
  TargetDetection view;
  for (int id = 0; id < kBoard.corner_count(); ++id)
    view.corners.push_back({id, *lens.project(truth * kBoard.corner(id))});
  EXPECT_LT((locate_target(lens, kBoard, view).value().position - truth.position).norm(), 1e-6);
  view.corners.resize(kBoard.columns);
  EXPECT_FALSE(locate_target(lens, kBoard, view)) << "one row fixes no pose";
}

}  // namespace
}  // namespace dunlin
