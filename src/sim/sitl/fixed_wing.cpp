#include <algorithm>

#include "core/geometry/time.hpp"
#include "sim/sitl/vehicle_model.hpp"

namespace dunlin::sitl {
namespace {

/// A linear model in stability derivatives, with a stall. A surface's are for its full travel.
class FixedWing final : public VehicleModel {
 public:
  explicit FixedWing(double heading)
      : body_{2, {0.12, 0.1, 0.2}, {from_euler({0, kThrowPitch, heading}), {0, 0, -kHandHeight}}} {}

  void advance(const Actuators& actuators, const Surroundings& surroundings) override {
    constexpr double kSeconds = to_seconds(kPhysicsStep), kServoSeconds = 0.04;
    for (int i = 0; i < 4; ++i)
      controls_[i] += kSeconds / kServoSeconds * (std::clamp(actuators[i], -1.0, 1.0) - controls_[i]);
    running_s_ = controls_[kThrottle] > 0.5 || running_s_ > kRunUpSeconds ? running_s_ + kSeconds : 0;
    Wrench wrench = held() ? throw_force() : aerodynamics(surroundings);
    belly_.add_reaction(body_, surroundings.ground_down, wrench);
    body_.advance(wrench, kSeconds);
  }

  [[nodiscard]] const RigidBody& body() const override { return body_; }
  [[nodiscard]] bool supported() const override { return running_s_ <= kRunUpSeconds || belly_.touching(); }
  [[nodiscard]] double motors() const override { return std::sqrt(std::max(2 * controls_[kThrottle], 0.0)); }

 private:
  enum Control { kAileron, kElevator, kThrottle, kRudder };
  static constexpr double kHandHeight = 1.8, kThrowPitch = radians(10);
  static constexpr double kRunUpSeconds = 1, kThrowSeconds = 0.8, kThrowSpeed = 12;
  static constexpr double kArea = 0.45, kSpan = 1.6, kChord = kArea / kSpan;

  [[nodiscard]] bool held() const { return running_s_ < kRunUpSeconds + kThrowSeconds; }

  [[nodiscard]] Wrench throw_force() const {
    const double phase = std::max(running_s_ - kRunUpSeconds, 0.0) / kThrowSeconds;
    const double push = kPi / 2 * kThrowSpeed / kThrowSeconds * std::sin(kPi * phase);
    return {body_.mass *
            (push * Vec3::UnitX() - kStandardGravity * body_.ned_T_body.rotation.row(2).transpose())};
  }

  [[nodiscard]] Wrench aerodynamics(const Surroundings& surroundings) const {
    constexpr double kStall = radians(14), kStallWidth = radians(1.5);
    constexpr double kStaticThrust = 18, kPitchSpeed = 45;
    const Vec3 air = body_.ned_T_body.rotation.transpose() * (body_.velocity - surroundings.wind);
    const double speed = std::max(air.norm(), 1.0);
    const double alpha = std::atan2(air.z(), air.x()), beta = std::asin(air.y() / speed);
    const Vec3 lengths(kSpan, kChord, kSpan), turn = lengths.cwiseProduct(body_.rate) / (2 * speed);

    const double attached = 1 / (1 + std::exp((std::abs(alpha) - kStall) / kStallWidth));
    const double lift = attached * (0.25 + 4.8 * alpha) + (1 - attached) * std::sin(2 * alpha);
    const double drag = 0.04 + 0.06 * square(lift) + (1 - attached) * 1.5 * square(std::sin(alpha));
    const Vec3 force(lift * std::sin(alpha) - drag * std::cos(alpha), -0.35 * beta,
                     -lift * std::cos(alpha) - drag * std::sin(alpha));
    const Vec3 moment(-0.05 * beta - 0.45 * turn.x() + 0.1 * turn.z() + 0.055 * controls_[kAileron],
                      -0.6 * std::sin(alpha) - 10 * turn.y() + 0.35 * controls_[kElevator],
                      0.07 * beta - 0.03 * turn.x() - 0.1 * turn.z() + 0.03 * controls_[kRudder]);
    const double load = surroundings.density / 2 * air.squaredNorm() * kArea;
    const double thrust = kStaticThrust * std::max(controls_[kThrottle], 0.0) * (1 - air.x() / kPitchSpeed);
    return {load * force + thrust * Vec3::UnitX(), load * lengths.cwiseProduct(moment)};
  }

  RigidBody body_;
  Undercarriage belly_{{0.25, 0.25, 0.08}};
  Actuators controls_{};
  double running_s_ = 0;
};

}  // namespace

std::unique_ptr<VehicleModel> make_fixed_wing(double heading) { return std::make_unique<FixedWing>(heading); }

}  // namespace dunlin::sitl
