// From the autopilot's messages to measurements on the flight's clock.
#pragma once

#include <boost/circular_buffer.hpp>

#include "core/sensors/measurement.hpp"
#include "io/autopilot/clock_sync.hpp"
#include "io/autopilot/px4_imu_bias.hpp"
#include "io/mavlink/sensors.hpp"

namespace dunlin::autopilot {

struct Trigger {
  Nanoseconds time = 0;
  std::int64_t sequence = 0;
};

struct Readings {
  std::vector<Measurement> measurements;
  std::vector<Trigger> triggers;
};

/// Past the year 2100 it is 0, which is no stamp.
Nanoseconds from_microseconds(mavlink::u64 stamp);

class SensorReader {
 public:
  /// `receiver` is 1 or 2, or 0 for none.
  explicit SensorReader(int receiver) : receiver_(receiver) {}

  /// One of the autopilot's own. Nothing but the IMU is taken before the IMU.
  void add(const mavlink::Packet& packet, Nanoseconds arrived, Readings& out);
  /// One from another component of the vehicle, which may be an odometer.
  void add_device(const mavlink::Packet& packet, Nanoseconds arrived, Readings& out);
  /// A position that we have sent. It is no fix when the autopilot reports it as one.
  void disown(const mavlink::GpsInput& sent) { disowned_.push_back(sent); }

  ClockSync clock;
  /// Samples that were out of order or impossible.
  std::int64_t discarded = 0;

 private:
  template <class Message>
  void take_imu(int rank, Nanoseconds stamp, const Message& imu, Nanoseconds arrived, Readings& out);
  void take_field(Nanoseconds time, const Vector3& field, Readings& out);
  void take_pressure(Nanoseconds time, double pressure, Readings& out);
  template <class Message>
  void take_fix(const Message& gps, Nanoseconds arrived, Readings& out);

  int receiver_, imu_rank_ = 0;
  std::optional<Nanoseconds> imu_heard_, pressure_time_;
  std::optional<MagnetometerSample> last_field_;
  Nanoseconds imu_stamp_ = 0;
  mavlink::SensorDecoder sensors_;
  Px4ImuBias px4_bias_;
  bool own_barometer_ = false;
  std::tuple<mavlink::u64, mavlink::i32, mavlink::i32, mavlink::i32> last_fix_;
  boost::circular_buffer<mavlink::GpsInput> disowned_{20};
};

}  // namespace dunlin::autopilot
