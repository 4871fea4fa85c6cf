#include "navigator/local/camera_odometry.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/sensors/camera_pairs.hpp"
#include "navigator/local/camera_findings.hpp"
#include "navigator/local/findings.hpp"
#include "navigator/local/rig.hpp"

namespace dunlin {

CameraOdometry::Run::Run(const CameraOdometry& owner)
    : frames(owner.cameras_, owner.body_T_imu_.inverse(), owner.rig_),
      timeline(owner.rig_, owner.max_latency_s_),
      body(owner.body_T_imu_) {}

CameraOdometry::CameraOdometry(const Calibration& calibration, const Settings& settings, Listener listener)
    : cameras_(navigating_cameras(calibration)),
      body_T_imu_(to_transform(calibration.imu.body_T_imu)),
      rig_(make_rig(calibration, settings)),
      max_latency_s_(settings.get("filter.max_latency_s")),
      listener_(std::move(listener)) {
  constexpr std::size_t kFramesAtOnce = 16;  // after a stall of the IMU
  run_.emplace(*this);
  if (settings.get("smoothing.enabled") != 0) keyframes_.emplace(body_T_imu_);
  news_.states.reserve(kFramesAtOnce);
  news_.edges.reserve(kFramesAtOnce);
  news_.innovations.reserve(32 * kFramesAtOnce);
}

void CameraOdometry::restart() {
  earlier_ = findings();
  run_.emplace(*this);
  news_.states.clear();
  imu_time_.reset();
  ++restarts_;
}

void CameraOdometry::add(const ImuSample& sample) { take_in(run_->imu_clock.add(sample)); }

void CameraOdometry::take_in(std::span<const ImuSample> samples) {
  for (const ImuSample& sample : samples) {
    ++(run_->timeline.add(run_->imu_screen.add(sample)) ? imu_.fused : imu_.unused);
    if (imu_time_ && sample.time <= *imu_time_) continue;
    imu_period_ = sample.time - imu_time_.value_or(sample.time);
    imu_time_ = last_real_sample_ = sample.time;
    first_sample_ = first_sample_.value_or(sample.time);
    gaps_.add_imu(sample.time);
    advance(sample.time);
  }
}

template <class AnyFrame>
void CameraOdometry::take_frame(const AnyFrame& frame) {
  FrameSets& frames = run_->frames;
  const bool adrift = imu_time_ && *imu_time_ - last_real_sample_ > kLongestImuGap;
  const Nanoseconds common = frames.common_stamp(frame.camera, frame.time);
  const bool among_others = cameras_.size() > 1 && std::ranges::max(frames_) > 0;
  // One camera whose clock is far ahead must not hold the others up.
  constexpr Nanoseconds kFarAhead = 1'500'000'000;
  if (among_others && imu_time_ &&
      common > std::max(last_frame_, *imu_time_ - to_nanoseconds(rig_.mount.time_offset_s)) + kFarAhead) {
    ++frames_unused_;
    return;
  }
  // Another camera has ended any silence already.
  const bool rides = among_others && common <= last_frame_;
  while (const std::optional<Nanoseconds> stamp = rides ? std::nullopt : gaps_.next_before(common))
    add_missing(*stamp);
  ++((rides || gaps_.add_frame(common)) && !adrift && frames.add(frame, imu_time_) ? frames_[frame.camera]
                                                                                   : frames_unused_);
  if (!rides) last_frame_ = common;
  if (!imu_time_) return;
  advance(*imu_time_);
  if (!frames.overdue()) return;
  // When no more frames can wait for the IMU, the pictures carry the pose.
  take_in(run_->imu_clock.finish());
  if (!frames.overdue()) return;
  imu_time_ = frames.overdue();
  run_->timeline.add(run_->imu_screen.held_until(*imu_time_));
  advance(*imu_time_);
}

template void CameraOdometry::take_frame(const Frame&);
template void CameraOdometry::take_frame(const TrackedFrame&);

void CameraOdometry::add(const Aiding& sample) {
  aiding_given_.add(sample);
  if (!run_->timeline.add(sample)) ++too_late_;
}

// Up to when the next sample was due, nothing that it would have brought is used anyway.
void CameraOdometry::finish() {
  run_->frames.finish();
  take_in(run_->imu_clock.finish());
  if (imu_time_) advance(*imu_time_ + imu_period_ * 9 / 10);
  run_->timeline.finish(news_);
}

void CameraOdometry::add_missing(Nanoseconds stamp) {
  FrameSet& set = run_->timeline.add_frame();
  static_cast<FrameTime&>(set) = {stamp, stamp};
  for (FrameInput& frame : set.frames) {
    frame.sightings.clear();
    frame.missing = true;
  }
  run_->frames.add_missing(stamp);
  if (!started()) news_.idle.push_back(odometry().horizon(set));
}

void CameraOdometry::advance(Nanoseconds time) {
  auto& [imu_clock, imu_screen, frames, timeline, body] = *run_;
  while (const std::optional<int> lead = frames.ready(time)) {
    if (odometry().among_traffic()) frames.beware_of_traffic();
    FrameSet& set = timeline.add_frame();
    frames.pop(*lead, timeline.sensors().imu, set, tap_);
    if (!started()) news_.idle.push_back(odometry().horizon(set));
    if (const FrameInput& first = set.frames[0]; !first.missing && !first.repeated)
      listener_(first, front_end());
  }
  while (const std::optional<Nanoseconds> stamp = frames.waiting() ? std::nullopt : gaps_.next())
    add_missing(*stamp);
  const std::size_t known = news_.states.size();
  timeline.advance(time, news_);
  if (keyframes_ && news_.states.size() > known)
    keyframes_->add(timeline, std::span(news_.states).subspan(known), news_.innovations);
  if (frames.swapped().any()) explain_swaps(frames.swapped(), news_.events);
  if (!news_.states.empty())
    std::erase_if(news_.idle, [&](Nanoseconds idle) { return idle >= news_.states.front().time; });
}

Scene CameraOdometry::scene(const Mat3& level_R_body) const {
  return odometry().scene(run_->timeline.sensors().imu, Transform{level_R_body} * body_T_imu_);
}

Summary CameraOdometry::findings() const {
  Summary summary{.sources = odometry().sources(), .warnings = earlier_.warnings};
  for (std::size_t i = 0; i < earlier_.sources.size(); ++i) {
    summary.sources[i].fused += earlier_.sources[i].fused;
    summary.sources[i].rejected += earlier_.sources[i].rejected;
  }
  std::vector<std::string> found;
  // First, since it may be the cause of the others.
  warn_of_swaps(rig_, run_->frames.swapped(), found);
  // After a swap the first camera may have the other's calibration, which is no fault of the rig or the IMU.
  if (run_->frames.swapped().none())
    warn_of_rig(rig_, odometry().diagnosis(), was_measured(rig_, odometry(), 0), first_sample_.value_or(0),
                found);
  for (int camera = 0; camera < rig_.cameras(); ++camera) {
    const std::size_t before = found.size();
    warn_of_frames(odometry().selector().frames(camera), run_->frames.front_end(camera).clock().jitter_s(),
                   first_sample_.value_or(0), found);
    for (std::size_t i = before; rig_.cameras() > 1 && i < found.size(); ++i)
      found[i] = fmt::format("Camera {}: {}", camera, found[i]);
  }
  warn_of_cameras(rig_, odometry(), run_->frames.swapped(), found);
  warn_of_imu(run_->imu_clock, run_->imu_screen, found);
  // A flight may restart any number of times.
  constexpr std::size_t kMostFindings = 20;
  for (std::string& warning : found) {
    if (summary.warnings.size() < kMostFindings && std::ranges::count(summary.warnings, warning) == 0)
      summary.warnings.push_back(std::move(warning));
  }
  return summary;
}

CameraSummary CameraOdometry::summary_of(int camera) const {
  const CameraLink& link = rig_.further[camera - 1].link;
  CameraSummary own{frames_[camera], cameras_[camera].time_offset_s, cameras_[camera].body_T_camera};
  if (link.paired) own.paired_with = link.parent;
  if (const FilterState* state = odometry().state();
      state != nullptr && was_measured(rig_, odometry(), camera)) {
    own.time_offset_s += state->mount.time_offset_s - rig_.mount.time_offset_s + state->further.lag_s(camera);
    own.body_T_camera = to_pose(body_T_camera() * state->further.first_T_camera(camera));
  }
  return own;
}

Summary CameraOdometry::summary() const {
  Summary summary = findings();
  summary.frames = std::ranges::max(frames_);
  for (int camera = 1; camera < rig_.cameras(); ++camera)
    summary.further_cameras.push_back(summary_of(camera));
  const CameraMount mount = was_measured(rig_, odometry(), 0) ? odometry().mount() : rig_.mount;
  summary.time_offset_s = mount.time_offset_s;
  summary.body_T_camera = to_pose(body_T_imu_ * mount.imu_T_camera);
  summary.waiting_for = summary.frames == 0 && first_sample_ ? "no frame has come" : odometry().waiting_for();
  if (started()) summary.velocity_delay_s = odometry().state()->sensors[kVelocityDelay];
  aiding_given_.complete(summary.sources);
  summary.sources.front().unused = frames_unused_;
  summary.sources.push_back(imu_);
  warn_of_sources(summary.sources, summary.warnings);
  constexpr double kNotableSilence = 5;  // s
  if (const double silent_s = to_seconds(last_real_sample_ - last_frame_);
      summary.frames > 0 && silent_s > kNotableSilence)
    summary.warnings.push_back(fmt::format("The camera gave no frame for the last {:.0f} s.", silent_s));
  if (const std::int64_t lost = too_late_ + imu_.unused + frames_unused_; lost > 0) {
    summary.warnings.push_back(fmt::format(
        "{} measurements were not used: they repeated a stamp, or came more than filter.max_latency_s late.",
        lost));
  }
  return summary;
}

}  // namespace dunlin
