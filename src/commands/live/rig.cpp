#include "commands/live/rig.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "commands/inspect/inspection.hpp"
#include "commands/live/ros2/ros2_sources.hpp"
#include "core/geometry/transform.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin::live {
namespace {

constexpr std::string_view kLogPrefix = "log:", kRos2Prefix = "ros2:";

CameraCalibration mounted(const CameraFile& file, const LiveRig& rig) {
  if (file.mounting > CameraFile::Mounting::imu && !rig.calibrating)
    throw InputError(
        fmt::format("{}: it does not say how the camera is mounted. Record it with --calibrate, "
                    "and give that to `dunlin calibrate`; or add T_BS.",
                    file.file));
  CameraCalibration camera = file.calibration;
  if (file.mounting == CameraFile::Mounting::imu)
    camera.body_T_camera =
        to_pose(to_transform(rig.calibration.imu.body_T_imu) * to_transform(camera.body_T_camera));
  return camera;
}

bool is_another(const Log& log, const Stream& stream, StreamKind kind) {
  return stream.kind == kind && stream.usable() > 0 && &stream != log.choice()[StreamKind::camera];
}

const Stream* find_stream(const Log& log, StreamKind kind) {
  for (const Stream& stream : log.recording().streams) {
    if (is_another(log, stream, kind)) return &stream;
  }
  return nullptr;
}

class RigOpener {
 public:
  RigOpener(const Settings& settings, const std::vector<std::string>& more, Ros2Sources* ros2,
            bool calibrating)
      : settings_(settings), ros2_(ros2) {
    rig_.calibrating = calibrating;
    for (const char* key :
         {"camera.calibration", "imu.calibration", "gnss.calibration", "rangefinder.calibration"}) {
      if (!settings.text(key).empty()) files_.emplace_back(settings.text(key));
    }
    files_.insert(files_.end(), more.begin(), more.end());
    rig_.several_navigate = settings.get("camera.navigates") != 0 && settings.get("further.enabled") != 0;
  }

  LiveRig from_log(const std::string& path) {
    const std::shared_ptr<Log> log = open_main_reel(path, false);
    rig_.samples = std::make_unique<Log>(path, LogOptions{.camera = "none", .lenient = true});
    const Stream* depth = find_stream(*log, StreamKind::depth);
    if (depth != nullptr &&
        (!settings_.text("depth.calibration").empty() || log->choice().calibration_of(*depth)))
      rig_.depth = open_other("depth", std::string(kLogPrefix) + path);
    else if (!settings_.text("stereo.source").empty())
      rig_.second = open_other("stereo", std::string(kLogPrefix) + path);
    if (rig_.several_navigate && rig_.main) add_further_cameras(log);
    if (in_site() && rig_.main) add_tag_cameras(log);
    return finished();
  }

  LiveRig from_sensors() {
    const std::string source = settings_.text("camera.source");
    if (source.starts_with(kLogPrefix)) {
      open_main_reel(source.substr(kLogPrefix.size()), true);
      if (!rig_.main) throw InputError(fmt::format("camera.source: {} has no frames.", source));
    } else {
      open_main_camera(source);
    }
    rig_.depth = open_other("depth", settings_.text("depth.source"));
    rig_.second = open_other("stereo", settings_.text("stereo.source"));
    if (rig_.several_navigate) open_further_cameras();
    if (!settings_.text("tags.source").empty()) {
      if (!in_site() || !rig_.main) throw InputError("tags.source needs camera.source and a site map.");
      rig_.tag_cameras.push_back(open_other("tags", settings_.text("tags.source")).value());
    }
    return finished();
  }

 private:
  [[nodiscard]] bool in_site() const { return !settings_.text("map.site").empty(); }

