// What the sensors' messages mean, on a live link and in a ground station's log alike.
#pragma once

#include <cmath>

#include "dunlin/measurements.hpp"
#include "io/mavlink/codec.hpp"

namespace dunlin::mavlink {

/// With no time.
template <class Message>
ImuSample imu_sample(const Message& imu) {
  constexpr bool kInSi = std::is_same_v<Message, HighresImu>;
  ImuSample sample;
  for (int i = 0; i < 3; ++i) {
    sample.angular_rate[i] = (kInSi ? 1 : 1e-3) * imu.gyro[i];
    sample.specific_force[i] = (kInSi ? 1 : 9.80665e-3) * imu.acc[i];
  }
  return sample;
}

constexpr double kGauss = 100, kMilligauss = 0.1;  ///< microtesla

/// Nothing if it has no new reading of a compass.
template <class Message>
std::optional<Vector3> field_of(const Message& imu) {
  constexpr bool kFine = std::is_same_v<Message, HighresImu>;
  if constexpr (kFine) {
    if ((imu.fields_updated & kFieldUpdated) == 0) return std::nullopt;
  }
  // ArduPilot fills HIGHRES_IMU in microgauss. No compass reads a thousand gauss.
  const bool microgauss = kFine && std::hypot(imu.mag[0], imu.mag[1], imu.mag[2]) > 1e3;
  const double unit = microgauss ? 1e-6 * kGauss : kFine ? kGauss : kMilligauss;
  const Vector3 field{unit * imu.mag[0], unit * imu.mag[1], unit * imu.mag[2]};
  return field == Vector3{} ? std::nullopt : std::optional(field);
}

/// In pascals.
inline double pressure_of(const ScaledPressure& baro) { return 100.0 * baro.press_abs; }
std::optional<double> pressure_of(const HighresImu& imu);

/// One vehicle's airspeed and fixes, which take something from its other messages.
class SensorDecoder {
 public:
  /// For every packet of the autopilot's, before it is asked about.
  void add(const Packet& packet, Nanoseconds time);

  /// Nothing unless it has wings, a sound pitot tube and a barometer.
  [[nodiscard]] std::optional<double> true_airspeed(const VfrHud& hud) const;
  /// Nothing unless it is a valid echo of the first rangefinder that faces down.
  std::optional<double> distance_down(const DistanceSensor& echo);
  /// Nothing if the receiver has no fix.
  [[nodiscard]] std::optional<GnssFix> fix(const GpsRawInt& gps, Nanoseconds time) const;
  [[nodiscard]] std::optional<GnssFix> fix(const Gps2Raw& gps, Nanoseconds time) const;

 private:
  template <class Message>
  [[nodiscard]] std::optional<GnssFix> read_fix(const Message& gps, Nanoseconds time) const;

  bool winged_ = false, pitot_ = true;
  std::optional<double> pressure_;
  std::optional<Nanoseconds> climb_time_;
  double climb_ = 0;
  std::optional<u8> rangefinder_;
};

}  // namespace dunlin::mavlink
