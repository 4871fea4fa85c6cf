// The files of one calibration: NAME.yaml, and beside it NAME.html, NAME-camchain.yaml and NAME-imu.yaml.
#pragma once

#include "commands/calibrate/calibration.hpp"
#include "io/output/output_file.hpp"

namespace dunlin {

/// Make it before the work: it throws InputError if one of them may not be written.
class CalibrationFiles {
 public:
  CalibrationFiles(const std::filesystem::path& path, const Paths& inputs, bool with_imu);

  /// Returns their paths. It may add notes to the outcome.
  std::vector<std::string> write(CalibrationOutcome& outcome, const std::string& title) const;

 private:
  [[nodiscard]] std::string beside(std::string_view ending) const;

  std::filesystem::path path_;
  OutputFile own_, page_, kalibr_cameras_;
  std::optional<OutputFile> kalibr_imu_;
};

}  // namespace dunlin
