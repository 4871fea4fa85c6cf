// Our sensors and motors, as the messages of PX4's simulator interface.
#pragma once

#include "io/mavlink/codec.hpp"
#include "sim/sitl/firmware.hpp"

namespace dunlin::sitl {

class Px4Sensors {
 public:
  void add(const SensorStep& sensors);
  /// The packets for all that was added since the last call. The IMU's comes last, and holds the mean.
  std::string take(Nanoseconds time);
  /// A packet that only sets PX4's clock.
  std::string tick(Nanoseconds time);

 private:
  void add_fix(const GnssFix& fix);

  mavlink::Encoder encoder_{{1, 51}};
  mavlink::HilSensor next_{};
  std::string packets_;
  Vec3 rate_sum_ = Vec3::Zero(), force_sum_ = Vec3::Zero();
  Vec3 rate_left_ = Vec3::Zero(), force_left_ = Vec3::Zero();  // what rounding has left out so far
  int samples_ = 0;
};

/// Nothing if it is another kind of packet.
std::optional<Actuators> px4_actuators(const mavlink::Packet& packet);

}  // namespace dunlin::sitl
