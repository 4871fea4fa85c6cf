// What every command that reads a log takes.
#pragma once

#include "command.hpp"
#include "dunlin/settings.hpp"
#include "io/logs/choice.hpp"

namespace dunlin {

class LogArguments {
 public:
  void declare(Arguments& arguments) {
    arguments.required(
        "LOG", "PATH", path,
        "A log folder, a ROS bag, a ULog, a DataFlash log, a tlog, NMEA, GPX, KITTI, CSV, or footage");
    arguments.repeatable("--calib", "FILE", calibrations_,
                         "A camera's, IMU's or receiver's calibration, in place of the log's");
    arguments.option("--imu", "NAME", imu_, "Which IMU, by the name that `dunlin inspect` gives it");
    arguments.option("--camera", "NAME", camera_, "One camera to navigate with alone, or none");
    arguments.option("--video", "FILE", video_,
                     "A video of the flight, as the camera; its clock is found from the gyro");
    arguments.option("--mask", "IMAGE", mask_, "Black where the camera sees the airframe");
    arguments.option("--gnss", "FILE", gnss_, "GNSS fixes, in place of the log's");
    arguments.flag("--no-gnss", no_gnss_, "Leave the log's GNSS unused");
    arguments.option("--landmarks", "FILE", landmarks_,
                     "Surveyed points, and the pixels at which they were seen");
  }

  /// The files that the settings name, unless an option gives them: a later calibration wins.
  void complete_from(const Settings& settings) {
    for (const char* key :
         {"rangefinder.calibration", "gnss.calibration", "imu.calibration", "camera.calibration"}) {
      if (!settings.text(key).empty()) calibrations_.insert(calibrations_.begin(), settings.text(key));
    }
    if (mask_.empty()) mask_ = settings.text("camera.mask");
  }

  [[nodiscard]] LogOptions options(bool lenient) const {
    if (no_gnss_ && !gnss_.empty()) throw InputError("--gnss and --no-gnss contradict each other. Give one.");
    if (!video_.empty() && !camera_.empty())
      throw InputError("--video and --camera contradict each other. Give one.");
    return {{calibrations_.begin(), calibrations_.end()},
            gnss_,
            !no_gnss_,
            mask_,
            landmarks_,
            video_,
            imu_,
            camera_,
            lenient};
  }

  std::string path;

 private:
  std::vector<std::string> calibrations_;
  std::string imu_, camera_, video_, mask_, gnss_, landmarks_;
  bool no_gnss_ = false;
};

}  // namespace dunlin
