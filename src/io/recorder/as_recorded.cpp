#include "io/recorder/as_recorded.hpp"

#include "io/logs/calibration/calibration_file.hpp"
#include "io/logs/folder/log_writer.hpp"

namespace dunlin::recorder {
namespace {

void round_as_recorded(CameraCalibration& camera) {
  CameraCalibration read =
      read_cameras(YamlFile("a camera's calibration", camera_yaml(camera))).front().calibration;
  read.mask = std::move(camera.mask);
  read.gives_frames = camera.gives_frames;
  read.on_gimbal = camera.on_gimbal;
  camera = std::move(read);
}

}  // namespace

Calibration as_recorded(Calibration calibration) {
  calibration.imu = read_imu_calibration(YamlFile("the IMU's calibration", imu_yaml(calibration.imu)));
  calibration.body_T_rangefinder = read_rangefinder_mount(
      YamlFile("the rangefinder's calibration", rangefinder_yaml(calibration.body_T_rangefinder)), nullptr);
  if (calibration.camera) round_as_recorded(*calibration.camera);
  for (CameraCalibration& camera : calibration.further_cameras) round_as_recorded(camera);
  for (CameraCalibration& camera : calibration.tag_cameras) round_as_recorded(camera);
  return calibration;
}

}  // namespace dunlin::recorder
