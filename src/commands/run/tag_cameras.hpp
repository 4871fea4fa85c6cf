// In a site, a calibrated camera of the log that does not navigate still looks for tags.
#pragma once

#include "io/logs/log.hpp"

namespace dunlin {

class TagCameras {
 public:
  /// Opens none unless `wanted`. The log must outlive it.
  TagCameras(const Log& log, bool wanted, Warnings& warnings);

  [[nodiscard]] Calibration added_to(Calibration calibration) const;
  /// Their frames up to a time, each with its camera's number.
  std::vector<std::pair<int, StampedImage>> read(Nanoseconds until);

 private:
  Warnings& warnings_;
  int first_number_;
  std::vector<CameraCalibration> calibrations_;
  std::vector<Log::Frames> frames_;
};

}  // namespace dunlin
