#include "estimation/flight_bundle/keyframe_log.hpp"

#include <Eigen/Cholesky>
#include <utility>

namespace dunlin::flight_bundle {
namespace {

ImuBias scaled_bias(const ImuBias& bias) {
  return {(Vec3::Ones() + bias.gyro_scale).cwiseProduct(bias.gyro), (1 + bias.accel_scale) * bias.accel};
}

// The filter takes a bias off before it scales a reading, and the bundle after.
void sum_readings(LoggedKeyframe& keyframe, const ImuSpan& imu, Nanoseconds to, const ImuNoise& noise) {
  const ImuBias& bias = keyframe.rig.mean.bias;
  keyframe.sum = preintegrate(imu, keyframe.state.time, to, bias, &noise);
  keyframe.sum.on_bias.leftCols<3>() *= (Vec3::Ones() + bias.gyro_scale).cwiseInverse().asDiagonal();
  keyframe.sum.on_bias.rightCols<3>() /= 1 + bias.accel_scale;
  keyframe.mean = imu.mean(keyframe.state.time, to);
  keyframe.noise = noise;
}

Vec3 rate_about(Nanoseconds time, const ImuSpan& imu, const ImuBias& bias) {
  constexpr Nanoseconds kReach = 8'000'000;  // a mean this long is free of vibration
  return bias.rate(imu.mean(time - kReach, time + kReach));
}

LoggedView view_of(int camera, const FrameInput& frame, const KeyframeState& keyframe,
                   const VisualInertialOdometry& odometry, const ImuSpan& imu) {
  const FilterState& filter = *odometry.state();
  LoggedView view{camera, frame,
                  frame.time + to_nanoseconds(filter.mount.time_offset_s + filter.further.lag_s(camera))};
  const KeyframeState then = keyframe.carried_to(view.exposure, imu, gravity_vector());
  const Mat3 back = keyframe.world_T_imu.rotation.transpose();
  view.keyframe_R_imu = back * then.world_T_imu.rotation;
  view.bend = back * (then.world_T_imu.position - keyframe.world_T_imu.position -
                      to_seconds(view.exposure - keyframe.time) * keyframe.velocity);
  view.rate = rate_about(view.exposure, imu, filter.bias);
  view.sightings.reserve(frame.sightings.size());
  for (const Sighting& sighting : frame.sightings) {
    if (!odometry.doubts(sighting)) view.sightings.emplace_back(sighting);
  }
  return view;
}

LoggedKeyframe keyframe_of(const Timeline& timeline, const LocalState& local) {
  const VisualInertialOdometry& odometry = timeline.odometry();
  const FilterState& filter = *odometry.state();
  const ImuSpan imu = timeline.sensors().imu.until();
  const Mat3 turn = local.chained_pose.rotation * local.pose.rotation.transpose();
  const ImuBias bias = scaled_bias(filter.bias);
  LoggedKeyframe keyframe{
      KeyframeState{local.time, local.chained_pose, turn * local.velocity, bias.gyro, bias.accel}.carried_to(
          filter.time, imu, gravity_vector()),
      rate_about(filter.time, imu, filter.bias),
      turn * local.velocity_covariance * turn.transpose(),
      {local.rig, local.rig_variance.cwiseMax(0).cwiseSqrt()}};
  for (int camera = 0; camera < filter.further.cameras(); ++camera) {
    if (camera > 0) keyframe.links.push_back(filter.link_belief(camera));
    const FrameInput& frame = timeline.last_frame().frames[camera];
    const bool well_stamped = frame.sigma_s <= frame.wander_s;
    if (odometry.selector().seen().present[camera] && well_stamped && !frame.repeated)
      keyframe.views.push_back(view_of(camera, frame, keyframe.state, odometry, imu));
  }
  return keyframe;
}

void note(const InnovationRecord& record, AidingSince& aiding) {
  // A barometer says next to nothing of the velocity.
  const bool measured = record.source == kCameraSource
                            ? record.outcome == "standstill"
                            : record.outcome == "fused" && record.source != "barometer";
  aiding.aided |= measured;
  aiding.ranged |= measured && record.source == "rangefinder";
}

double overrun(const LocalState& before, const LocalState& after) {
  const Vec3 expected = to_seconds(after.time - before.time) * (before.velocity + after.velocity) / 2;
  return expected.normalized().dot(after.pose.position - before.pose.position - expected);
}

}  // namespace

PackedSighting::PackedSighting(const Sighting& sighting)
    : point_(static_cast<std::uint32_t>(sighting.id + (sighting.id >> 32) * 0x9e3779b1)),
      ray_{static_cast<float>(sighting.ray.x()), static_cast<float>(sighting.ray.y())},
      row_phase_(sighting.row_phase) {
  const Mat2 root = (sighting.whiten.transpose() * sighting.whiten).llt().matrixU();
  whiten_ = {Eigen::bfloat16(root(0, 0)), Eigen::bfloat16(root(0, 1)), Eigen::bfloat16(root(1, 1))};
}

// A filter that finds a bias, the mount or the clock to have jumped raises its variance. The jump itself came
// a while before.
void KeyframeLog::watch(const LocalState& before, const LocalState& local) {
  constexpr double kReopened = 9, kUnnoticedSeconds = 3;
  open_ = local.age_s > before.age_s && local.tracking != Tracking::lost;
  const auto jump = [&](Suspect::Id id) {
    const double variance = part_of(local.rig_variance, kSuspects[id]).sum();
    return variance > kReopened * part_of(before.rig_variance, kSuspects[id]).sum() ? std::sqrt(variance) : 0;
  };
  const double gyro = jump(Suspect::gyro_bias), accel = jump(Suspect::accel_bias);
  const bool remounted = jump(Suspect::rotation) + jump(Suspect::clock) > 0;
  if (!open_ || (gyro + accel == 0 && !remounted)) return;
  Stretch& stretch = stretches_.back();
  const auto recent =
      std::ranges::lower_bound(stretch, local.time - to_nanoseconds(kUnnoticedSeconds), {},
                               [](const LoggedKeyframe& keyframe) { return keyframe.state.time; });
  if (remounted) {
    stretch.erase(recent, stretch.end());
    open_ = false;
    return;
  }
  for (LoggedKeyframe& keyframe : std::span(recent, stretch.end())) {
    keyframe.noise.gyro_walk = std::max(keyframe.noise.gyro_walk, gyro / std::sqrt(kUnnoticedSeconds));
    keyframe.noise.accel_walk = std::max(keyframe.noise.accel_walk, accel / std::sqrt(kUnnoticedSeconds));
  }
}

bool KeyframeLog::due(const VisualInertialOdometry& odometry) const {
  // More keyframes than these measure no better on real tracks, whose errors last.
  constexpr double kShortestSeconds = 0.19, kLongestSeconds = 0.49;
  constexpr double kParallax = 0.06, kOverlap = 0.8;  // rad, and a share of the points
  const FilterState& filter = *odometry.state();
  const double seconds = to_seconds(filter.time - stretches_.back().back().state.time);
  if (seconds < kShortestSeconds) return false;
  return seconds > kLongestSeconds ||
         seconds * filter.velocity.norm() * odometry.scene_inverse_depth() > kParallax ||
         shared_points(last_sightings_, odometry.selector().seen().points) <
             kOverlap * static_cast<double>(last_sightings_.size());
}

void KeyframeLog::add(const Timeline& timeline, std::span<const LocalState> states,
                      std::span<const InnovationRecord> records) {
  const VisualInertialOdometry& odometry = timeline.odometry();
  for (const LocalState& local : states) {
    if (open_) watch(*last_state_, local);
    if (open_) aiding_.overrun += overrun(*last_state_, local);
    last_state_ = local;
  }
  for (const InnovationRecord& record : records) note(record, aiding_);
  const LocalState& local = states.back();
  if (local.tracking == Tracking::lost || (open_ && !due(odometry))) return;

  LoggedKeyframe keyframe = keyframe_of(timeline, local);
  keyframe.scene_inverse_depth = odometry.scene_inverse_depth();
  keyframe.aiding = std::exchange(aiding_, {});
  if (std::exchange(open_, true)) {
    sum_readings(stretches_.back().back(), timeline.sensors().imu.until(), keyframe.state.time,
                 odometry.noise());
  } else {
    if (!stretches_.empty() && stretches_.back().size() <= 1) stretches_.pop_back();
    stretches_.emplace_back();
  }
  stretches_.back().push_back(std::move(keyframe));
  last_sightings_ = odometry.selector().seen().points;
}

}  // namespace dunlin::flight_bundle
