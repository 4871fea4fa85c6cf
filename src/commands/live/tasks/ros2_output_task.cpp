#include "commands/live/tasks/ros2_output_task.hpp"

#include <fmt/core.h>

#include "core/geometry/time.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin::live {
namespace {

using ros2::DiagnosticStatus;

DiagnosticStatus navigation_status(const console::Snapshot& snapshot, std::int64_t published) {
  constexpr const char* kTrust[] = {"none", "trusted", "suspect", "rejected"};
  constexpr const char* kMotion[] = {"camera", "gnss", "other"};
  if (!snapshot.state) return {DiagnosticStatus::error, "navigation", "not started: " + snapshot.waiting_for};
  const State& state = *snapshot.state;
  DiagnosticStatus status{DiagnosticStatus::ok,
                          "navigation",
                          "tracking is good",
                          {{"poses", std::to_string(published)},
                           {"motion", kMotion[static_cast<int>(state.motion)]},
                           {"gnss", kTrust[static_cast<int>(state.gnss)]},
                           {"north_known", state.north_known ? "true" : "false"},
                           {"in_map", state.in_map ? "true" : "false"},
                           {"odometry_resets", std::to_string(state.odometry_resets)}}};
  if (state.protection) status.values.emplace_back("protection_m", fmt::format("{:.2f}", *state.protection));
  if (const std::optional<FromHome>& home = state.from_home) {
    status.values.emplace_back("from_home_north_m", fmt::format("{:.2f}", home->offset[0]));
    status.values.emplace_back("from_home_east_m", fmt::format("{:.2f}", home->offset[1]));
    status.values.emplace_back("from_home_sigma_m", fmt::format("{:.2f}", home->sigma));
  }
  if (const std::optional<Geodetic>& origin = snapshot.origin)
    status.values.emplace_back("map_origin", fmt::format("{:.9f}, {:.9f}, {:.3f}", origin->latitude_deg,
                                                         origin->longitude_deg, origin->height));
  const auto worsen = [&](DiagnosticStatus::Level level, const char* why) {
    status.level = level;
    status.message = why;
  };
  if (state.tracking == Tracking::degraded) worsen(DiagnosticStatus::warn, "tracking is degraded");
  if (to_seconds(snapshot.now - state.time) > OutputPredictor::kLongestSeconds)
    worsen(DiagnosticStatus::error, "there is no new pose");
  if (state.tracking == Tracking::lost) worsen(DiagnosticStatus::error, "tracking is lost");
  return status;
}

DiagnosticStatus::Level level_of(console::HealthView health) {
  return health == console::HealthView::bad        ? DiagnosticStatus::error
         : health == console::HealthView::doubtful ? DiagnosticStatus::warn
                                                   : DiagnosticStatus::ok;
}

}  // namespace

Ros2OutputTask::Ros2OutputTask(SharedState& shared, Ros2Link& link, const FlightBackend& backend,
                               const Pose& body_T_imu, bool in_site)
    : shared_(shared),
      link_(link),
      backend_(backend),
      poses_(link, body_T_imu, in_site),
      told_(link.sensor_topics.size()) {
  shared_.feeds_ros2 = true;
}

Nanoseconds Ros2OutputTask::stamp_of(Nanoseconds flight_time) const {
  return link_.clock.stamp_of(flight_time, shared_.clock.at(0).value_or(0));
}

void Ros2OutputTask::turn() {
  constexpr Nanoseconds kBetweenDiagnostics = 1'000'000'000;
  for (const Ros2Feed& item : shared_.ros2_feed.take()) {
    if (const auto* sample = std::get_if<ImuSample>(&item)) {
      poses_.add(*sample);
    } else {
      const auto& [state, estimates] = std::get<1>(item);
      poses_.publish(state, estimates, stamp_of(state.time));
    }
  }
  if (host_now() < house_due_) return;
  house_due_ = host_now() + kBetweenDiagnostics;
  const std::optional<Nanoseconds> now = shared_.clock.now();
  const Nanoseconds stamp = now ? stamp_of(*now) : unix_now();
  publish_diagnostics(stamp);
  if (link_.tf) publish_mounts(stamp);
  for (const ros2::TopicWriter* writer : {&link_.odometry, &link_.map_odometry, &link_.fix,
                                          &link_.diagnostics, link_.tf ? &*link_.tf : nullptr}) {
    if (const std::string mismatch = writer ? writer->take_mismatch() : ""; !mismatch.empty())
      shared_.say("subscriber_incompatible", mismatch);
  }
}

