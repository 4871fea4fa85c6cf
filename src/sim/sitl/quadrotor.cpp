#include <algorithm>

#include "core/geometry/time.hpp"
#include "sim/sitl/vehicle_model.hpp"

namespace dunlin::sitl {
namespace {

class Quadrotor final : public VehicleModel {
 public:
  Quadrotor(double heading, double leg)
      : body_{kMass, {0.029, 0.029, 0.055}, {yaw_rotation(heading), {0, 0, -leg}}},
        legs_({kArm, kArm, leg + Undercarriage::kSag}) {}

  void advance(const Actuators& actuators, const Surroundings& surroundings) override {
    constexpr double kSeconds = to_seconds(kPhysicsStep);
    Wrench wrench;
    lift_ = 0;
    for (int i = 0; i < 4; ++i) {
      const double wanted = std::clamp(actuators[i], 0.0, 1.0);
      double& speed = speeds_[i];
      speed += kSeconds / (wanted > speed ? kSpinUpSeconds : kSpinDownSeconds) * (wanted - speed);
      const double thrust = kFullThrust * speed * (1 - kCurve + kCurve * speed);
      const auto [forward, right, turn] = kRotors[i];
      wrench.add({0, 0, -thrust}, {kArm * forward, kArm * right, 0});
      wrench.torque.z() += turn * kTorquePerThrust * thrust;
      lift_ += thrust / (kMass * kStandardGravity);
    }
    const Vec3 air = body_.ned_T_body.rotation.transpose() * (body_.velocity - surroundings.wind);
    wrench.force -= (kRotorDrag * motors() + surroundings.density / 2 * kDragArea * air.norm()) * air;
    wrench.torque -= kRateDamping * body_.rate;
    legs_.add_reaction(body_, surroundings.ground_down, wrench);
    body_.advance(wrench, kSeconds);
  }

  [[nodiscard]] const RigidBody& body() const override { return body_; }
  [[nodiscard]] bool supported() const override { return legs_.touching(); }
  [[nodiscard]] double motors() const override { return std::sqrt(lift_); }

 private:
  static constexpr double kMass = 1.5, kArm = 0.16;
  static constexpr double kHover = 0.39, kFullThrust = kMass * kStandardGravity / 4 / kHover;
  static constexpr double kCurve = 0.65;  // the share of the thrust that goes with the square of the speed
  static constexpr double kSpinUpSeconds = 0.02, kSpinDownSeconds = 0.03, kTorquePerThrust = 0.05;
  static constexpr double kRotorDrag = 0.2, kDragArea = 0.025, kRateDamping = 0.01;  // N s/m, m^2, N m s
  // Forward, right, and the way that it turns the airframe.
  static constexpr std::array<Vector3, 4> kRotors{{{1, 1, 1}, {-1, -1, 1}, {1, -1, -1}, {-1, 1, -1}}};

  RigidBody body_;
  Undercarriage legs_;
  std::array<double, 4> speeds_{};
  double lift_ = 0;  // over the weight
};

}  // namespace

std::unique_ptr<VehicleModel> make_quadrotor(double heading, double leg) {
  return std::make_unique<Quadrotor>(heading, leg);
}

}  // namespace dunlin::sitl
