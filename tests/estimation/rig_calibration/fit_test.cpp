#include <gmock/gmock.h>

#include "bench/rig/waved_rig.hpp"
#include "commands/calibrate/rig/guide.hpp"
#include "estimation/calibration/rig/gyro_alignment.hpp"
#include "estimation/calibration/rig/observability.hpp"
#include "estimation/calibration/rig/target_views.hpp"
#include "support/random.hpp"

namespace dunlin {
namespace {

using testing::HasSubstr;

/// Projected corners, and a first guess as poor as the command's may be.
struct WavedRecording {
  explicit WavedRecording(const WavedRig::Options& options, double sigma_px = 0.2) : rig(options) {
    for (const ImuSample& sample : rig.imu())
      observations.imu.push_back({sample.time, to_vec(sample.angular_rate), to_vec(sample.specific_force)});
    test::Random random(options.seed);
    std::vector<std::vector<TargetView>> views;
    for (std::size_t i = 0; i < rig.cameras.size(); ++i) {
      const CameraCalibration& own = rig.cameras[i];
      CameraParameters guess = truth.cameras.emplace_back(to_lens(own), to_transform(own.body_T_camera),
                                                          own.time_offset_s, own.readout_s);
      guess.lens.numbers.head<4>() += random.vector<4>(2);
      guess = {guess.lens,
               {exp_rotation(random.vector(0.03)) * guess.imu_T_camera.rotation},
               own.time_offset_s + random.normal(0.003)};
      start.rig.cameras.push_back(guess);
      start.lenses.emplace_back();
      CameraObservations& frames = observations.cameras.emplace_back(own.width, own.height);
      std::vector<TargetDetection> detections;
      for (const Nanoseconds stamp : rig.stamps(i)) {
        frames.frames.push_back({stamp});
        detections.push_back(rig.project(i, stamp, sigma_px));
        if (!options.target.symmetric() || random.normal() > 0) continue;
        for (TargetCorner& corner : detections.back().corners)
          corner.id = options.target.corner_count() - 1 - corner.id;
      }
      views.push_back(locate_views(guess.lens, options.target, frames, detections));
    }
    start.path = follow_target(options.target, views, start.rig, observations);
    truth.imu.values.segment<3>(parameter_at::kGyroScale) = rig.gyro_scale - Vec3::Ones();
    truth.imu.values.segment<3>(parameter_at::kAccelScale) = rig.accel_scale - Vec3::Ones();
  }