void Ros2OutputTask::watch_topics(std::vector<DiagnosticStatus>& statuses) {
  if (const std::string late = link_.missed_camera ? link_.missed_camera->status().topic : "";
      !late.empty()) {
    shared_.say(
        "topic_unused",
        fmt::format("{0} appeared after the start. To wait for it, set camera.source to ros2:{0}", late));
    link_.missed_camera = nullptr;
  }
  for (std::size_t i = 0; i < told_.size(); ++i) {
    const SensorTopic& sensor = link_.sensor_topics[i];
    const ros2::TopicStatus topic = sensor.reader->status();
    const bool well = topic.trouble.empty();
    if ((well && topic.received == 0) || (topic.topic.empty() && !sensor.needed)) continue;
    const std::string news = !well ? topic.trouble
                             : topic.rivals.empty()
                                 ? topic.topic
                                 : fmt::format("{}, and not {}", topic.topic, topic.rivals);
    const auto [old_news, was_amiss] = std::exchange(told_[i], {news, !well});
    if (news != old_news && (well || was_amiss || !sensor.camera))
      shared_.say(well ? "topic_heard" : "topic_silent",
                  fmt::format("{}{} {}", sensor.name, well ? " is" : ":", news));
    statuses.push_back({well ? DiagnosticStatus::ok : DiagnosticStatus::error,
                        "topic of " + sensor.name,
                        news,
                        {{"received", std::to_string(topic.received)},
                         {"lost", std::to_string(topic.lost)},
                         {"refused", std::to_string(topic.refused)}}});
  }
}

void Ros2OutputTask::publish_diagnostics(Nanoseconds stamp) {
  const console::Snapshot snapshot = backend_.snapshot();
  std::vector<DiagnosticStatus> statuses{navigation_status(snapshot, poses_.published())};
  for (const console::SourceView& source : snapshot.sources) {
    if (link_.has_autopilot || (source.name != "autopilot" && source.name != "position"))
      statuses.push_back({level_of(source.health), source.name, source.detail});
  }
  watch_topics(statuses);
  link_.publish_diagnostics(stamp, statuses);
}

// A frame may have only one parent, so a sensor is joined to the base frame by the top of its own tree, and
// only if nobody else has joined them.
void Ros2OutputTask::publish_mounts(Nanoseconds stamp) {
  ros2::FrameTree frames = link_.static_frames();
  if (const std::string root = frames.from_root(link_.base_frame).parent;
      root != link_.base_frame && !std::exchange(told_of_parent_, true))
    shared_.say("frame_conflict",
                fmt::format("/tf_static has {0} below '{1}', and dunlin puts it below {2}. Set "
                            "ros2.base_frame to '{1}'",
                            link_.base_frame, printable(root), link_.odom_frame));
  std::vector<FrameLink> links;
  std::vector<std::string> children;
  for (const SensorMount& mount : link_.mounts) {
    const std::optional<ros2::RosMessage> message = mount.reader ? mount.reader->newest() : std::nullopt;
    const std::string frame = message ? read_frame_id(message->view()) : mount.reader ? "" : mount.frame;
    const FrameLink from_root = frames.from_root(frame);
    if (frame.empty() || frames.between(link_.base_frame, frame) || from_root.parent == link_.odom_frame ||
        from_root.parent == link_.map_frame)
      continue;
    const Transform base_T_root = ros2::flu_T_frd() * to_transform(mount.body_T_sensor) *
                                  to_transform(from_root.parent_T_child).inverse();
    frames.add(links.emplace_back(FrameLink{link_.base_frame, from_root.parent, to_pose(base_T_root)}));
    children.push_back(from_root.parent);
  }
  if (std::exchange(mounted_frames_, children) != children)
    link_.tf_static->write(ros2::transforms_message(stamp, links).bytes());
}

}  // namespace dunlin::live
