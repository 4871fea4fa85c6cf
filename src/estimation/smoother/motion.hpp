// What an odometry says of the body at any time. It is trusted only over the second or so between two nodes.
#pragma once

#include <span>
#include <vector>

#include "core/geometry/transform.hpp"
#include "dunlin/results.hpp"

namespace dunlin::smoother {

class OdometryMotion {
 public:
  struct Sample {
    Nanoseconds time = 0;
    Transform pose;
    Vec3 velocity = Vec3::Zero();
  };

  /// Each takes at least one, in the order of time.
  static OdometryMotion of_states(std::span<const State> states);
  static OdometryMotion of_edges(std::span<const Edge> edges);
  static OdometryMotion of_samples(std::vector<Sample> samples);
  /// Finds the velocities.
  static OdometryMotion of_poses(std::vector<Sample> samples);

  /// Past either end it carries on at the same speed and rate of turn.
  [[nodiscard]] Sample at(Nanoseconds time) const;
  [[nodiscard]] const std::vector<Sample>& samples() const { return samples_; }

 private:
  std::vector<Sample> samples_;
};

}  // namespace dunlin::smoother
