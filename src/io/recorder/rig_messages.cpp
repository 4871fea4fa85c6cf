#include <fmt/core.h>

#include <numbers>

#include "io/logs/folder/log_writer.hpp"
#include "io/logs/image_file.hpp"
#include "io/recorder/messages.hpp"
#include "io/recorder/packing.hpp"

namespace dunlin::recorder {
namespace {

constexpr Topic kFixedFrames{"/tf_static", "tf2_msgs/TFMessage"};

struct AttachedCamera {
  const flight_format::CameraTopics& topics;
  const CameraCalibration& calibration;
};

std::vector<AttachedCamera> cameras_of(const RecorderOptions& options) {
  std::vector<AttachedCamera> cameras;
  if (options.calibration.camera) cameras.push_back({flight_format::kCamera, *options.calibration.camera});
  static_assert(std::size(flight_format::kCameras) == 1 + kMaxTagCameras);
  for (std::size_t i = 0; i < std::min(options.other_cameras.size(), kMaxTagCameras); ++i)
    cameras.push_back({flight_format::kCameras[i + 1], options.other_cameras[i]});
  if (options.depth_camera) cameras.push_back({flight_format::kDepth, *options.depth_camera});
  return cameras;
}

void write_camera_info(McapWriter& mcap, const AttachedCamera& camera, Nanoseconds time) {
  const CameraCalibration& c = camera.calibration;
  const bool fisheye = c.distortion == Distortion::equidistant;
  const std::size_t terms = fisheye ? 4 : 5;
  Cdr cdr;
  cdr.header(time, camera.topics.name) << c.height << c.width << (fisheye ? "equidistant" : "plumb_bob");
  cdr.count(terms);
  for (std::size_t i = 0; i < terms; ++i) cdr << c.coefficients[i];
  cdr << std::array<double, 9>{c.fx, 0, c.cx, 0, c.fy, c.cy, 0, 0, 1}
      << std::array<double, 9>{1, 0, 0, 0, 1, 0, 0, 0, 1}
      << std::array<double, 12>{c.fx, 0, c.cx, 0, 0, c.fy, c.cy, 0, 0, 0, 1, 0};
  cdr << 0U << 0U << 0U << 0U << 0U << 0U << false;  // no binning, and the whole picture
  mcap.add(camera.topics.info, time, cdr.bytes());
}

}  // namespace

void write_preamble(McapWriter& mcap, const RecorderOptions& options) {
  McapWriter::Entries entries{{"format_version", std::to_string(flight_format::kVersion)},
                              {"settings", options.settings}};
  if (options.notes_input_order) entries.emplace_back(flight_format::kInputOrderKey, "noted");
  if (const std::size_t count = options.calibration.further_cameras.size(); count > 0)
    entries.emplace_back(flight_format::kFurtherCamerasKey, std::to_string(count));
  mcap.write_metadata(flight_format::kOwner, entries);
  const auto attach_yaml = [&](std::string_view sensor, const std::string& text) {
    mcap.write_attachment(fmt::format("{}/{}/sensor.yaml", flight_format::kOwner, sensor), "application/yaml",
                          text);
  };
  attach_yaml("imu0", imu_yaml(options.calibration.imu));
  attach_yaml("gnss0", gnss_yaml(options.calibration.gnss));
  attach_yaml("range0", rangefinder_yaml(options.calibration.body_T_rangefinder));
  for (const auto& [topics, camera] : cameras_of(options)) {
    attach_yaml(topics.name, camera_yaml(camera));
    if (!camera.mask.empty() && std::ssize(camera.mask) == std::int64_t{camera.width} * camera.height)
      mcap.write_attachment(fmt::format("{}/{}/mask.png", flight_format::kOwner, topics.name), "image/png",
                            encode_png({camera.width, camera.height, camera.mask}));
  }
}

void write_rig(McapWriter& mcap, const RecorderOptions& options, Nanoseconds time) {
  // Viewers take z for up, so the root frame is east-north-up.
  constexpr double kHalf = std::numbers::sqrt2 / 2;
  constexpr Pose kMapFromWorld{{}, {kHalf, kHalf, 0, 0}};
  const std::vector<AttachedCamera> cameras = cameras_of(options);
  Cdr frames;
  frames.count(3 + cameras.size()).header(time, "map") << "world" << kMapFromWorld;
  frames.header(time, "body") << "imu0" << options.calibration.imu.body_T_imu;
  frames.header(time, "body") << "gnss0" << Pose{options.calibration.gnss.antenna};
  for (const AttachedCamera& camera : cameras) {
    frames.header(time, "body") << camera.topics.name << camera.calibration.body_T_camera;
    write_camera_info(mcap, camera, time);
  }
  mcap.add(kFixedFrames, time, frames.bytes());
}

}  // namespace dunlin::recorder
