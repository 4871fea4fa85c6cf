// The true motion, at any time. Times here are seconds since the start of the flight.
#pragma once

#include <memory>
#include <vector>

#include "core/geometry/transform.hpp"
#include "sim/outdoor/vehicles/earth.hpp"
#include "sim/outdoor/vehicles/vehicle.hpp"

namespace dunlin::sim {

/// What a perfect IMU reads, in the body's axes.
struct Inertial {
  Vec3 angular_rate, specific_force;
};

/// The body frame is the IMU's.
struct TrueMotion {
  Transform world_T_body;
  Vec3 velocity, acceleration;  ///< in the world's axes
  Vec3 turn_rate;               ///< against the world, in the body's axes
};

class TrueFlight {
 public:
  TrueFlight(const TrueFlight&) = delete;
  TrueFlight& operator=(const TrueFlight&) = delete;
  virtual ~TrueFlight() = default;

  [[nodiscard]] virtual TrueMotion motion(double t) const = 0;
  [[nodiscard]] virtual Inertial inertial(double t) const = 0;
  [[nodiscard]] virtual Vec3 position(double t) const = 0;
  /// 0 when they stand, 1 when they shake the airframe.
  [[nodiscard]] virtual double motors(double t) const = 0;
  /// Nothing later is known yet.
  [[nodiscard]] virtual double flown_s() const = 0;
  [[nodiscard]] Vec3 wind(double t) const { return wind_.at(t); }

  [[nodiscard]] double duration_s() const { return duration_s_; }
  [[nodiscard]] const Earth& earth() const { return earth_; }
  [[nodiscard]] const Mat3& airframe_R_body() const { return airframe_R_body_; }

 protected:
  TrueFlight(const Scenario& scenario, std::uint64_t seed);

  double duration_s_;
  Earth earth_;
  Wind wind_;
  Mat3 airframe_R_body_;
};

/// Along the scenario's path, exactly.
class PlannedFlight final : public TrueFlight {
 public:
  PlannedFlight(const Scenario& scenario, std::uint64_t seed);

  [[nodiscard]] TrueMotion motion(double t) const override;
  [[nodiscard]] Inertial inertial(double t) const override;
  [[nodiscard]] Vec3 position(double t) const override;
  [[nodiscard]] double motors(double t) const override { return plan_.motors.value(t); }
  [[nodiscard]] double flown_s() const override { return HUGE_VAL; }
  [[nodiscard]] const FlightPlan& plan() const { return plan_; }

 private:
  [[nodiscard]] Vec3 travel(double from, double to) const;
  [[nodiscard]] TrueMotion flat_motion_at_origin(double t) const;

  double gravity_;
  FlightPlan plan_;
  std::unique_ptr<Vehicle> vehicle_;
  std::vector<Vec3> checkpoints_;  // positions over a flat Earth, evenly spaced in time
};

}  // namespace dunlin::sim
