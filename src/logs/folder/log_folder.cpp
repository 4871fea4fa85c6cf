// The EuRoC layout: a folder for each sensor, whose tables are merged by time.
#include <fmt/core.h>

#include "logs/calibration_file.hpp"
#include "logs/folder/camera_sources.hpp"
#include "logs/folder/sample_sources.hpp"
#include "logs/log.hpp"

namespace dunlin {
namespace {

namespace fs = std::filesystem;

fs::path find_sensors(const fs::path& log) {
  if (!fs::is_directory(log)) {
    throw InputError(fmt::format("{}: {}. Give the folder that holds imu0/data.csv, or its parent.",
                                 log.string(), fs::exists(log) ? "not a folder" : "no such folder"));
  }
  return fs::is_directory(log / "mav0") ? log / "mav0" : log;
}

class LogFolder final : public Log {
 public:
  LogFolder(const fs::path& log, const LogOptions& options) : folder_(find_sensors(log)) {
    open_imu_table();
    read_calibrations(options.calibrations);
    if (!options.gnss.empty()) {
      add(open_gnss(options.gnss, warnings_));
    } else if (options.use_gnss) {
      add_if_present("gnss0", open_gnss);
    }
    add_if_present("baro0", open_baro);
    add_if_present("airspeed0", open_airspeed);
    add_if_present("velocity0", open_velocity);
    const std::size_t before_landmarks = sources_.size();
    if (options.landmarks.empty()) {
      add_if_present("landmarks0", open_landmarks);
    } else {
      add(open_landmarks(options.landmarks, warnings_));
    }
    open_camera(options.mask,
                sources_.size() > before_landmarks);  // last, so that at equal stamps frames come last
  }

  [[nodiscard]] const Calibration& calibration() const override { return calibration_; }
  [[nodiscard]] double progress() const override { return sources_.front()->table().progress(); }
  [[nodiscard]] std::vector<std::string> warnings() const override { return warnings_.messages(); }

  [[nodiscard]] fs::path truth() const override {
    const fs::path sensors = fs::canonical(folder_);
    // The parent of a folder with another name may hold other flights' truth.
    const fs::path beside = folder_.filename() == "mav0"   ? folder_.parent_path()
                            : sensors.filename() == "mav0" ? sensors.parent_path()
                                                           : folder_;
    for (const char* name : {"truth.tum", "truth/trajectory.tum"}) {
      if (fs::exists(beside / name)) return beside / name;
    }
    return {};
  }

  std::optional<Measurement> next() override {
    while (Source* source = earliest()) {
      if (std::optional<Measurement> measurement = source->take()) return measurement;
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] Source* earliest() const {
    Source* best = nullptr;
    for (const auto& source : sources_) {
      if (!source->finished() && (!best || source->next_time() < best->next_time())) best = source.get();
    }
    return best;
  }

  void open_imu_table() {
    const fs::path table = folder_ / "imu0/data.csv";
    if (!fs::exists(table)) {
      throw InputError(fmt::format("{}: the file is missing. Every log needs it; is this the right folder?",
                                   table.string()));
    }
    sources_.push_back(open_imu(table, warnings_));
    if (sources_.front()->finished()) {
      throw InputError(
          fmt::format("{}: there are no rows in it. Export the IMU's samples again.", table.string()));
    }
  }

  void read_calibrations(const std::vector<fs::path>& given) {
    bool imu_given = false, gnss_given = false;
    for (const fs::path& path : given) {
      const YamlFile file(path);
      if (describes_camera(file)) {
        calibration_.camera = read_camera_calibration(file);
      } else if (describes_imu(file)) {
        calibration_.imu = read_imu_calibration(file);
        imu_given = true;
      } else if (describes_gnss(file)) {
        calibration_.gnss = read_gnss_calibration(file, warnings_);
        gnss_given = true;
      } else {
        throw InputError(
            fmt::format("{}: it describes neither a camera nor an IMU nor a receiver. Give a sensor.yaml as "
                        "in docs/formats.md.",
                        path.string()));
      }
    }
    const fs::path own = folder_ / "imu0/sensor.yaml";
    if (!imu_given && fs::exists(own)) calibration_.imu = read_imu_calibration(YamlFile(own));
    const fs::path receiver = folder_ / "gnss0/sensor.yaml";
    if (!gnss_given && fs::exists(receiver))
      calibration_.gnss = read_gnss_calibration(YamlFile(receiver), warnings_);
  }

  /// With `sightings` of landmarks, a calibration is needed and frames are not.
  void open_camera(const fs::path& given_mask, bool sightings) {
    const fs::path folder = folder_ / "cam0", frames = folder / "data.csv", tracks = folder / "tracks.csv";
    if (!fs::exists(folder) && !sightings) {
      if (calibration_.camera || !given_mask.empty()) {
        warnings_.add(
            fmt::format("{}: there is no such folder, so the camera's calibration or mask was not used.",
                        folder.string()));
      }
      calibration_.camera.reset();
      return;
    }
    const bool listed = fs::exists(frames) || fs::exists(tracks);
    if (!listed && !sightings) {
      throw InputError(fmt::format("{}: the file is missing. List the frames in it: time stamp, file name.",
                                   frames.string()));
    }
    if (!calibration_.camera) {
      const fs::path own = folder / "sensor.yaml";
      if (!fs::exists(own)) {
        throw InputError(fmt::format(
            "{}: the camera's calibration is missing. Add it, or give one with --calib.", own.string()));
      }
      calibration_.camera = read_camera_calibration(YamlFile(own));
    }
    const fs::path mask = given_mask.empty() ? folder / "mask.png" : given_mask;
    if (!given_mask.empty() || fs::exists(mask)) read_mask(mask, *calibration_.camera);
    if (listed)
      add(fs::exists(frames) ? open_frames(frames, *calibration_.camera, warnings_)
                             : open_tracks(tracks, warnings_));
    calibration_.camera->gives_frames = !sightings || (listed && !sources_.back()->finished());
  }

  void add_if_present(const char* sensor, std::unique_ptr<Source> (*open)(const fs::path&, Warnings&)) {
    const fs::path table = folder_ / sensor / "data.csv";
    if (fs::exists(table)) {
      add(open(table, warnings_));
    } else if (fs::exists(folder_ / sensor)) {
      warnings_.add(fmt::format("{}: the file is missing, so this sensor was not used.", table.string()));
    }
  }

  void add(std::unique_ptr<Source> source) {
    if (source->finished())
      warnings_.add(fmt::format("{}: there are no rows in it.", source->table().name()));
    sources_.push_back(std::move(source));
  }

  fs::path folder_;
  Warnings warnings_;
  Calibration calibration_;
  std::vector<std::unique_ptr<Source>> sources_;  ///< the IMU is first
};

}  // namespace

std::unique_ptr<Log> open_log(const fs::path& path, const LogOptions& options) {
  return std::make_unique<LogFolder>(path, options);
}

}  // namespace dunlin
