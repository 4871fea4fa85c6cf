// From the messages of one bag, or of its parts, to streams.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/geometry/transform.hpp"
#include "io/logs/binary/input.hpp"
#include "io/logs/ros/flight_format.hpp"
#include "io/logs/ros/flight_notes.hpp"
#include "io/logs/ros/messages.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin {
namespace {

constexpr std::string_view kRos1Magic = "#ROSBAG V", kMcapMagic = "\x89MCAP0\r\n",
                           kSqliteMagic = "SQLite format 3";

class BagParts {
 public:
  BagParts(std::vector<std::filesystem::path> parts, Bag::OnDamage on_damage, Bag::OnNote on_note = nullptr)
      : parts_(std::move(parts)), on_damage_(std::move(on_damage)), on_note_(std::move(on_note)) {}

  /// Only that topic's, if one is given.
  std::optional<BagMessage> next(std::string_view topic = {}) {
    while (bag_ || open_next()) {
      std::optional<BagMessage> message = bag_->next();
      if (!message) bag_.reset();
      if (!message || (!topic.empty() && message->topic->name != topic)) continue;
      if (!message->topic->cdr || !message->bytes.starts_with(kZstdMagic)) return message;
      const Unpacked outcome = unpack("zstd", message->bytes, unpacked_);
      message->bytes = unpacked_;
      if (outcome == Unpacked::whole) return message;
      on_damage_(place(), "a message " + describe(outcome));
    }
    return std::nullopt;
  }

  [[nodiscard]] std::string place() const { return parts_[std::max<std::size_t>(opened_, 1) - 1].string(); }
  [[nodiscard]] const char* format() const { return format_; }

 private:
  bool open_next() {
    if (opened_ == parts_.size()) return false;
    const std::filesystem::path& path = parts_[opened_++];
    const std::string start(Input(path).peek(kSqliteMagic.size()).substr(0, kSqliteMagic.size()));
    const bool first = start.starts_with(kRos1Magic), mcap = start.starts_with(kMcapMagic);
    format_ = first ? "ros1" : mcap ? "ros2-mcap" : "ros2-sqlite";
    try {
      bag_ = (first ? open_ros1_bag : mcap ? open_mcap : open_sqlite_bag)(path, on_damage_);
      bag_->on_note = on_note_;
    } catch (const InputError&) {
      if (opened_ == 1) throw;
      on_damage_(place(), "this part of the bag cannot be opened");
      return open_next();
    }
    return true;
  }

  std::vector<std::filesystem::path> parts_;
  Bag::OnDamage on_damage_;
  Bag::OnNote on_note_;
  std::size_t opened_ = 0;
  std::unique_ptr<Bag> bag_;
  std::string unpacked_;
  const char* format_ = "";
};

std::string fault_of(const StoredFrame& frame) {
  if (const auto* points = std::get_if<std::vector<TrackPoint>>(&frame.content)) {
    const auto finite = [](const TrackPoint& point) { return std::isfinite(point.u + point.v); };
    return std::ranges::all_of(*points, finite) ? "" : "a point's pixel is not a number";
  }
  const auto* raw = std::get_if<RawImage>(&frame.content);
  return raw != nullptr ? raw->fault() : "";
}

/// The second pass through a bag, whose damage has been reported already.
class BagFrames final : public FrameReader {
 public:
  BagFrames(const std::vector<std::filesystem::path>& parts, std::string topic)
      : bags_(parts, [](const std::string&, std::string_view) {}), topic_(std::move(topic)) {}

  std::optional<StoredFrame> next() override {
    while (const std::optional<BagMessage> message = bags_.next(topic_)) {
      ++count_;
      std::optional<StoredFrame> frame = read_frame(*message);
      if (!frame || !fault_of(*frame).empty() || frame->time > kLatestStamp) continue;
      return frame;
    }
    return std::nullopt;
  }
  [[nodiscard]] std::string place() const override {
    return fmt::format("{}: {} message {}", bags_.place(), printable(topic_), count_);
  }

