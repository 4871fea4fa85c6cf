#include "commands/calibrate/files.hpp"

#include <fmt/core.h>

#include "commands/calibrate/page.hpp"

namespace dunlin {
namespace {

constexpr std::string_view kPageEnding = ".html", kCamchainEnding = "-camchain.yaml",
                           kImuEnding = "-imu.yaml";

const std::filesystem::path& unless_page(const std::filesystem::path& path) {
  if (path.extension() == kPageEnding)
    throw InputError(fmt::format("{}: that name is the page's. Give one that ends in .yaml.", path.string()));
  return path;
}

}  // namespace

CalibrationFiles::CalibrationFiles(const std::filesystem::path& path, const Paths& inputs, bool with_imu)
    : path_(unless_page(path)),
      own_(path, kRigFileSignature, inputs),
      page_(beside(kPageEnding), kCalibrationPageSignature, inputs),
      kalibr_cameras_(beside(kCamchainEnding), kRigFileSignature, inputs) {
  if (with_imu) kalibr_imu_.emplace(beside(kImuEnding), kRigFileSignature, inputs);
}

std::string CalibrationFiles::beside(std::string_view ending) const {
  return std::filesystem::path(path_).replace_extension().string().append(ending);
}

std::vector<std::string> CalibrationFiles::write(CalibrationOutcome& outcome,
                                                 const std::string& title) const {
  std::vector<std::string> paths{path_, beside(kPageEnding), beside(kCamchainEnding)};
  kalibr_cameras_.write(kalibr_cameras_yaml(outcome.rig, outcome.notes));
  if (kalibr_imu_ && outcome.rig.imu) {
    kalibr_imu_->write(kalibr_imu_yaml(outcome.rig));
    paths.push_back(beside(kImuEnding));
  }
  page_.write(calibration_page(outcome, title));
  own_.write(rig_yaml(outcome.rig));
  return paths;
}

}  // namespace dunlin
