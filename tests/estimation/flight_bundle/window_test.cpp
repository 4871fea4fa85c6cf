#include "estimation/flight_bundle/window.hpp"

#include <gtest/gtest.h>

#include "estimation/flight_bundle/scene_points.hpp"
#include "support/jacobian.hpp"
#include "support/random.hpp"
#include "support/tumble.hpp"

namespace dunlin::flight_bundle {
namespace {

constexpr Nanoseconds kApart = 200'000'000, kSecondCameraLag = 15'000'000;
constexpr double kFocal = 400, kReadoutSeconds = 0.02;

KeyframeState true_state(Nanoseconds time) {
  return {time, test::Tumble().pose(to_seconds(time)), test::Tumble::velocity(to_seconds(time))};
}

/// A pair with rolling shutters, not triggered together, tumbling in a cloud of points. The filter that
/// logged it had the scale 2% off, and the mount, the clock and the tilt a little.
struct LoggedTumble {
  LoggedTumble() {
    for (int i = 0; i < 900; ++i) points.emplace_back(random.uniform(15, 30) * random.vector().normalized());
    for (Nanoseconds time = 0; time < 40 * kApart; time += kApart) keyframes.push_back(keyframe_at(time));
  }

  LoggedKeyframe keyframe_at(Nanoseconds time) {
    LoggedKeyframe keyframe{true_state(time), imu.until().at(time).rate, square(0.1) * Mat3::Identity()};
    keyframe.state.world_T_imu.position *= 1.02;
    keyframe.state.velocity *= 1.02;
    keyframe.state.world_T_imu.rotation = exp_rotation({0.002, 0, 0}) * keyframe.state.world_T_imu.rotation;
    keyframe.rig = {{{}, {imu_T_first * Transform{exp_rotation({0.003, 0, -0.002})}, 0.002}}, usual_sigmas()};
    keyframe.rig.mean.optics[kReadout] = kReadoutSeconds;
    keyframe.links = {{{0, true, first_T_second}}};
    keyframe.scene_inverse_depth = 0.05;
    keyframe.views = {view_at(time, 0), view_at(time, 1)};
    keyframe.noise = {2e-4, 2e-3, 2e-5, 1e-3};
    keyframe.sum = preintegrate(imu.until(), time, time + kApart, {}, &keyframe.noise);
    keyframe.mean = imu.until().mean(time, time + kApart);
    return keyframe;
  }

  LoggedView view_at(Nanoseconds time, int camera) {
    const Nanoseconds exposure = time + camera * kSecondCameraLag;
    const KeyframeState from = true_state(time);
    const Transform moved = from.world_T_imu.inverse() * true_state(exposure).world_T_imu;
    const Vec3 straight = from.world_T_imu.rotation.transpose() * from.velocity * to_seconds(exposure - time);
    LoggedView view{camera,         {exposure, exposure},      exposure,
                    moved.rotation, moved.position - straight, imu.until().at(exposure).rate};
    for (std::size_t id = 0; id < points.size(); ++id) {
      Vec3 seen = Vec3::UnitZ();
      double row_phase = 0;
      for (int round = 0; round < 3; ++round) {
        row_phase = std::clamp(seen.y() / seen.z() / 2, -0.5, 0.5);
        const Transform body = test::Tumble().pose(to_seconds(exposure) + kReadoutSeconds * row_phase);
        seen = (body * imu_T_first * (camera == 0 ? Transform{} : first_T_second)).inverse() * points[id];
      }
      if (seen.head<2>().norm() > seen.z()) continue;
      const Vec2 ray = seen.head<2>() / seen.z() + random.vector<2>(0.1 / kFocal);
      view.sightings.emplace_back(Sighting{id, ray, kFocal / 0.1 * Mat2::Identity(), row_phase, camera});
    }
    return view;
  }