 private:
  BagParts bags_;
  std::string topic_;
  std::int64_t count_ = 0;
};

/// Along the IMU's axis that is mostly down, since a bag's body frame may have z up or down.
Pose presumed_downward(const Vec3& total_force, const Stream& rangefinder, Recording& recording) {
  Eigen::Index axis = 2;
  if (!total_force.isZero()) total_force.cwiseAbs().maxCoeff(&axis);
  const bool negative = total_force[axis] > 0;
  const Vec3 down = (negative ? -1 : 1) * Vec3::Unit(axis), across = Vec3::Unit((axis + 1) % 3);
  Mat3 body_R_rangefinder;
  body_R_rangefinder << across, skew(down) * across, down;
  recording.notes.push_back(fmt::format(
      "The rangefinder {} is presumed to look down, along the IMU's {}{}. --calib gives its mount.",
      printable(rangefinder.name), negative ? "-" : "", "xyz"[axis]));
  return to_pose({body_R_rangefinder, Vec3::Zero()});
}

Flown::TrackerResults tracker_results_in(const std::vector<std::filesystem::path>& parts, int camera) {
  const auto bags = std::make_shared<BagParts>(parts, [](const std::string&, std::string_view) {});
  return [bags, camera]() -> std::optional<TrackerResult> {
    while (const std::optional<BagMessage> message =
               bags->next(flight_format::kCameras[camera].tracker.name)) {
      std::optional<TrackerResult> result = read_tracker_result(*message);
      if (!result) continue;
      result->camera = camera;
      return result;
    }
    return std::nullopt;
  };
}

class BagSurvey {
 public:
  BagSurvey(const std::vector<std::filesystem::path>& parts, Recording& recording)
      : parts_(parts), recording_(recording), flight_(recording) {}

  void read() {
    BagParts bags(
        parts_, [&](const std::string& place, std::string_view what) { recording_.damage(place, what); },
        [&](std::string_view name, std::string_view bytes) { flight_.take(name, bytes); });
    while (const std::optional<BagMessage> message = bags.next()) take(*message);
    recording_.format = bags.format();
    for (auto& [name, topic] : topics_) {
      Stream& stream = *topic.stream;
      // Some drivers give each half of an IMU its own topic, with the other half zero.
      if (stream.kind == StreamKind::imu && !flight_.found() && topic.turns != topic.feels)
        stream.kind = topic.turns ? StreamKind::gyro : StreamKind::accel;
      if (stream.kind == StreamKind::camera || stream.kind == StreamKind::depth) complete_camera(stream);
    }
    const auto tracked = [&](const flight_format::CameraTopics& camera) {
      return topics_.contains(camera.tracker.name);
    };
    if (recording_.flown && std::ranges::any_of(flight_format::kCameras, tracked))
      recording_.flown->open_tracker_results = [parts = parts_](int camera) {
        return tracker_results_in(parts, camera);
      };
    if (flight_.found()) return flight_.complete();
    recording_.read_rangefinder_mount = [&recording = recording_, force = force_](const Stream& rangefinder) {
      return presumed_downward(force, rangefinder, recording);
    };
  }

 private:
  struct TopicState {
    Stream* stream;
    bool turns = false, feels = false;
  };

  Stream& new_stream(const BagMessage& message) {
    if (flight_.found()) return flight_.stream_for(*message.topic);
    const StreamKind kind = kind_of(*message.topic);
    return recording_.stream(message.topic->name,
                             kind == StreamKind::camera && holds_depth(message) ? StreamKind::depth : kind);
  }

