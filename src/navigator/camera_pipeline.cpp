#include "navigator/camera_pipeline.hpp"

#include <Eigen/Geometry>

namespace dunlin {
namespace {

Rig make_rig(const Calibration& calibration, const Settings& settings) {
  Rig rig{.imu = calibration.imu,
          .clones = static_cast<int>(settings.get("filter.clones")),
          .landmarks = static_cast<int>(settings.get("filter.landmarks"))};
  if (const auto& camera = calibration.camera) {
    rig.mount = {to_transform(calibration.imu.body_T_imu).inverse() * to_transform(camera->body_T_camera),
                 camera->time_offset_s};
    rig.readout_s = camera->readout_s;
    rig.pixel_angle = 2 / (camera->fx + camera->fy);
    rig.view_angle = std::hypot(camera->width, camera->height) * rig.pixel_angle;
  }
  return rig;
}

}  // namespace

CameraPipeline::CameraPipeline(const Calibration& calibration, const Settings& settings)
    : calibration_(calibration),
      rig_(make_rig(calibration, settings)),
      smoothing_(settings.get("smoothing.enabled") != 0),
      front_end_(calibration.camera.value(), rig_.mount, static_cast<int>(settings.get("tracker.features"))),
      timeline_(rig_, settings.get("filter.max_latency_s")) {}

void CameraPipeline::add(const ImuSample& sample) {
  ++(timeline_.add(sample) ? imu_.fused : imu_.unused);
  if (imu_time_ && sample.time <= *imu_time_) return;
  imu_period_ = sample.time - imu_time_.value_or(sample.time);
  imu_time_ = sample.time;
  advance(sample.time);
}

void CameraPipeline::add(const Frame& frame) {
  ++(front_end_.add(frame) ? frames_ : frames_unused_);
  if (imu_time_) advance(*imu_time_);
}

void CameraPipeline::add(const TrackedFrame& frame) {
  ++(front_end_.add(frame) ? frames_ : frames_unused_);
  if (imu_time_) advance(*imu_time_);
}

void CameraPipeline::add(const Aiding& sample) {
  ++aiding_given_[sample.index()];
  timeline_.add(sample);
}

// Up to when the next sample was due, nothing that it would have brought is used anyway.
void CameraPipeline::finish() {
  if (imu_time_) advance(*imu_time_ + imu_period_ * 9 / 10);
  timeline_.finish(local_);
  pass_on();
}

void CameraPipeline::advance(Nanoseconds time) {
  while (front_end_.ready(time)) front_end_.pop(timeline_.sensors().imu, timeline_.add_frame());
  timeline_.advance(time, local_);
  pass_on();
}

void CameraPipeline::pass_on() {
  for (const LocalState& local : local_.states) {
    output_.states.push_back(to_body(local));
    if (smoothing_) history_.push_back(output_.states.back());
  }
  std::ranges::move(local_.events, std::back_inserter(output_.events));
  output_.edges.insert(output_.edges.end(), local_.edges.begin(), local_.edges.end());
  local_.states.clear();
  local_.events.clear();
  local_.edges.clear();
}

State CameraPipeline::to_body(const LocalState& local) {
  const Transform imu_T_body = to_transform(calibration_.imu.body_T_imu).inverse();
  const Transform origin_T_body = local.pose * imu_T_body;
  if (!start_T_origin_)
    start_T_origin_ =
        LevelFrame{heading_of(origin_T_body.rotation), origin_T_body.position}.transform().inverse();
  const Mat3& rotation = start_T_origin_->rotation;
  const Transform pose = *start_T_origin_ * origin_T_body;
  const Vec3 velocity =
      rotation * (local.velocity + local.pose.rotation * local.rate.cross(imu_T_body.position));
  const auto sigmas = [&](const Mat3& covariance) {
    return to_array((rotation * covariance * rotation.transpose()).diagonal().cwiseMax(0).cwiseSqrt());
  };
  return {.time = local.time,
          .odometry_T_body = to_pose(path_.follow(local.time, pose, velocity)),
          .odometry_velocity = to_array(velocity),
          .world_T_body = to_pose(pose),
          .velocity = to_array(velocity),
          .position_sigma = sigmas(local.position_covariance),
          .velocity_sigma = sigmas(local.velocity_covariance),
          .tracking = local.tracking};
}

const TrackedFrame& CameraPipeline::tracks() const { return front_end_.points(); }

Summary CameraPipeline::summary() const {
  const Odometry& odometry = timeline_.odometry();
  Summary summary{
      .frames = frames_,
      .time_offset_s = odometry.mount().time_offset_s,
      .body_T_camera = to_pose(to_transform(calibration_.imu.body_T_imu) * odometry.mount().imu_T_camera),
      .sources = odometry.sources(),
      .waiting_for = odometry.waiting_for()};
  return summary;
}

}  // namespace dunlin
