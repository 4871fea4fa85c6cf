#include "sim/sitl/rigid_body.hpp"

#include <Eigen/Geometry>
#include <algorithm>

namespace dunlin::sitl {

void Wrench::add(const Vec3& push, const Vec3& at) {
  force += push;
  torque += at.cross(push);
}

// The step takes the mean of the accelerations at its ends, so that an IMU's samples describe the motion.
void RigidBody::advance(const Wrench& wrench, double seconds) {
  const Vec3 last_rate = rate, last_acceleration = acceleration;
  rate += seconds * (wrench.torque - rate.cross(inertia.cwiseProduct(rate))).cwiseQuotient(inertia);
  ned_T_body.rotation = renormalised(ned_T_body.rotation * exp_rotation(seconds / 2 * (last_rate + rate)));
  acceleration = ned_T_body.rotation * wrench.force / mass + kStandardGravity * Vec3::UnitZ();
  ned_T_body.position += seconds * velocity + square(seconds) * (2 * last_acceleration + acceleration) / 6;
  velocity += seconds / 2 * (last_acceleration + acceleration);
}

void Undercarriage::add_reaction(const RigidBody& body, double ground_down, Wrench& wrench) {
  constexpr double kFriction = 0.8, kDampingRatio = 0.7;
  const double share = body.mass / 4, stiffness = share * kStandardGravity / kSag;
  const double damping = 2 * kDampingRatio * std::sqrt(stiffness * share);
  for (int i = 0; i < 4; ++i) {
    const Vec3 foot = reach_.cwiseProduct(Vec3(i % 2 == 0 ? 1 : -1, i < 2 ? 1 : -1, 1));
    const Vec3 place = body.ned_T_body * foot;
    const Vec3 velocity = body.velocity + body.ned_T_body.rotation * body.rate.cross(foot);
    std::optional<Vec2>& grip = grips_[i];
    if (place.z() <= ground_down) {
      grip.reset();
      continue;
    }
    const double load = std::max(stiffness * (place.z() - ground_down) + damping * velocity.z(), 0.0);
    if (!grip) grip = place.head<2>();
    Vec2 shear = stiffness * (*grip - place.head<2>()) - damping * velocity.head<2>();
    if (shear.norm() > kFriction * load) {
      shear *= kFriction * load / shear.norm();
      grip = place.head<2>() + shear / stiffness;
    }
    wrench.add(body.ned_T_body.rotation.transpose() * Vec3(shear.x(), shear.y(), -load), foot);
  }
}

bool Undercarriage::touching() const {
  return std::ranges::any_of(grips_, [](const auto& grip) { return grip.has_value(); });
}

}  // namespace dunlin::sitl
