// What all simulated sensors have in common.
#pragma once

#include <optional>

#include "core/geometry/time.hpp"
#include "core/sensors/measurement.hpp"
#include "sim/outdoor/vehicles/flight.hpp"

namespace dunlin::sim {

/// The stamp at which every flight starts. It is a date, as in real logs, so that rounding shows.
constexpr Nanoseconds kStartTime = 1'750'000'000'000'000'000;

inline Nanoseconds stamp_at(double t) { return kStartTime + to_nanoseconds(t); }
constexpr double flight_seconds(Nanoseconds stamp) { return to_seconds(stamp - kStartTime); }

/// One sensor's measurements, in order. It gives none beyond what has been flown, and goes on when more has.
class SimulatedSensor {
 public:
  virtual ~SimulatedSensor() = default;
  virtual std::optional<Measurement> next() = 0;
  /// How long after its stamp a measurement arrives.
  [[nodiscard]] virtual double delay_s() const { return 0; }
};

/// Evenly spaced times, to the nanosecond, from `first_s` until `margin_s` before the flight's end.
class Ticker {
 public:
  Ticker(double rate_hz, double first_s, const TrueFlight& flight, double margin_s = 0)
      : flight_(flight), rate_hz_(rate_hz), first_s_(first_s), last_s_(flight.duration_s() - margin_s) {}

  std::optional<double> next() {
    const Nanoseconds time = to_nanoseconds(first_s_ + static_cast<double>(count_) / rate_hz_);
    if (time > to_nanoseconds(std::min(last_s_, flight_.flown_s()))) return std::nullopt;
    ++count_;
    return to_seconds(time);
  }

 private:
  const TrueFlight& flight_;
  double rate_hz_, first_s_, last_s_;
  std::int64_t count_ = 0;
};

}  // namespace dunlin::sim
