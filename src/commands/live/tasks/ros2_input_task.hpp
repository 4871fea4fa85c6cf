// The thread that gives the real-time one the IMU and the fixes from ROS 2, as a replayed log's are given,
// and keeps the flight's clock by their stamps.
#pragma once

#include "commands/live/ros2/ros2_link.hpp"
#include "commands/live/shared_state.hpp"
#include "commands/live/tasks/task.hpp"

namespace dunlin::live {

class Ros2InputTask final : public Task {
 public:
  Ros2InputTask(SharedState& shared, Ros2Link& link) : shared_(shared), link_(link) {}

  void wait() override { link_.imu->wait(std::chrono::milliseconds(100)); }
  void turn() override;

 private:
  void take_imu(const ros2::RosMessage& message);
  void take_fix(const ros2::RosMessage& message);

  SharedState& shared_;
  Ros2Link& link_;
  std::deque<GnssFix> early_fixes_;  // in the queue, they would hold up the IMU's samples behind them
  bool restamps_ = false;
};

}  // namespace dunlin::live
