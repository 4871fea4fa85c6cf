#include "commands/live/tasks/ros2_input_task.hpp"

#include <fmt/core.h>

#include "io/ros2/sensor_messages.hpp"

namespace dunlin::live {

void Ros2InputTask::turn() {
  // The fixes first, so that the IMU's messages from before them are all here.
  std::deque<ros2::RosMessage> fixes =
      link_.fixes != nullptr ? link_.fixes->take() : std::deque<ros2::RosMessage>();
  for (const ros2::RosMessage& message : link_.imu->take()) {
    for (; !fixes.empty() && fixes.front().arrived < message.arrived; fixes.pop_front())
      take_fix(fixes.front());
    take_imu(message);
  }
  for (const ros2::RosMessage& message : fixes) take_fix(message);
}

void Ros2InputTask::take_imu(const ros2::RosMessage& message) try {
  ImuSample sample = ros2::imu_sample_of(message.view());
  const std::optional<Nanoseconds> time =
      link_.clock.add_imu(sample.time, message.arrived, message.arrived_unix);
  link_.imu->report(time ? "" : "its stamps repeat or go back");
  if (!time) return;
  sample.time = *time;
  shared_.clock.set(link_.clock.flight_minus_host().value());
  shared_.log_samples.push(sample);
  for (; !early_fixes_.empty() && early_fixes_.front().time <= sample.time; early_fixes_.pop_front())
    shared_.log_samples.push(early_fixes_.front());
} catch (const InputError& error) {
  link_.imu->report(error.what());
}

void Ros2InputTask::take_fix(const ros2::RosMessage& message) try {
  constexpr std::size_t kMostEarly = 100;
  std::optional<GnssFix> fix = ros2::fix_of(message.view());
  const std::optional<Nanoseconds> arrived = shared_.clock.at(message.arrived);
  link_.fixes->report("");
  if (!fix || !arrived) return;
  // Some drivers stamp with the satellites' time.
  const std::optional<Nanoseconds> time = link_.clock.flight_time(fix->time, message.arrived);
  if (!time && !std::exchange(restamps_, true))
    shared_.say("topic_restamped",
                fmt::format("the stamps of {} are seconds away from the IMU's, so its fixes "
                            "take their time of arrival",
                            message.topic->name));
  fix->time = time.value_or(*arrived);
  if (early_fixes_.size() == kMostEarly) early_fixes_.pop_front();
  early_fixes_.push_back(*fix);
} catch (const InputError& error) {
  link_.fixes->report(error.what());
}

}  // namespace dunlin::live
