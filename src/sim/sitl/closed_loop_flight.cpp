#include "sim/sitl/closed_loop_flight.hpp"

#include <algorithm>

#include "core/geometry/time.hpp"

namespace dunlin::sitl {

void ClosedLoopFlight::add(const VehicleModel& vehicle) {
  const RigidBody& body = vehicle.body();
  steps_.push_back({to_seconds(kPhysicsStep * count_++),
                    vehicle.motors(),
                    {body.ned_T_body, body.velocity, body.acceleration, body.rate}});
}

const ClosedLoopFlight::Step& ClosedLoopFlight::nearest(double t) const {
  const long index = std::lround((t - steps_.front().t) / to_seconds(kPhysicsStep));
  return steps_[std::clamp(index, 0L, static_cast<long>(steps_.size()) - 1)];
}

sim::TrueMotion ClosedLoopFlight::motion(double t) const {
  const Step& step = nearest(t);
  sim::TrueMotion motion = step.motion;
  motion.world_T_body.position += (t - step.t) * motion.velocity;
  motion.world_T_body.rotation *= exp_rotation((t - step.t) * motion.turn_rate);
  return motion;
}

sim::Inertial ClosedLoopFlight::inertial(double t) const {
  const sim::TrueMotion& now = nearest(t).motion;
  return {now.turn_rate,
          now.world_T_body.rotation.transpose() * (now.acceleration - kStandardGravity * Vec3::UnitZ())};
}

}  // namespace dunlin::sitl
