#include "sim/outdoor/vehicles/flight.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cmath>

namespace dunlin::sim {
namespace {

constexpr double kCheckpointS = 0.5;
// Central differences over this step are good to about 1e-7, far below any IMU's noise.
constexpr double kDifferenceS = 2.5e-4;

// Gauss-Legendre nodes on [-1, 1], and their weights.
constexpr std::array<std::array<double, 2>, 5> kQuadrature{{{-0.906179845938664, 0.236926885056189},
                                                            {-0.538469310105683, 0.478628670499366},
                                                            {0, 0.568888888888889},
                                                            {0.538469310105683, 0.478628670499366},
                                                            {0.906179845938664, 0.236926885056189}}};

/// Makes level flight follow the Earth's curve.
void bend(const Vec2& curvature, TrueMotion& motion) {
  const Vec2 place = motion.world_T_body.position.head<2>(), speed = motion.velocity.head<2>();
  const Vec2 slope = curvature.cwiseProduct(place), slope_rate = curvature.cwiseProduct(speed);
  motion.acceleration.z() += slope_rate.dot(speed) + slope.dot(motion.acceleration.head<2>());
  motion.velocity.z() += slope.dot(speed);

  const Vec3 tilt(slope.y(), -slope.x(), 0), tilt_rate(slope_rate.y(), -slope_rate.x(), 0);
  Mat3& world_R_body = motion.world_T_body.rotation;
  world_R_body = exp_rotation(tilt) * world_R_body;
  motion.turn_rate += world_R_body.transpose() * (left_jacobian(tilt) * tilt_rate);
}

}  // namespace

TrueFlight::TrueFlight(const Scenario& scenario, std::uint64_t seed)
    : duration_s_(scenario.duration_s),
      earth_(scenario.earth),
      wind_(scenario.wind, seed),
      airframe_R_body_(from_euler(radians(1) * to_vec(scenario.imu.mount_deg))) {}

PlannedFlight::PlannedFlight(const Scenario& scenario, std::uint64_t seed)
    : TrueFlight(scenario, seed),
      gravity_(earth_.gravity(Vec3::Zero()).z()),
      plan_(plan_flight(scenario.vehicle, scenario.duration_s)),
      vehicle_(make_vehicle(scenario.vehicle, plan_, wind_, seed)) {
  checkpoints_.emplace_back(0, 0, -plan_.start_height);
  for (int i = 0; i * kCheckpointS < duration_s_; ++i) {
    const Vec3 next = checkpoints_.back() + travel(i * kCheckpointS, (i + 1) * kCheckpointS);
    checkpoints_.push_back(next);
  }
}

Vec3 PlannedFlight::travel(double from, double to) const {
  const double middle = (from + to) / 2, half = (to - from) / 2;
  Vec3 sum = Vec3::Zero();
  if (half == 0) return sum;
  for (const auto& [node, weight] : kQuadrature) sum += weight * vehicle_->velocity(middle + half * node);
  return half * sum;
}

Vec3 PlannedFlight::position(double t) const {
  const double index =
      std::clamp(std::round(t / kCheckpointS), 0.0, static_cast<double>(checkpoints_.size() - 1));
  Vec3 position = checkpoints_[static_cast<std::size_t>(index)] + travel(index * kCheckpointS, t);
  position.z() += earth_.drop(position.head<2>());
  return position;
}

TrueMotion PlannedFlight::flat_motion_at_origin(double t) const {
  std::array<Vec3, 5> velocity;  // centred on t
  for (int i = 0; i < 5; ++i) velocity[i] = vehicle_->velocity(t + (i - 2) * kDifferenceS);
  const auto acceleration = [&](int i) -> Vec3 {
    return (velocity[i + 1] - velocity[i - 1]) / (2 * kDifferenceS);
  };
  const auto attitude = [&](int i) -> Mat3 {
    const Vec3 force = acceleration(i) - gravity_ * Vec3::UnitZ();
    return vehicle_->attitude(t + (i - 2) * kDifferenceS, velocity[i], force) * airframe_R_body_;
  };
  const Vec3 turn = log_rotation(attitude(1).transpose() * attitude(3));
  return {{attitude(2), Vec3::Zero()}, velocity[2], acceleration(2), turn / (2 * kDifferenceS)};
}

TrueMotion PlannedFlight::motion(double t) const {
  TrueMotion motion = flat_motion_at_origin(t);
  motion.world_T_body.position = position(t);
  if (earth_.real()) bend(earth_.curvature(), motion);
  return motion;
}

Inertial PlannedFlight::inertial(double t) const {
  // The position is half the work, and on a flat Earth no reading depends on it.
  const TrueMotion now = earth_.real() ? motion(t) : flat_motion_at_origin(t);
  const Mat3 body_R_world = now.world_T_body.rotation.transpose();
  const Vec3 coriolis = 2 * earth_.spin().cross(now.velocity);
  return {now.turn_rate + body_R_world * earth_.spin(),
          body_R_world * (now.acceleration + coriolis - earth_.gravity(now.world_T_body.position))};
}

}  // namespace dunlin::sim
