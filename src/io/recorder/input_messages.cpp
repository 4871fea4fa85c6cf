#include "io/logs/image_file.hpp"
#include "io/recorder/messages.hpp"
#include "io/recorder/packing.hpp"

namespace dunlin::recorder {
namespace {

constexpr Topic kGnssForViewers{"/gnss0/fix", "sensor_msgs/NavSatFix"};

template <class Value>
void write_raw(McapWriter& mcap, const flight_format::CameraTopics& camera, Nanoseconds time, int width,
               int height, std::string_view encoding, const std::vector<Value>& values) {
  constexpr bool kBigEndian = false;
  Cdr cdr;
  cdr.header(time, camera.name) << height << width << encoding << kBigEndian
                                << static_cast<std::uint32_t>(width * sizeof(Value));
  mcap.add(camera.raw, time, cdr.blob(bytes_of(std::span(values))).bytes());
}

}  // namespace

void write_message(McapWriter& mcap, const ImuSample& sample) {
  constexpr std::array<double, 4> kNoTurn{0, 0, 0, 1};
  constexpr std::array<double, 9> kAbsent{-1}, kUnknown{};  // covariances, by ROS's convention
  Cdr cdr;
  cdr.header(sample.time, "imu0") << kNoTurn << kAbsent << sample.angular_rate << kUnknown
                                  << sample.specific_force << kUnknown;
  mcap.add(flight_format::kImu, sample.time, cdr.bytes());
}

Cdr place_message(Nanoseconds time, std::string_view frame, const Geodetic& place, const Vector3& sigma) {
  constexpr std::int8_t kFixed = 0;
  constexpr std::uint16_t kUnknownService = 0;
  constexpr std::uint8_t kUnknown = 0, kDiagonal = 2;
  std::array<double, 9> covariance{};
  for (std::size_t i = 0; i < 3; ++i) covariance[4 * i] = sigma[i] * sigma[i];
  Cdr cdr;
  cdr.header(time, frame) << kFixed << kUnknownService << place.latitude_deg << place.longitude_deg
                          << place.height << covariance << (sigma[0] > 0 ? kDiagonal : kUnknown);
  return cdr;
}

void write_message(McapWriter& mcap, const GnssFix& fix) {
  Cdr cdr;
  cdr.header(fix.time, "gnss0") << fix.latitude_deg << fix.longitude_deg << fix.height << fix.has_velocity
                                << fix.velocity << fix.sigma_horizontal << fix.sigma_vertical
                                << fix.sigma_speed;
  mcap.add(flight_format::kGnss, fix.time, cdr.bytes());
  const Cdr standard = place_message(fix.time, "body", {fix.latitude_deg, fix.longitude_deg, fix.height},
                                     {fix.sigma_horizontal, fix.sigma_horizontal, fix.sigma_vertical});
  mcap.add(kGnssForViewers, fix.time, standard.bytes());
}

void write_message(McapWriter& mcap, const SensorSpec& sensor, Nanoseconds time,
                   std::span<const double> values) {
  constexpr double kUnknownVariance = 0;
  Cdr cdr;
  cdr.header(time, "body");
  for (const double value : values) cdr << value;
  if (sensor.message == "sensor_msgs/FluidPressure") cdr << kUnknownVariance;
  mcap.add(flight_format::topic_of(sensor), time, cdr.bytes());
}

void write_message(McapWriter& mcap, const VelocitySample& sample) {
  std::array<double, 36> covariance{};
  for (std::size_t i = 0; i < 3; ++i) covariance[7 * i] = sample.sigma * sample.sigma;
  Cdr cdr;
  cdr.header(sample.time, "body") << sample.velocity << Vector3{} << covariance;
  mcap.add(flight_format::kVelocity, sample.time, cdr.bytes());
}

void write_message(McapWriter& mcap, const LandmarkSighting& sighting) {
  const auto& [time, latitude, longitude, height, u, v] = sighting;
  Cdr cdr;
  cdr.header(time, flight_format::kCamera.name) << latitude << longitude << height << u << v;
  mcap.add(flight_format::kLandmarks, time, cdr.bytes());
}

void write_message(McapWriter& mcap, const TrackedFrame& frame) {
  const flight_format::CameraTopics& camera = flight_format::kCameras[frame.camera];
  Cdr cdr;
  cdr.header(frame.time, camera.name).count(frame.points.size());
  for (const auto& [id, u, v] : frame.points) cdr << id << u << v;
  mcap.add(camera.tracks, frame.time, cdr.bytes());
}

void write_message(McapWriter& mcap, const InputOrder& order) {
  Cdr cdr;
  cdr.header(order.time, "").count(order.notes.size());
  for (const InputNote& note : order.notes) cdr << note.source() << note.time;
  mcap.add(flight_format::kInputOrder, order.time, cdr.bytes());
}

void write_message(McapWriter& mcap, const TrackerResult& result) {
  const flight_format::CameraTopics& camera = flight_format::kCameras[result.camera];
  Cdr cdr;
  (cdr.header(result.time, camera.name) << result.repeated).count(result.points.size());
  for (const auto& [id, u, v, ray, whitening, row_phase] : result.points)
    cdr << id << u << v << ray << whitening << row_phase;
  mcap.add(camera.tracker, result.time, cdr.bytes());
}

void write_picture(McapWriter& mcap, const flight_format::CameraTopics& camera, const StampedImage& picture,
                   int jpeg_quality) {
  const Nanoseconds time = picture.time;
  const Image& image = picture.image;
  // The chunk's zstd packs raw pixels about as well as a fast PNG, in far less time.
  if (jpeg_quality == 0)
    return write_raw(mcap, camera, time, image.width, image.height, "mono8", image.pixels);
  Cdr cdr;
  cdr.header(time, camera.name) << "jpeg";
  mcap.add(camera.packed, time, cdr.blob(encode_jpeg(image, jpeg_quality)).bytes());
}

void write_picture(McapWriter& mcap, const DepthImage& depth) {
  write_raw(mcap, flight_format::kDepth, depth.time, depth.width, depth.height, "16UC1", depth.millimetres);
}

}  // namespace dunlin::recorder