  test::Random random;
  ImuHistory imu = test::Tumble().imu(9);
  Transform imu_T_first{from_euler({1, 0.2, 0.5}), {0.1, 0, 0.05}},
      first_T_second{Mat3::Identity(), {0.3, 0, 0}};
  std::vector<Vec3> points;
  std::vector<LoggedKeyframe> keyframes;
};

double worst_miss(const WindowFit& fit) {
  const Transform first = true_state(0).world_T_imu, &found = fit.states.front().world_T_imu;
  const Mat3 turn = yaw_rotation(heading_between(found.rotation, first.rotation));
  double worst = 0;
  for (const KeyframeState& state : fit.states) {
    const Vec3 position = first.position + turn * (state.world_T_imu.position - found.position);
    worst = std::max(worst, (position - true_state(state.time).world_T_imu.position).norm());
  }
  return worst;
}

/// Moves the sightings that `chosen` picks by their index.
template <class Choice>
void scatter(LoggedView& view, test::Random& random, const Choice& chosen) {
  for (std::size_t i = 0; i < view.sightings.size(); ++i) {
    PackedSighting& seen = view.sightings[i];
    if (chosen(i))
      seen = PackedSighting(
          {seen.point(), seen.ray() + random.vector<2>(0.03), seen.whiten(), seen.row_phase()});
  }
}

TEST(BundleView, HasItsJacobianOnTheMountAndTheClock) {
  const LoggedTumble log;
  const LoggedKeyframe& keyframe = log.keyframes[7];
  const auto posed = [&](const Eigen::VectorXd& step) {
    BundleRig rig(keyframe);
    Eigen::VectorXd whole = Eigen::VectorXd::Zero(rig.size());
    whole.segment(camera_at::first(1), step.size()) = step;
    rig.step(whole);
    return BundleView(keyframe.views[1], keyframe.views[1].frame.time, keyframe.state, rig.cameras[1]);
  };
  const BundleView view = posed({});
  test::expect_jacobian(
      [&](const Eigen::VectorXd& step) -> Eigen::VectorXd {
        const Transform change = posed(step).pose * view.pose.inverse();
        return (Vec<6>() << log_rotation(change.rotation), change.position).finished();
      },
      view.on_mount);
}

TEST(Window, FindsTheTruePathFromAWrongScaleTiltMountAndClock) {
  const LoggedTumble log;
  const WindowFit fit = adjust_window(log.keyframes);
  ASSERT_EQ(fit.trouble, "");
  EXPECT_LT(worst_miss(fit), 0.02);  // the filter's is 0.3 m
}

TEST(Window, ShrugsOffStraySightingsAndBlindKeyframes) {
  LoggedTumble log;
  for (LoggedKeyframe& keyframe : log.keyframes)
    scatter(keyframe.views[0], log.random, [&](std::size_t) { return log.random.uniform(0, 1) < 0.05; });
  for (const int blind : {0, 20, 21, 22, 39}) log.keyframes[blind].views.clear();
  const WindowFit fit = adjust_window(log.keyframes);
  ASSERT_EQ(fit.trouble, "");
  EXPECT_LT(worst_miss(fit), 0.03);
}

TEST(Window, IsRefusedWhenTheGyroMissedATurn) {
  LoggedTumble log;
  log.keyframes[20].sum.rotation *= exp_rotation({0, 0.02, 0});
  EXPECT_NE(adjust_window(log.keyframes).trouble, "");
}

TEST(Window, IsRefusedWhenAKeyframesTracksAreAllAstray) {
  LoggedTumble log;
  for (LoggedView& view : log.keyframes[20].views)
    scatter(view, log.random, [](std::size_t) { return true; });
  EXPECT_EQ(adjust_window(log.keyframes).trouble, "too many tracks did not fit it");
}

TEST(Window, IsRefusedWhenTheFilterIsSureOfAnotherSpeed) {
  LoggedTumble log;
  for (LoggedKeyframe& keyframe : log.keyframes)
    keyframe.velocity_covariance = square(0.015) * Mat3::Identity();
  EXPECT_EQ(adjust_window(log.keyframes).trouble,
            "it was further from the filter than the filter's sigmas allow");
}

}  // namespace
}  // namespace dunlin::flight_bundle
