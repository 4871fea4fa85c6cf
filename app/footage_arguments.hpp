// What `run` and `inspect` take for footage with no IMU.
#pragma once

#include "io/footage/footage.hpp"
#include "log_arguments.hpp"

namespace dunlin {

class FootageArguments {
 public:
  void declare(Arguments& arguments) {
    arguments.option("--telemetry", "FILE", telemetry_,
                     "Footage's subtitles or table of positions, in place of those beside it");
    arguments.choice("--gps-order", order_, {"auto", "lat-lon", "lon-lat"},
                     "Of subtitles that say GPS(a,b), if their content does not settle it");
  }

  /// Nothing for a log. Throws InputError for an option that is for the other kind.
  [[nodiscard]] std::optional<FootageOptions> options(const std::string& path, const LogOptions& log) const {
    if (!is_footage(path)) {
      if (!telemetry_.empty() || order_ != "auto")
        throw InputError("--telemetry and --gps-order are for a video or photos. For a log, give --gnss.");
      return std::nullopt;
    }
    refuse_for_footage({{"--imu", !log.imu.empty()},
                        {"--camera", !log.camera.empty()},
                        {"--video", !log.video.empty()},
                        {"--gnss", !log.gnss.empty()},
                        {"--no-gnss", !log.use_gnss},
                        {"--mask", !log.mask.empty()},
                        {"--landmarks", !log.landmarks.empty()}});
    return FootageOptions{.telemetry = telemetry_,
                          .order = order_ == "auto"      ? CoordinateOrder::by_content
                                   : order_ == "lat-lon" ? CoordinateOrder::latitude_first
                                                         : CoordinateOrder::longitude_first,
                          .lenient = log.lenient};
  }

  /// Of options, each with whether it was given.
  static void refuse_for_footage(std::initializer_list<std::pair<std::string, bool>> options) {
    for (const auto& [name, given] : options) {
      if (given)
        throw InputError(name + " is for a log with an IMU, and this is footage with none. Leave it out.");
    }
  }

 private:
  std::string telemetry_, order_ = "auto";
};

}  // namespace dunlin
