#pragma once

#include "sim/outdoor/sensors/source.hpp"
#include "sim/outdoor/vehicles/flight.hpp"

namespace dunlin::sim {

/// A receiver's own errors are the same with and without a fault, so two runs differ by the fault alone.
class GnssReceiver final : public SimulatedSensor {
 public:
  GnssReceiver(const GnssSpec& spec, const TrueFlight& flight, std::uint64_t seed);
  std::optional<Measurement> next() override;
  [[nodiscard]] double delay_s() const override { return spec_.delay_s; }

  /// In place of the spec's, from `onset_s` on. With no size, it has its usual one. A gap's is its length.
  void begin_fault(GnssFault fault, std::optional<double> size, double onset_s) {
    std::tie(spec_.fault, spec_.fault_size, spec_.onset_s) = std::tie(fault, size, onset_s);
    if (fault == GnssFault::gap && size) spec_.fault_duration_s = size;
  }

 private:
  /// In the world frame.
  struct Solution {
    Vec3 position, velocity;
  };
  [[nodiscard]] Solution antenna(double t) const;
  [[nodiscard]] bool scheduled(double t) const;
  /// Nothing while the fault leaves no fix.
  std::optional<Solution> with_fault(double t, const Solution& error);

  GnssSpec spec_;
  const TrueFlight& flight_;
  Ticker ticker_;
  Random random_;
  GaussMarkov wander_, reflections_;
  std::optional<Vec3> frozen_;
};

}  // namespace dunlin::sim