  void open_further_cameras() {
    std::vector<std::string> sources;
    std::istringstream list(settings_.text("further.sources"));
    for (std::string source; std::getline(list, source, ';');) {
      if (!trimmed(source).empty()) sources.emplace_back(trimmed(source));
    }
    if (!sources.empty() && !rig_.main) throw InputError("further.sources needs camera.source.");
    for (std::size_t i = 0; i < sources.size(); ++i)
      rig_.further.push_back(open_other("further", sources[i], sources.size() - 1 - i).value());
  }

  /// Those that navigate in `run`.
  void add_further_cameras(const std::shared_ptr<Log>& log) {
    log->use_further_cameras(true);
    rig_.warnings = log->warnings();
    const Stream* paired = rig_.second ? find_stream(*log, StreamKind::camera) : nullptr;
    for (const auto& [stream, calibration] : log->further_cameras()) {
      if (stream != paired) rig_.further.push_back({calibration, ReplayedStream{log, stream}});
    }
  }

  /// Every other camera of the log, as in `run`.
  void add_tag_cameras(const std::shared_ptr<Log>& log) {
    const Stream* paired = rig_.second ? find_stream(*log, StreamKind::camera) : nullptr;
    for (const Stream& stream : log->recording().streams) {
      if (!is_another(*log, stream, StreamKind::camera) || &stream == paired) continue;
      if (std::ranges::count(log->further_cameras(), &stream, &FurtherStream::stream) > 0) continue;
      const std::optional<CameraFile> file = log->choice().calibration_of(stream);
      if (file && file->mounting <= CameraFile::Mounting::imu &&
          rig_.further.size() + rig_.tag_cameras.size() + (rig_.second ? 1 : 0) < kMaxTagCameras) {
        rig_.tag_cameras.push_back({file->calibration, ReplayedStream{log, &stream}});
      } else {
        rig_.warnings.push_back(
            fmt::format("{} is not searched for tags: that takes a calibration with its mounting, for at "
                        "most {} more cameras.",
                        printable(stream.name), kMaxTagCameras));
      }
    }
  }

  LiveRig finished() {
    if (rig_.second && (rig_.depth || !rig_.main))
      throw InputError("stereo.source needs camera.source, and cannot be used with depth.source.");
    return std::move(rig_);
  }

  std::shared_ptr<Log> open_main_reel(const std::string& path, bool lenient) {
    auto log = std::make_shared<Log>(
        path, LogOptions{.calibrations = files_, .mask = settings_.text("camera.mask"), .lenient = lenient});
    if (!rig_.calibrating) rig_.notes = place_camera(*log);
    rig_.warnings = log->warnings();
    rig_.calibration = log->calibration();
    const Stream* frames = log->choice()[StreamKind::camera];
    if (frames != nullptr && frames->usable() > 0 && rig_.calibration.camera)
      rig_.main = CameraInput{*rig_.calibration.camera, ReplayedStream{log, frames}};
    return log;
  }

  void open_main_camera(const std::string& source) {
    Warnings warnings;
    std::string imu_topic;
    std::optional<CameraFile> camera;
    for (const std::filesystem::path& path : files_) {
      const CalibrationFile file = read_calibration_file(YamlFile(path), &warnings);
      if (!file.cameras.empty()) camera = file.cameras.front();
      if (!file.imu_topic.empty()) imu_topic = file.imu_topic;
      rig_.calibration.imu = file.imu.value_or(rig_.calibration.imu);
      rig_.calibration.gnss = file.gnss.value_or(rig_.calibration.gnss);
      rig_.calibration.body_T_rangefinder =
          file.body_T_rangefinder.value_or(rig_.calibration.body_T_rangefinder);
    }
    rig_.warnings = warnings.messages();
    if (ros2_ != nullptr) ros2_->listen_for_imu(imu_topic);
    if (source.starts_with(kRos2Prefix) || (source.empty() && ros2_ != nullptr)) {
      rig_.main = open_topic("camera", source, camera);
    } else if (!source.empty() && source != "none") {
      if (!camera)
        throw InputError("camera.source needs a calibration. Set camera.calibration, or give --calib.");
      const CameraCalibration own = mounted(*camera, rig_);
      rig_.main = CameraInput{own, open_device(source, own, false)};
    }
    if (!rig_.main) {
      rig_.notes.push_back(
          fmt::format("{}, so the IMU and GNSS navigate alone.", !source.empty() ? "camera.source is none"
                                                                 : ros2_         ? "No camera is published"
                                                                         : "camera.source is not set"));
      return;
    }
    if (!settings_.text("camera.mask").empty())
      read_mask(settings_.text("camera.mask"), rig_.main->calibration);
    rig_.calibration.camera = rig_.main->calibration;
  }

