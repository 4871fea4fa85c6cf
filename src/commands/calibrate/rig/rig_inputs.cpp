#include "commands/calibrate/rig/rig_inputs.hpp"

namespace dunlin {

GivenCamera& RigInputs::add_camera(std::string name, const CameraCalibration& camera, bool mounted) {
  GivenCamera& added = cameras.emplace_back(std::move(name), camera, true, mounted);
  added.given.body_T_camera =
      mounted
          ? to_pose(to_transform(imu_calibration.body_T_imu).inverse() * to_transform(camera.body_T_camera))
          : Pose{};
  return added;
}

void RigInputs::add(const ImuSample& sample) {
  for (const ImuSample& timed : clock_.add(sample)) imu.insert(screen_.add(timed));
}

std::vector<ImuReading> RigInputs::readings_for(const CameraObservations& frames, double offset_s) const {
  constexpr double kMarginSeconds = 1;
  if (frames.frames.empty()) return {};
  const std::span<const ImuReading> near =
      imu.until().between(frames.frames[0].time + to_nanoseconds(offset_s - kMarginSeconds),
                          frames.frames.back().time + to_nanoseconds(offset_s + kMarginSeconds));
  return {near.begin(), near.end()};
}

}  // namespace dunlin
