// Aircraft at the level of their motors and control surfaces, for a real autopilot to fly.
#pragma once

#include <memory>

#include "sim/sitl/firmware.hpp"
#include "sim/sitl/rigid_body.hpp"

namespace dunlin::sitl {

struct Surroundings {
  Vec3 wind = Vec3::Zero();
  double density = 1.225;
  double ground_down = 0;  ///< under the vehicle
};

class VehicleModel {
 public:
  virtual ~VehicleModel() = default;

  /// Moves on by kPhysicsStep.
  virtual void advance(const Actuators& actuators, const Surroundings& surroundings) = 0;
  [[nodiscard]] virtual const RigidBody& body() const = 0;
  /// On the ground, or in the launcher's hand.
  [[nodiscard]] virtual bool supported() const = 0;
  /// From 0, when they stand, to 1 in ordinary flight.
  [[nodiscard]] virtual double motors() const = 0;
};

/// 1.5 kg, in an X. It stands at the origin, with its centre `leg` above the ground.
std::unique_ptr<VehicleModel> make_quadrotor(double heading, double leg);

/// 2 kg, with a span of 1.6 m. It is held over the origin, and thrown once its motor has run up.
std::unique_ptr<VehicleModel> make_fixed_wing(double heading);

}  // namespace dunlin::sitl
