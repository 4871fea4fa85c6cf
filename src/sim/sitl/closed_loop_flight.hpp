// The truth of a flight that is still being flown, for the simulator's sensors to read.
#pragma once

#include <boost/circular_buffer.hpp>

#include "sim/outdoor/vehicles/flight.hpp"
#include "sim/sitl/vehicle_model.hpp"

namespace dunlin::sitl {

class ClosedLoopFlight final : public sim::TrueFlight {
 public:
  /// How far back it can be asked about.
  static constexpr double kMemorySeconds = 61;

  ClosedLoopFlight(const sim::Scenario& scenario, std::uint64_t seed) : TrueFlight(scenario, seed) {}

  /// The first is for time zero, and each other for kPhysicsStep later.
  void add(const VehicleModel& vehicle);

  [[nodiscard]] sim::TrueMotion motion(double t) const override;
  [[nodiscard]] sim::Inertial inertial(double t) const override;
  [[nodiscard]] Vec3 position(double t) const override { return motion(t).world_T_body.position; }
  [[nodiscard]] double motors(double t) const override { return nearest(t).motors; }
  [[nodiscard]] double flown_s() const override { return steps_.back().t; }

 private:
  struct Step {
    double t, motors;
    sim::TrueMotion motion;
  };
  [[nodiscard]] const Step& nearest(double t) const;

  boost::circular_buffer<Step> steps_{static_cast<std::size_t>(kMemorySeconds * 1e9 / kPhysicsStep)};
  std::int64_t count_ = 0;
};

}  // namespace dunlin::sitl