  [[nodiscard]] std::optional<CameraInput> open_topic(const std::string& name, const std::string& source,
                                                      std::optional<CameraFile> file) const {
    if (ros2_ == nullptr)
      throw InputError(fmt::format("{}.source names a ROS 2 topic. Give --ros2 too.", name));
    if (source == kRos2Prefix) throw InputError(fmt::format("{}.source needs a topic after ros2:.", name));
    if (file && file->mounting <= CameraFile::Mounting::imu) file->calibration = mounted(*file, rig_);
    return ros2_->open_camera(
        {name, source.empty() ? "" : source.substr(kRos2Prefix.size()), std::move(file)},
        rig_.calibration.imu);
  }

  [[nodiscard]] std::unique_ptr<cameras::Camera> open_device(const std::string& source,
                                                             const CameraCalibration& camera,
                                                             bool depth) const {
    return cameras::open_camera(
        {source, camera.width, camera.height, depth, settings_.get("camera.exposure_control") != 0});
  }

  /// Kalibr puts all of a rig's cameras in one file, so they are counted back from its last.
  [[nodiscard]] static CameraFile camera_in(const std::string& path, std::size_t from_last) {
    const std::vector<CameraFile> cameras = read_cameras(YamlFile(path));
    if (from_last >= cameras.size())
      throw InputError(fmt::format("{}: it has fewer cameras than further.sources names.", path));
    return cameras[cameras.size() - 1 - from_last];
  }

  [[nodiscard]] std::optional<CameraInput> open_other(const std::string& name, const std::string& source,
                                                      std::size_t from_last = 0) const {
    if (source.empty()) return std::nullopt;
    const bool depth = name == "depth";
    std::optional<CameraFile> file;
    if (const std::string path = settings_.text(name + ".calibration"); !path.empty())
      file = camera_in(path, from_last);
    if (source.starts_with(kRos2Prefix)) return open_topic(name, source, file);
    std::optional<CameraCalibration> camera;
    if (file) camera = mounted(*file, rig_);
    ReplayedStream reel;
    if (source.starts_with(kLogPrefix)) {
      reel.log = std::make_shared<Log>(source.substr(kLogPrefix.size()),
                                       LogOptions{.calibrations = files_, .lenient = true});
      reel.stream = find_stream(*reel.log, depth ? StreamKind::depth : StreamKind::camera);
      if (reel.stream == nullptr)
        throw InputError(fmt::format("{}.source: {} has no such frames.", name, source));
      if (const auto own = reel.log->choice().calibration_of(*reel.stream); own && !camera)
        camera = own->calibration;
    }
    if (!camera) throw InputError(fmt::format("{0}.source needs a calibration. Set {0}.calibration.", name));
    return reel.log ? CameraInput{*camera, reel} : CameraInput{*camera, open_device(source, *camera, depth)};
  }

  const Settings& settings_;
  Ros2Sources* ros2_;
  std::vector<std::filesystem::path> files_;
  LiveRig rig_;
};

}  // namespace

LiveRig open_rig(const Settings& settings, const std::string& replay,
                 const std::vector<std::string>& calibration_files, Ros2Sources* ros2, bool calibrating) {
  RigOpener opener(settings, calibration_files, ros2, calibrating);
  return replay.empty() ? opener.from_sensors() : opener.from_log(replay);
}

}  // namespace dunlin::live
