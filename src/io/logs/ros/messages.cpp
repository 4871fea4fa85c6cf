#include "io/logs/ros/messages.hpp"

#include <fmt/format.h>

#include <cmath>

#include "io/logs/binary/cursor.hpp"
#include "io/logs/ros/flight_format.hpp"

namespace dunlin {
namespace {

constexpr std::string_view kRosField = "sensor_msgs/MagneticField", kRosRange = "sensor_msgs/Range";

/// ROS 1 packs its fields tightly. CDR aligns each to its size, and ends a string with a zero.
class Fields {
 public:
  explicit Fields(const BagMessage& message)
      : cdr_(message.topic->cdr),
        body_(message.bytes.substr(cdr_ ? std::min<std::size_t>(4, message.bytes.size()) : 0)),
        cursor_(body_, cdr_ && number_at<std::uint8_t>(message.bytes, 1) % 2 == 0),
        received_(message.received) {}

  template <class Number>
  Number get() {
    if (cdr_) cursor_.bytes(-(body_.size() - cursor_.rest().size()) % sizeof(Number));
    return cursor_.get<Number>();
  }
  template <std::size_t Count>
  std::array<double, Count> doubles() {
    std::array<double, Count> values{};
    for (double& value : values) value = get<double>();
    return values;
  }
  std::string_view bytes() { return cursor_.bytes(get<std::uint32_t>()); }
  std::string_view text() {
    const std::string_view all = bytes();
    return all.substr(0, all.find('\0'));
  }
  Nanoseconds time() {
    // ROS 2's seconds have a sign, which a clock that starts at zero needs. Dates after 2038 need the bit.
    const auto seconds = get<std::uint32_t>();
    const Nanoseconds signed_seconds =
        cdr_ && seconds >= kBeforeZero ? Nanoseconds{static_cast<std::int32_t>(seconds)} : seconds;
    const Nanoseconds stamp = signed_seconds * 1'000'000'000 + get<std::uint32_t>();
    return stamp == 0 && received_ > kDate ? received_ : stamp;
  }
  Nanoseconds header() { return stamp_and_frame().first; }
  std::pair<Nanoseconds, std::string_view> stamp_and_frame() {
    if (!cdr_) get<std::uint32_t>();
    const Nanoseconds stamp = time();
    return {stamp, text()};
  }
  [[nodiscard]] bool whole() const { return !cursor_.overrun(); }

 private:
  static constexpr Nanoseconds kDate = 1'000'000'000'000'000;  // a clock that starts at zero means it
  static constexpr std::uint32_t kBeforeZero = 0xFFFF'0000;