  WavedRig rig;
  RigObservations observations;
  RigStart start;
  RigParameters truth;
};

void expect_within_sigmas(const FittedRig& estimate, const RigParameters& truth) {
  const Eigen::VectorXd error = estimate.rig - truth;
  for (int i = 0; i < error.size(); ++i) {
    const bool drawn = i < 3 || (i >= parameter_at::kAccelScale && i < parameter_at::kAccelSkew) ||
                       i >= parameter_at::kImuSize;
    if (drawn) {
      EXPECT_LE(std::abs(error[i]), 4 * estimate.sigma(i) + 1e-7) << "parameter " << i;
    }
  }
}

TEST(FitRig, FindsTwoCamerasThatAreNotTriggeredTogetherBeforeASymmetricBoard) {
  const WavedRecording recording({2, parse_target("checkerboard:8x6:0.08"), 2, 12});
  const FittedRig estimate = fit_rig(recording.observations, recording.start).value();
  expect_within_sigmas(estimate, recording.truth);
  for (std::size_t camera = 0; camera < 2; ++camera) {
    const Eigen::VectorXd error =
        (estimate.rig - recording.truth).segment<parameter_at::kCameraSize>(parameter_at::camera(camera));
    EXPECT_LT(degrees(error.segment<3>(parameter_at::kRotation).norm()), 0.1);
    EXPECT_LT(error.segment<3>(parameter_at::kPosition).norm(), 0.003);
    EXPECT_LT(std::abs(error[parameter_at::kOffset]), 3e-4);
    EXPECT_NEAR(estimate.cameras[camera].held_out_rms_px, 0.2 * std::sqrt(2), 0.02);
    for (const Observability& each : observability(estimate, camera)) EXPECT_TRUE(each.shown()) << each.name;
  }
  EXPECT_LT(std::abs(std::log(estimate.noise.accel / recording.rig.noise.accel)),
            3 * estimate.noise_sigmas.accel);
  EXPECT_LT(estimate.noise_sigmas.accel, 0.4);
}

TEST(FitRig, TakesNoLeverFromARollingShutterWhenTheCornersAreExact) {
  const WavedRecording recording({3, parse_target("checkerboard:8x5:0.08"), 1, 15}, 0.01);
  ASSERT_GT(recording.rig.cameras[0].readout_s, 0.01);
  expect_within_sigmas(fit_rig(recording.observations, recording.start).value(), recording.truth);
}

TEST(FitRig, SaysWhichTurnsWouldShowALeverThatAPanHides) {
  const WavedRecording recording({3, parse_target("checkerboard:8x5:0.08"), 1, 10, {0, 1, 0}});
  const FittedRig estimate = fit_rig(recording.observations, recording.start).value();
  expect_within_sigmas(estimate, recording.truth);
  const Observability lever = observability(estimate, 0)[Observability::position];
  EXPECT_FALSE(lever.shown());
  EXPECT_THAT(lever.motion, HasSubstr("tilt it"));
  EXPECT_THAT(lever.motion, HasSubstr("roll it"));
  EXPECT_THAT(lever.motion, Not(HasSubstr("pan it")));
}

TEST(FitRig, NeedsNoKnownPointsAndIgnoresTracksThatSlip) {
  WavedRecording recording({4, parse_target("checkerboard:8x5:0.08"), 1, 10});
  recording.observations.corners.clear();
  test::Random random;
  for (TrackedFrame& frame : recording.observations.cameras[0].frames) {
    for (TrackPoint& point : frame.points) point.u += point.id % 10 == 0 ? random.normal(8) : 0;
  }
  const FittedRig estimate = fit_rig(recording.observations, recording.start).value();
  expect_within_sigmas(estimate, recording.truth);
  EXPECT_LT(estimate.sigma(parameter_at::camera(0)), 0.007 * recording.rig.cameras[0].fx);
}

TEST(FitRig, HoldsALensThatIsKept) {
  WavedRecording recording({5, parse_target("checkerboard:8x5:0.08"), 1, 5});
  recording.start.lenses[0].coefficients.reset();
  recording.start.rig.cameras[0].lens = recording.truth.cameras[0].lens;
  const FittedRig estimate = fit_rig(recording.observations, recording.start).value();
  EXPECT_EQ(estimate.rig.cameras[0].lens.numbers, recording.truth.cameras[0].lens.numbers);
  EXPECT_EQ(estimate.sigma(parameter_at::camera(0)), 0);
}

GuideVerdict guided(const Vec3& turning) {
  WavedRig rig({7, parse_target("checkerboard:12x9:0.15"), 1, 12, turning});
  RigGuide guide({}, {640, 480, 400, 400, 319.5, 239.5});
  EXPECT_FALSE(guide.judgement()().enough);
  for (const ImuSample& sample : rig.imu()) guide.add(sample);
  for (const Nanoseconds stamp : rig.stamps(0)) {
    TrackedFrame frame{stamp};
    for (const auto& [id, pixel] : rig.project(0, stamp, 0.1).corners)
      frame.points.push_back({static_cast<std::uint64_t>(id), pixel.x(), pixel.y()});
    guide.add(frame);
  }
  EXPECT_GT(std::ranges::count(guide.coverage(), 1.0), 10);
  return guide.judgement()();
}

TEST(RigGuide, AsksForMoreUntilTheRigHasTurnedAboutEveryAxis) {
  const GuideVerdict panned = guided({0, 1, 0});
  EXPECT_FALSE(panned.enough);
  EXPECT_THAT(panned.advice, testing::AnyOf(HasSubstr("about each axis"), HasSubstr("roll it")));
  const GuideVerdict waved = guided(Vec3::Ones());
  EXPECT_TRUE(waved.enough) << waved.advice;
  EXPECT_EQ(waved.quantities.size(), Observability::count);
}

TEST(AlignToGyro, RecoversFromALensWithNoDistortionThatIsAFifthOff) {
  const WavedRecording recording({6, parse_target("checkerboard:10x7:0.08"), 1, 15});
  const CameraParameters& truth = recording.truth.cameras[0];
  CameraParameters guess = recording.start.rig.cameras[0];
  guess.lens = to_lens({640, 480, 1.2 * truth.lens.numbers[0], 1.2 * truth.lens.numbers[0], 319.5, 239.5});
  guess.time_offset_s += 0.02;
  const CameraParameters found =
      align_to_gyro(recording.observations.cameras[0], ImuSpan(recording.observations.imu), guess, {0.2})
          .value()
          .camera;
  EXPECT_NEAR(found.lens.numbers[0] / truth.lens.numbers[0], 1, 0.04);
  EXPECT_LT(
      degrees(log_rotation(found.imu_T_camera.rotation * truth.imu_T_camera.rotation.transpose()).norm()), 2);
  EXPECT_NEAR(found.time_offset_s, truth.time_offset_s, 0.005);
}

}  // namespace
}  // namespace dunlin