  void take(const BagMessage& message) {
    auto found = topics_.find(message.topic->name);
    if (found == topics_.end())
      found = topics_.emplace(message.topic->name, TopicState{&new_stream(message)}).first;
    TopicState& topic = found->second;
    Stream& stream = *topic.stream;
    if (stream.kind == StreamKind::other) {
      if (message.topic->type == "sensor_msgs/CameraInfo" && !infos_.contains(stream.name)) {
        const auto plain = read_camera_info(message, false), rectified = read_camera_info(message, true);
        if (plain && rectified) infos_[stream.name] = {*plain, *rectified};
      }
      if (message.topic->name == flight_format::kInputOrder.name) flight_.take_order(message);
      return stream.note(message.received);
    }
    if (stream.kind == StreamKind::camera || stream.kind == StreamKind::depth)
      return take_frame(message, stream);
    const std::optional<RosSample> sample = read_sample(message, stream.kind);
    if (!sample)
      recording_.damage(fmt::format("{}: {}", recording_.name, printable(stream.name)),
                        "a message is too short for its type");
    if (!sample || !sample->valid) return stream.note(sample ? sample->row.time : message.received);
    const auto& v = sample->row.values;
    topic.turns |= v[0] != 0 || v[1] != 0 || v[2] != 0;
    topic.feels |= v[3] != 0 || v[4] != 0 || v[5] != 0;
    if (const Vec3 force(v[3], v[4], v[5]); stream.kind <= StreamKind::accel && force.allFinite())
      force_ += force;
    stream.add_checked(sample->row);
  }

  void take_frame(const BagMessage& message, Stream& stream) {
    const std::optional<StoredFrame> frame = read_frame(message);
    const std::string fault = frame ? fault_of(*frame) : "the message is too short for an image";
    if (fault.empty()) return stream.add_checked({frame->time});
    stream.note(frame ? frame->time : message.received);
    if (stream.fault.empty()) stream.fault = fault;
    recording_.warnings.add("frame " + stream.name,
                            fmt::format("{}: {} message {}: {}, so it was skipped.", recording_.name,
                                        printable(stream.name), stream.count(), fault));
  }

  void complete_camera(Stream& stream) const {
    stream.open_frames = [parts = parts_, topic = stream.name] {
      return std::make_unique<BagFrames>(parts, topic);
    };
    const bool rectified = stream.name.find("_rect") != std::string::npos;
    if (rectified) stream.rank = 1;
    for (const auto& [name, texts] : infos_) {
      if (!stream.name.starts_with(name.substr(0, name.rfind('/') + 1))) continue;
      stream.read_calibration = [place = fmt::format("{}: {}", recording_.name, printable(name)),
                                 yaml = rectified ? texts.second : texts.first] {
        return read_calibration_file(YamlFile(place, yaml)).cameras.at(0);
      };
    }
  }

  const std::vector<std::filesystem::path>& parts_;
  Recording& recording_;
  FlightNotes flight_;
  Vec3 force_ = Vec3::Zero();  // the accelerometers' sum
  std::map<std::string, TopicState, std::less<>> topics_;
  std::map<std::string, std::pair<std::string, std::string>> infos_;  // as given, and rectified
};

}  // namespace

bool is_bag(std::string_view start) {
  return start.starts_with(kRos1Magic) || start.starts_with(kMcapMagic) || start.starts_with(kSqliteMagic);
}

std::optional<std::string> read_flown_settings(const std::filesystem::path& part) {
  std::optional<std::string> settings;
  bool flown = false;
  const auto take = [&](std::string_view name, std::string_view bytes) {
    if (name == "settings") settings = bytes;
    flown |= name == flight_format::kInputOrderKey;
  };
  // The notes come before the first message.
  if (Input(part).peek(kMcapMagic.size()).starts_with(kMcapMagic))
    BagParts(
        {part}, [](const std::string&, std::string_view) {}, take)
        .next();
  return flown ? settings : std::nullopt;
}

void read_bags(const std::vector<std::filesystem::path>& parts, Recording& recording) {
  BagSurvey(parts, recording).read();
}

}  // namespace dunlin