  bool cdr_;
  std::string_view body_;
  Cursor cursor_;
  Nanoseconds received_;
};

void read_imu_message(Fields& fields, SampleRow& row) {
  fields.doubles<4 + 9>();
  for (const int first : {0, 3}) {
    const std::array<double, 3> values = fields.doubles<3>();
    const bool absent = fields.doubles<9>()[0] == -1;
    for (int axis = 0; axis < 3; ++axis) row.values[first + axis] = absent ? 0 : values[axis];
  }
}

bool read_fix_message(Fields& fields, SampleRow& row) {
  const auto status = fields.get<std::int8_t>();
  fields.get<std::uint16_t>();
  const auto [latitude, longitude, height] = fields.doubles<3>();
  const std::array<double, 9> covariance = fields.doubles<9>();
  const double known = fields.get<std::uint8_t>() == 0 ? NAN : 1;
  row.values = {latitude,
                longitude,
                height,
                NAN,
                NAN,
                NAN,
                known * std::sqrt((covariance[0] + covariance[4]) / 2),
                known * std::sqrt(covariance[8]),
                NAN};
  return status >= 0 && !std::isnan(latitude + longitude + height) && (latitude != 0 || longitude != 0);
}

void read_own_fix_message(Fields& fields, SampleRow& row) {
  std::ranges::copy(fields.doubles<3>(), row.values.begin());
  const bool has_velocity = fields.get<std::uint8_t>() != 0;
  std::ranges::copy(fields.doubles<6>(), &row.values[3]);
  if (!has_velocity) std::fill_n(&row.values[3], 3, NAN);
}

bool read_range_message(Fields& fields, SampleRow& row) {
  fields.get<std::uint8_t>();
  fields.get<float>();
  const auto least = fields.get<float>(), most = fields.get<float>();
  row.values[0] = fields.get<float>();
  return row.values[0] > least && row.values[0] < most;
}

void read_twist_message(Fields& fields, SampleRow& row) {
  std::ranges::copy(fields.doubles<3>(), row.values.begin());
  fields.doubles<3>();
  row.values[3] = std::sqrt(fields.doubles<36>()[0]);
}

std::vector<TrackPoint> read_track_points(Fields& fields) {
  std::vector<TrackPoint> points;
  for (auto left = fields.get<std::uint32_t>(); left > 0 && fields.whole(); --left)
    points.push_back({fields.get<std::uint64_t>(), fields.get<double>(), fields.get<double>()});
  return points;
}

std::string frame_name(std::string_view id) {
  return std::string(id.substr(id.starts_with('/') ? 1 : 0, 256));
}

}  // namespace

std::string plain_type(std::string_view type) {
  std::string plain(type.substr(0, 256));
  if (const std::size_t at = plain.find("/msg/"); at != std::string::npos) plain.erase(at, 4);
  return plain;
}

StreamKind kind_of(const BagTopic& topic) {
  const auto mentions = [&](const char* word) { return topic.name.find(word) != std::string::npos; };
  const std::string& type = topic.type;
  if (topic.name.starts_with(flight_format::kOutputs)) return StreamKind::other;
  if (type == "sensor_msgs/Imu") return StreamKind::imu;
  if (type == "sensor_msgs/NavSatFix") return StreamKind::gnss;
  if (type == "sensor_msgs/FluidPressure" && !mentions("diff")) return kKindOf<BaroSample>;
  if (type == kRosField) return kKindOf<MagnetometerSample>;
  // The message does not say which way it faces.
  constexpr const char* kOtherWays[] = {"front", "forward", "back", "rear", "left", "right", "/up", "_up"};
  if (type == kRosRange && (mentions("down") || std::ranges::none_of(kOtherWays, mentions)))
    return kKindOf<RangeSample>;
  if (type == "sensor_msgs/Image" || type == "sensor_msgs/CompressedImage") return StreamKind::camera;
  if (type == "geometry_msgs/Vector3Stamped" && !mentions("bias") && mentions("gyro") != mentions("accel"))
    return mentions("gyro") ? StreamKind::gyro : StreamKind::accel;
  if (type == "mavros_msgs/CamIMUStamp" || (type == "sensor_msgs/TimeReference" && mentions("trigger")))
    return StreamKind::trigger;
  return StreamKind::other;
}

std::optional<RosSample> read_sample(const BagMessage& message, StreamKind kind) {
  Fields fields(message);
  RosSample sample{{message.topic->type == "mavros_msgs/CamIMUStamp" ? fields.time() : fields.header()}};
  if (kind == StreamKind::imu) read_imu_message(fields, sample.row);
  if (kind == StreamKind::gyro || kind == StreamKind::accel)
    std::ranges::copy(fields.doubles<3>(), &sample.row.values[kind == StreamKind::gyro ? 0 : 3]);
  if (message.topic->type == flight_format::kGnss.type) {
    read_own_fix_message(fields, sample.row);
  } else if (kind == StreamKind::gnss) {
    sample.valid = read_fix_message(fields, sample.row);
  }
  if (message.topic->type == kRosRange) {
    sample.valid = read_range_message(fields, sample.row);
  } else if (const SensorSpec* sensor = spec_of(kind)) {
    constexpr double kTesla = 1e6;
    for (std::size_t i = 0; i < sensor->width(); ++i)
      sample.row.values[i] = (message.topic->type == kRosField ? kTesla : 1) * fields.get<double>();
  }
  if (kind == StreamKind::velocity) read_twist_message(fields, sample.row);
  if (kind == StreamKind::landmarks) std::ranges::copy(fields.doubles<5>(), sample.row.values.begin());
  return fields.whole() ? std::optional(sample) : std::nullopt;
}

bool holds_depth(const BagMessage& message) {
  const std::optional<StoredFrame> frame = read_frame(message);
  const auto named = [&](const char* word) { return message.topic->name.find(word) != std::string::npos; };
  if (const auto* raw = frame ? std::get_if<RawImage>(&frame->content) : nullptr)
    return raw->is_depth() || (raw->encoding == "mono16" && named("depth"));
  return named("/depth/") || named("compressedDepth");
}

std::optional<StoredFrame> read_frame(const BagMessage& message) {
  Fields fields(message);
  StoredFrame frame{fields.header()};
  if (message.topic->type == flight_format::kCamera.tracks.type) {
    frame.content = read_track_points(fields);
  } else if (message.topic->type == "sensor_msgs/CompressedImage") {
    const std::string_view format = fields.text();
    std::string_view bytes = fields.bytes();
    // A compressed depth image has a header of its own. Only whole millimetres are plain PNG after it.
    if (format.find("compressedDepth") != std::string_view::npos && format.starts_with("16UC1"))
      bytes.remove_prefix(std::min(bytes.find("\x89PNG"), bytes.size()));
    frame.content = PackedImage{bytes};
  } else {
    RawImage raw;
    raw.height = fields.get<std::uint32_t>();
    raw.width = fields.get<std::uint32_t>();
    raw.encoding = fields.text();
    raw.big_endian = fields.get<std::uint8_t>() != 0;
    raw.step = fields.get<std::uint32_t>();
    raw.bytes = fields.bytes();
    frame.content = raw;
  }
  return fields.whole() ? std::optional(frame) : std::nullopt;
}

bool read_input_order(const BagMessage& message,
                      const std::function<void(std::string_view, Nanoseconds)>& take) {
  Fields fields(message);
  fields.header();
  for (auto left = fields.get<std::uint32_t>(); left > 0 && fields.whole(); --left) {
    const std::string_view source = fields.text();
    if (const auto time = fields.get<std::int64_t>(); fields.whole()) take(source, time);
  }
  return fields.whole();
}

std::optional<TrackerResult> read_tracker_result(const BagMessage& message) {
  Fields fields(message);
  TrackerResult result{fields.header(), fields.get<std::uint8_t>() != 0};
  for (auto left = fields.get<std::uint32_t>(); left > 0 && fields.whole(); --left)
    result.points.push_back({fields.get<std::uint64_t>(), fields.get<float>(), fields.get<float>(),
                             fields.doubles<2>(), fields.doubles<4>(), fields.get<double>()});
  return fields.whole() ? std::optional(std::move(result)) : std::nullopt;
}

std::string read_frame_id(const BagMessage& message) {
  return frame_name(Fields(message).stamp_and_frame().second);
}

std::vector<FrameLink> read_transforms(const BagMessage& message) {
  Fields fields(message);
  std::vector<FrameLink> links;
  for (auto left = fields.get<std::uint32_t>(); left > 0 && fields.whole(); --left) {
    FrameLink link{
        frame_name(fields.stamp_and_frame().second), frame_name(fields.text()), {fields.doubles<3>()}};
    const auto [x, y, z, w] = fields.doubles<4>();
    link.parent_T_child.rotation = {x, y, z, w};
    if (fields.whole()) links.push_back(std::move(link));
  }
  return links;
}

std::optional<std::string> read_camera_info(const BagMessage& message, bool rectified) {
  constexpr std::uint32_t kMostCoefficients = 14;
  Fields fields(message);
  fields.header();
  const auto height = fields.get<std::uint32_t>(), width = fields.get<std::uint32_t>();
  std::string model(fields.text().substr(0, 32));
  std::erase_if(model, [](unsigned char c) { return std::isalnum(c) == 0 && c != '_'; });
  std::vector<double> distortion(std::min(fields.get<std::uint32_t>(), kMostCoefficients));
  for (double& value : distortion) value = fields.get<double>();
  std::array<double, 9> matrix = fields.doubles<9>();
  fields.doubles<9>();
  const std::array<double, 12> projection = fields.doubles<12>();
  // A rectified picture has no distortion, and a projection of its own.
  if (rectified) std::ranges::fill(distortion, 0);
  if (rectified) model = "plumb_bob";
  for (std::size_t i = 0; rectified && projection[0] > 0 && i < 9; ++i) matrix[i] = projection[i + i / 3];
  if (!fields.whole() || !(matrix[0] > 0)) return std::nullopt;
  return fmt::format(
      "image_width: {}\nimage_height: {}\ncamera_matrix: {{data: [{}]}}\ndistortion_model: '{}'\n"
      "distortion_coefficients: {{data: [{}]}}\n",
      width, height, fmt::join(matrix, ", "), model, fmt::join(distortion, ", "));
}

}  // namespace dunlin
