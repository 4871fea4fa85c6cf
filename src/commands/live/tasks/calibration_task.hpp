// In place of the estimator's thread, while a rig is recorded for `dunlin calibrate`. It gives no poses.
#pragma once

#include <future>

#include "commands/calibrate/rig/guide.hpp"
#include "commands/live/shared_state.hpp"
#include "commands/live/tasks/task.hpp"

namespace dunlin::live {

class CalibrationTask final : public Task {
 public:
  CalibrationTask(SharedState& shared, const ImuCalibration& imu, const CameraCalibration& camera);

  void wait() override { shared_.inbox.wait(std::chrono::milliseconds(100)); }
  void turn() override;

 private:
  void hear(GuideVerdict verdict);
  void publish();

  SharedState& shared_;
  RigGuide guide_;
  GuideVerdict verdict_;
  std::future<GuideVerdict> coming_;  // waited for only once the recording has been closed
  Nanoseconds due_ = 0;
};

}  // namespace dunlin::live
