#include "io/logs/gopro/gopro_video.hpp"

#include <fmt/core.h>

#include <Eigen/Cholesky>

#include "core/geometry/time.hpp"
#include "core/geometry/transform.hpp"
#include "core/sensors/telemetry.hpp"
#include "io/logs/binary/cursor.hpp"
#include "io/logs/gopro/gopro_sensors.hpp"
#include "io/logs/video.hpp"

namespace dunlin {
namespace {

/// Short, or empty, past the end of the file.
std::string bytes_at(std::FILE* file, std::int64_t position, std::int64_t count) {
  constexpr std::int64_t kMostBytes = 4 << 20;
  std::string bytes(std::clamp<std::int64_t>(count, 0, kMostBytes), '\0');
  bytes.resize(fseeko(file, position, SEEK_SET) == 0 ? std::fread(bytes.data(), 1, bytes.size(), file) : 0);
  return bytes;
}

/// The camera's settings, from the MP4's box moov/udta/GPMF. Before the HERO6 there are none.
std::string gopro_header(std::FILE* file) {
  constexpr std::int64_t kShortHeader = 8, kLongHeader = 16, kFarthest = std::int64_t{1} << 50;
  constexpr int kMostBoxes = 1000;
  std::int64_t at = 0, end = kFarthest;
  for (const std::string_view wanted : {"moov", "udta", "GPMF"}) {
    for (int boxes = 0;; ++boxes) {
      const std::string header = bytes_at(file, at, kLongHeader);
      Cursor cursor(header, true);
      std::int64_t size = cursor.get<std::uint32_t>();
      const bool found = cursor.bytes(4) == wanted, large = size == 1;
      if (large) size = cursor.get<std::int64_t>();
      if (size < kShortHeader || size > end - at || boxes == kMostBoxes) return {};
      if (found) end = at + size;
      at += !found ? size : large ? kLongHeader : kShortHeader;
      if (found) break;
    }
  }
  return bytes_at(file, at, end - at);
}

struct GoproSettings {
  bool stabilised = false, stretched = false, linear = false;
  double diagonal_deg = 0, readout_s = 0, radius_scale = 1;
  std::vector<double> polynomial;  // from the radius, as a share of the corner's, to the angle off the axis

  explicit GoproSettings(std::string_view header) {
    for (const gpmf::Nest& device : gpmf::Nest(header).nests("DEVC")) {
      const std::string_view applied = device.text("EISA"), style = device.text("VFOV");
      stabilised |= applied.empty() ? device.text("EISE") == "Y" : applied != "N/A" && applied != "N";
      stretched |= style == "S" || style == "H";
      linear |= style == "L";
      diagonal_deg = device.number("ZFOV", diagonal_deg);
      readout_s = 1e-3 * device.number("SROT", 1e3 * readout_s);
      if (!polynomial.empty()) continue;
      polynomial = device.numbers("POLY");
      radius_scale = device.number("ZMPL", 1);
    }
  }

  [[nodiscard]] double angle_at(double share) const {
    double angle = 0;
    for (auto term = polynomial.rbegin(); term != polynomial.rend(); ++term)
      angle = angle * radius_scale * share + *term;
    return polynomial.empty() ? share * radians(diagonal_deg) / 2 : angle;
  }
};

/// Nothing if the header does not describe one that our models can hold.
std::optional<CameraCalibration> gopro_lens(const GoproSettings& settings, int width, int height) {
  constexpr int kSteps = 20;
  constexpr double kLongestReadoutS = 0.1;
  if (settings.stretched || !(settings.diagonal_deg > 10 && settings.diagonal_deg < 180)) return std::nullopt;
  const double corner = std::hypot(width, height) / 2;
  CameraCalibration lens{.width = width, .height = height, .cx = (width - 1) / 2.0, .cy = (height - 1) / 2.0};
  lens.body_T_camera = to_pose({gimbal_R_camera()});
  lens.readout_s = std::clamp(settings.readout_s, 0.0, kLongestReadoutS);
  lens.fx = lens.fy = corner / std::tan(radians(settings.diagonal_deg) / 2);
  if (settings.linear) return lens;
  // radius = f (angle + k1 angle^3 + k2 angle^5), by least squares.
  Mat3 information = Mat3::Zero();
  Vec3 pull = Vec3::Zero();
  for (int step = 1; step <= kSteps; ++step) {
    const double share = static_cast<double>(step) / kSteps, angle = settings.angle_at(share);
    const Vec3 row = angle * Vec3(1, square(angle), square(square(angle)));
    information += row * row.transpose();
    pull += row * share * corner;
  }
  const Vec3 terms = information.ldlt().solve(pull);
  if (!terms.allFinite() || terms[0] < 1) return std::nullopt;
  lens.distortion = Distortion::equidistant;
  lens.fx = lens.fy = terms[0];
  lens.coefficients = {terms[1] / terms[0], terms[2] / terms[0]};
  return lens;
}

}  // namespace

void read_gopro_video(const std::filesystem::path& path, Recording& recording) {
  const VideoIndex index = probe_video(path);
  if (index.gopro_packets.empty())
    throw InputError(
        fmt::format("{}: it is a video with no IMU, so it is no log. `dunlin run` and `dunlin inspect` take "
                    "it as footage, "
                    "and --video adds it to its flight's log.",
                    recording.name));
  recording.format = "gopro";
  const FileHandle file = open_to_read(path);
  GoproSensors sensors;
  for (const VideoIndex::Packet& packet : index.gopro_packets)
    sensors.add(bytes_at(file.get(), packet.position, packet.size), to_seconds(packet.time),
                to_seconds(packet.duration));
  sensors.finish(recording);

  Stream& camera = add_video(path, index, 0, recording);
  GoproSettings settings(gopro_header(file.get()));
  camera.raw = settings.stabilised;
  if (settings.stabilised)
    return recording.warnings.add(recording.name +
                                  ": the video is stabilised, so its pictures do not turn with the gyro, and "
                                  "they were not used. Record "
                                  "with HyperSmooth off.");
  // The modes of a camera that states none span some 80 to 130 degrees.
  constexpr double kMiddlingDiagonalDeg = 108;
  const bool presumed = settings.diagonal_deg == 0;
  if (presumed) settings.diagonal_deg = kMiddlingDiagonalDeg;
  const std::optional<CameraCalibration> lens = gopro_lens(settings, index.width, index.height);
  if (!lens) return;
  camera.read_calibration = [lens, presumed, &recording] {
    if (const std::string message =
            recording.name +
            ": it does not state its lens, so GoPro's Medium was presumed. If it was filmed "
            "in another mode, give --calib.";
        presumed && std::ranges::count(recording.warnings.messages(), message) == 0)
      recording.warnings.add(message);
    return CameraFile{*lens, CameraFile::Mounting::body, recording.name};
  };
}

}  // namespace dunlin
