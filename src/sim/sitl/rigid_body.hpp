// Newton's and Euler's equations over a flat Earth, in north-east-down.
#pragma once

#include <array>
#include <optional>

#include "core/geometry/transform.hpp"

namespace dunlin::sitl {

constexpr double kStandardGravity = 9.80665;

/// In the body's axes, about its centre of mass.
struct Wrench {
  Vec3 force = Vec3::Zero(), torque = Vec3::Zero();

  void add(const Vec3& push, const Vec3& at);
};

struct RigidBody {
  double mass = 1;
  Vec3 inertia = Vec3::Ones();  ///< about the body's axes
  Transform ned_T_body;
  Vec3 velocity = Vec3::Zero(), acceleration = Vec3::Zero();
  Vec3 rate = Vec3::Zero();  ///< in the body's axes

  /// `wrench` is all but the weight.
  void advance(const Wrench& wrench, double seconds);
};

/// Four sprung feet that grip the ground, and slide when friction cannot hold them.
class Undercarriage {
 public:
  /// The feet are at the corners of `reach`: forward and back, right and left, and down.
  explicit Undercarriage(const Vec3& reach) : reach_(reach) {}

  void add_reaction(const RigidBody& body, double ground_down, Wrench& wrench);
  [[nodiscard]] bool touching() const;

  /// How far the feet give under the body's weight.
  static constexpr double kSag = 0.012;

 private:
  Vec3 reach_;
  std::array<std::optional<Vec2>, 4> grips_;
};

}  // namespace dunlin::sitl
