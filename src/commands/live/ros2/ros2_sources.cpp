#include "commands/live/ros2/ros2_sources.hpp"

#include <fmt/core.h>

#include "core/sensors/host_clock.hpp"
#include "io/logs/text/fields.hpp"
#include "io/ros2/sensor_messages.hpp"
#include "io/ros2/topic_camera.hpp"

namespace dunlin::live {
namespace {

constexpr Nanoseconds kLongestDiscovery = 3'000'000'000;
/// Something is lacking, but it is too soon to say why.
constexpr const char* kNotYet = "its first messages";

std::string why_nothing(const ros2::TopicReader& reader, std::string_view otherwise = "") {
  const std::string trouble = reader.status().trouble;
  return trouble.empty() ? kNotYet : fmt::format("{}{}", trouble, otherwise);
}

std::string frame_in(const ros2::TopicReader& reader) {
  const std::optional<ros2::RosMessage> message = reader.newest();
  return message ? read_frame_id(message->view()) : "";
}

void move_body(LiveRig& rig, const Transform& new_T_old) {
  const auto move = [&](Pose& old_T_sensor) {
    old_T_sensor = to_pose(new_T_old * to_transform(old_T_sensor));
  };
  Calibration& calibration = rig.calibration;
  move(calibration.imu.body_T_imu);
  move(calibration.body_T_rangefinder);
  calibration.gnss.antenna = to_array(new_T_old * to_vec(calibration.gnss.antenna));
  if (calibration.camera) move(calibration.camera->body_T_camera);
  for (std::optional<CameraInput>* camera : {&rig.main, &rig.second, &rig.depth}) {
    if (*camera) move((*camera)->calibration.body_T_camera);
  }
  for (CameraInput& camera : rig.further) move(camera.calibration.body_T_camera);
  for (CameraInput& camera : rig.tag_cameras) move(camera.calibration.body_T_camera);
}

}  // namespace

Ros2Sources::Ros2Sources(Ros2Link& link, const Settings& settings,
                         std::function<void(const std::string&)> tell, std::function<bool()> go_on)
    : link_(link), settings_(settings), tell_(std::move(tell)), go_on_(std::move(go_on)) {}

ros2::TopicReader& Ros2Sources::subscribe(SensorTopic sensor, ros2::TopicWish wish,
                                          const std::string& setting) {
  if (!wish.topic.empty()) wish.topic = ros2::absolute_name(wish.topic, link_.space, setting);
  if (!wish.preferred.empty() && !wish.preferred.starts_with('/')) wish.preferred.insert(0, "/");
  wish.shunned.emplace_back("/dunlin/");  // another's estimates, or our own from a bag
  sensor.reader = &link_.node.subscribe(std::move(wish));
  return *link_.sensor_topics.emplace_back(std::move(sensor)).reader;
}

void Ros2Sources::listen_for_imu(const std::string& preferred) {
  if (!link_.gives_imu || link_.imu != nullptr) return;
  link_.imu = &subscribe({"the IMU"},
                         {.topic = settings_.text("ros2.imu"),
                          .types = {ros2::kImuType},
                          .room = 4000,
                          .preferred = preferred,
                          .shunned = {"/gyro/", "/accel/"}},
                         "ros2.imu");
  const std::string fixes = settings_.text("ros2.gnss");
  if (fixes == "none") return;
  // Those are not a receiver's but a filter's, which may have been fed with our own positions.
  link_.fixes = &subscribe({.name = "the receiver", .needed = !fixes.empty()},
                           {.topic = fixes,
                            .types = {ros2::kFixType},
                            .room = 200,
                            .shunned = {"global_position/global", "filtered", "fused"}},
                           "ros2.gnss");
}

void Ros2Sources::await(const std::function<std::string()>& lack) {
  constexpr Nanoseconds kBetweenReports = 1'000'000'000;
  std::string told = kNotYet;
  Nanoseconds report_due = host_now() + kBetweenReports;
  for (std::string reason; !(reason = lack()).empty(); sleep_until_host(host_now() + 20'000'000)) {
    if (!go_on_()) throw StoppedWaiting();
    if (host_now() < report_due) continue;
    report_due = host_now() + kBetweenReports;
    const ros2::DiagnosticStatus status{ros2::DiagnosticStatus::error, "navigation",
                                        "waiting for ROS 2: " + reason};
    link_.publish_diagnostics(unix_now(), {&status, 1});
    if (reason != kNotYet && reason != told) tell_(fmt::format("Waiting for ROS 2: {}.", told = reason));
  }
}

std::string Ros2Sources::lack_of_imu() {
  if (!link_.gives_imu) return "";
  if (!link_.imu->newest()) return why_nothing(*link_.imu);
  imu_heard_ = imu_heard_.value_or(host_now());
  // A mount from /tf_static would be missed by a start without it.
  const ros2::TopicStatus frames = link_.others_tf_static.status();
  constexpr Nanoseconds kOthersAppear = 300'000'000;
  return host_now() - *imu_heard_ < (frames.received < frames.writers ? kLongestDiscovery : kOthersAppear)
             ? kNotYet
             : "";
}

std::optional<Transform> Ros2Sources::mount_from_tf(const std::string& frame, const ImuCalibration& imu) {
  const std::string known = link_.gives_imu ? frame_in(*link_.imu) : link_.base_frame;
  // A driver that gives every message one frame says nothing by that.
  const std::optional<Transform> mount =
      frame == known ? std::nullopt : link_.static_frames().between(known, frame);
  if (!mount) return std::nullopt;
  return (link_.gives_imu ? to_transform(imu.body_T_imu) : ros2::flu_T_frd()) * *mount;
}

std::optional<CameraInput> Ros2Sources::open_camera(const TopicCameraRequest& request,
                                                    const ImuCalibration& imu) {
  listen_for_imu("");
  const bool main = request.setting == "camera", depth = request.setting == "depth";
  const bool optional = request.topic.empty() && !request.file;
  ros2::TopicReader& pictures =
      subscribe({.name = main ? "the camera" : "the " + request.setting + " camera", .camera = true},
                {.topic = request.topic,
                 .types = {ros2::kImageType, ros2::kCompressedImageType},
                 .room = 30,
                 .preferred = request.file ? request.file->topic : "",
                 .shunned = {"depth", "Depth", "disparity", "debug", "mask"}},
                request.setting + ".source");
  const std::string advice = fmt::format(", or set {}.calibration", request.setting);
  std::optional<CameraFile> camera = request.file;
  const ros2::TopicReader* info = nullptr;
  const Nanoseconds began = host_now();
  await([&]() -> std::string {
    const std::string topic = pictures.status().topic;
    if (!camera && info == nullptr && !topic.empty())
      info = &link_.node.subscribe(
          {.topic = ros2::camera_info_topic(topic), .types = {ros2::kCameraInfoType}, .streams = false});
    if (std::string lack = lack_of_imu(); !lack.empty()) return lack;
    if (camera && camera->mounting <= CameraFile::Mounting::imu) return "";
    const bool can_do_without = !link_.gives_imu || (link_.fixes != nullptr && link_.fixes->newest());
    if (topic.empty() && optional && can_do_without)
      return host_now() - imu_heard_.value_or(began) < kLongestDiscovery ? kNotYet : "";
    if (!pictures.newest()) return why_nothing(pictures);
    if (!camera && !info->newest()) return why_nothing(*info, ". Publish the camera's calibration" + advice);
    try {
      if (!camera) camera = ros2::lens_of(info->newest()->view(), topic);
    } catch (const InputError& error) {
      std::string fault = error.what();
      if (fault.ends_with('.')) fault.pop_back();
      return fmt::format("{}. Correct it{}", fault, advice);
    }
    const std::optional<Transform> mount = mount_from_tf(frame_in(pictures), imu);
    if (!mount)
      return fmt::format(
          "/tf_static does not say where the camera's frame '{}' is from '{}'. Publish that{} to a file "
          "with T_BS",
          printable(frame_in(pictures)), printable(link_.gives_imu ? frame_in(*link_.imu) : link_.base_frame),
          advice);
    camera->calibration.body_T_camera = to_pose(*mount);
    return "";
  });
  if (!camera) {
    link_.sensor_topics.pop_back();
    link_.missed_camera = &pictures;
    pictures.give_up();
    return std::nullopt;
  }
  if (main) main_camera_ = &pictures;
  const CameraCalibration& own = camera->calibration;
  return CameraInput{own, ros2::open_topic_camera(pictures, link_.clock, {"", own.width, own.height, depth})};
}

std::optional<Transform> Ros2Sources::imu_mount(const ImuCalibration& imu, std::vector<std::string>& notes) {
  const std::string frame = frame_in(*link_.imu);
  if (const std::optional<Transform> mount = link_.static_frames().between(link_.base_frame, frame))
    return ros2::flu_T_frd() * *mount;
  Transform filed = to_transform(imu.body_T_imu);
  if (!filed.rotation.isIdentity() || !filed.position.isZero()) return filed;
  // An autopilot that is sent another frame's attitude for its own flies away.
  if (link_.has_autopilot) return std::nullopt;
  const FrameLink from_root = link_.static_frames().from_root(frame);
  notes.push_back(
      fmt::format("Nothing says where the IMU is on the vehicle, so the frame '{}' stands for {}.",
                  printable(from_root.parent), link_.base_frame));
  return ros2::flu_T_frd() * to_transform(from_root.parent_T_child);
}

void Ros2Sources::complete(LiveRig& rig) {
  listen_for_imu("");
  const bool states_antenna = rig.calibration.gnss.antenna != Vector3{};
  await([&]() -> std::string {
    if (std::string lack = lack_of_imu(); !lack.empty() || !link_.gives_imu) return lack;
    const std::optional<Transform> body_T_imu = imu_mount(rig.calibration.imu, rig.notes);
    if (!body_T_imu)
      return fmt::format(
          "the autopilot needs the vehicle's own pose, and /tf_static does not say where the IMU's frame "
          "'{}' is "
          "from '{}'. Publish that, or set imu.calibration to a file with T_BS",
          printable(frame_in(*link_.imu)), link_.base_frame);
    move_body(rig, *body_T_imu * to_transform(rig.calibration.imu.body_T_imu).inverse());
    return "";
  });
  Calibration& calibration = rig.calibration;
  if (link_.fixes != nullptr && !states_antenna) {
    calibration.gnss.antenna = calibration.imu.body_T_imu.position;
    const Nanoseconds patience = host_now() + 1'200'000'000;  // some receivers give one fix a second
    await([&] {
      return link_.fixes->status().writers > 0 && !link_.fixes->newest() && host_now() < patience ? kNotYet
                                                                                                  : "";
    });
    if (const std::optional<Transform> mount = mount_from_tf(frame_in(*link_.fixes), calibration.imu))
      calibration.gnss.antenna = to_array(mount->position);
  }
  const std::string prefix = link_.base_frame.substr(0, link_.base_frame.rfind('/') + 1);
  link_.mounts.push_back({link_.imu, prefix + "imu_link", calibration.imu.body_T_imu});
  if (calibration.camera)
    link_.mounts.push_back(
        {main_camera_, prefix + "camera_optical_frame", calibration.camera->body_T_camera});
}

}  // namespace dunlin::live
