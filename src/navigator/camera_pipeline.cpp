#include "navigator/camera_pipeline.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "graph/smoother.hpp"
#include "navigator/findings.hpp"
#include "navigator/rig.hpp"

namespace dunlin {

CameraPipeline::CameraPipeline(const Calibration& calibration, const Settings& settings)
    : calibration_(calibration),
      rig_(make_rig(calibration, settings)),
      smoothing_(settings.get("smoothing.enabled") != 0),
      front_end_(calibration.camera.value(), rig_.mount, static_cast<int>(settings.get("tracker.features"))),
      timeline_(rig_, settings.get("filter.max_latency_s")),
      body_(to_transform(calibration.imu.body_T_imu)),
      global_(calibration.gnss, settings.get("filter.max_latency_s"), smoothing_) {}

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
  if (!timeline_.add(sample)) ++too_late_;
  if (const auto* fix = std::get_if<GnssFix>(&sample)) global_.add(*fix);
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
  std::ranges::move(local_.events, std::back_inserter(output_.events));
  for (const LocalState& local : local_.states) {
    State& state = output_.states.emplace_back(body_.state(local));
    global_.add(body_.step(local), state, output_.events);
    if (smoothing_) history_.push_back(state);
  }
  output_.edges.insert(output_.edges.end(), local_.edges.begin(), local_.edges.end());
  if (smoothing_) edges_.insert(edges_.end(), local_.edges.begin(), local_.edges.end());
  local_.states.clear();
  local_.events.clear();
  local_.edges.clear();
}

const TrackedFrame& CameraPipeline::tracks() const { return front_end_.points(); }

std::vector<State> CameraPipeline::smoothed() const {
  const GlobalFilter* filter = global_.monitor().filter();
  return graph::smooth(history_, edges_, global_.monitor().standing(), global_.calibration(),
                       filter != nullptr ? std::optional(filter->world().origin()) : std::nullopt);
}

Summary CameraPipeline::summary() const {
  const Odometry& odometry = timeline_.odometry();
  Summary summary{
      .frames = frames_,
      .time_offset_s = odometry.mount().time_offset_s,
      .body_T_camera = to_pose(to_transform(calibration_.imu.body_T_imu) * odometry.mount().imu_T_camera),
      .sources = odometry.sources(),
      .waiting_for = odometry.waiting_for()};
  // The odometry lists the camera, and then its aiding sources in the order of Aiding.
  for (std::size_t i = 1; i < summary.sources.size(); ++i) {
    SourceSummary& source = summary.sources[i];
    source.unused = aiding_given_[i - 1] - source.fused - source.rejected;
  }
  summary.sources.front().unused = frames_unused_;
  summary.sources.push_back(imu_);
  warn_of_calibration(rig_, odometry, front_end_.clock().jitter_s(), summary.warnings);
  warn_of_sources(summary.sources, summary.warnings);
  if (const std::int64_t lost = too_late_ + imu_.unused + frames_unused_; lost > 0) {
    summary.warnings.push_back(fmt::format(
        "{} measurements were not used: they repeated a stamp, or came more than filter.max_latency_s late.",
        lost));
  }
  global_.summarise(summary);
  std::erase_if(summary.sources, [](const SourceSummary& source) {
    return source.fused + source.rejected + source.unused == 0;
  });
  return summary;
}

}  // namespace dunlin
