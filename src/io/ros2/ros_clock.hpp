// Joins the time of ROS's headers to the flight's. It may be the system's time, a simulator's or a bag's, and
// it may run slowly, pause or start again.
#pragma once

#include <mutex>
#include <optional>

#include "dunlin/types.hpp"

namespace dunlin::ros2 {

/// Any thread may use it. Arrivals are on the host's clock.
class RosClock {
 public:
  /// With `leads`, the flight's clock is ROS's, carried on across its jumps. If not, it is the autopilot's.
  explicit RosClock(bool leads) : leads_(leads) {}
  [[nodiscard]] bool leads() const { return leads_; }

  /// If it leads: an IMU sample's time on the flight's clock. Nothing for a stamp that repeats or is wild.
  std::optional<Nanoseconds> add_imu(Nanoseconds stamp, Nanoseconds arrived, Nanoseconds arrived_unix);
  /// Once there has been a sample.
  [[nodiscard]] std::optional<Nanoseconds> flight_minus_host() const;
  /// If it leads: another sensor's. Nothing if its stamps are not on the IMU's clock.
  [[nodiscard]] std::optional<Nanoseconds> flight_time(Nanoseconds stamp, Nanoseconds arrived) const;

  /// If it does not lead: when a picture was taken, on the host's clock.
  Nanoseconds host_time(Nanoseconds stamp, Nanoseconds arrived, Nanoseconds arrived_unix);

  /// For a header of ours. `flight_minus_host` is used only if it does not lead.
  [[nodiscard]] Nanoseconds stamp_of(Nanoseconds flight_time, Nanoseconds flight_minus_host) const;

 private:
  void track(Nanoseconds time, Nanoseconds arrived);

  const bool leads_;
  mutable std::mutex mutex_;
  std::optional<Nanoseconds> offset_, late_since_;  // the first is the tracked time less the host's
  Nanoseconds last_ = 0, last_arrived_ = 0;
  Nanoseconds shift_ = 0, earlier_shift_ = 0, jumped_at_ = 0;  // shifts are the flight's time less ROS's
  int astray_ = 0;
  bool on_system_clock_ = false;
};

}  // namespace dunlin::ros2
