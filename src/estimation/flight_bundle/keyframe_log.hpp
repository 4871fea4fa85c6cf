// What is kept in flight for the bundle: the sightings at each keyframe, the IMU's sums between them, and
// what the filter believed there.
#pragma once

#include <vector>

#include "estimation/bundle/inertial_factor.hpp"
#include "estimation/visual_inertial/timeline.hpp"

namespace dunlin::flight_bundle {

/// A Sighting in a quarter of the room.
class PackedSighting {
 public:
  explicit PackedSighting(const Sighting& sighting);

  /// Stands for the id.
  [[nodiscard]] std::uint32_t point() const { return point_; }
  [[nodiscard]] Vec2 ray() const { return {ray_[0], ray_[1]}; }
  [[nodiscard]] Mat2 whiten() const {
    return (Mat2() << float{whiten_[0]}, float{whiten_[1]}, 0, float{whiten_[2]}).finished();
  }
  [[nodiscard]] double row_phase() const { return float{row_phase_}; }

 private:
  std::uint32_t point_;
  std::array<float, 2> ray_;
  std::array<Eigen::bfloat16, 3> whiten_;
  Eigen::bfloat16 row_phase_;
};

/// One camera's frame. Cameras need not be triggered together, so the IMU carries the keyframe to it.
struct LoggedView {
  int camera = 0;
  FrameTime frame;
  Nanoseconds exposure = 0;  ///< on the IMU's clock, as the filter had it
  Mat3 keyframe_R_imu;
  Vec3 bend;  ///< of the IMU's path from a straight line, in the keyframe's axes
  Vec3 rate;  ///< in the IMU's axes
  std::vector<PackedSighting> sightings;
};

/// What the filter had from other sensors since the keyframe before.
struct AidingSince {
  bool aided = false;   ///< one has measured the motion
  bool ranged = false;  ///< and it was a rangefinder
  double overrun = 0;   ///< m; how much further the filter has put the vehicle than its velocities took it
};

struct LoggedKeyframe {
  KeyframeState state;  ///< the biases are those of the readings once they are scaled
  Vec3 rate;
  Mat3 velocity_covariance;
  RigBelief rig;
  std::vector<LinkBelief> links;  ///< of the cameras after the first
  double scene_inverse_depth = 0;
  AidingSince aiding;
  std::vector<LoggedView> views;

  // On to the next keyframe.
  Preintegration sum;
  ImuReading mean{};
  ImuNoise noise;
};

/// Keyframes of one filter, between which nothing befell the rig.
using Stretch = std::vector<LoggedKeyframe>;

class KeyframeLog {
 public:
  explicit KeyframeLog(const Transform& body_T_imu) : imu_T_body_(body_T_imu.inverse()) {}

  /// After the timeline has given these states, one or more. It allocates only at a keyframe.
  void add(const Timeline& timeline, std::span<const LocalState> states,
           std::span<const InnovationRecord> records);

  [[nodiscard]] const std::vector<Stretch>& stretches() const { return stretches_; }
  [[nodiscard]] const Transform& imu_T_body() const { return imu_T_body_; }

 private:
  void watch(const LocalState& before, const LocalState& local);
  [[nodiscard]] bool due(const VisualInertialOdometry& odometry) const;

  Transform imu_T_body_;
  std::vector<Stretch> stretches_;
  bool open_ = false;  // the last stretch goes on
  AidingSince aiding_;
  std::optional<LocalState> last_state_;
  Sightings last_sightings_;
};

}  // namespace dunlin::flight_bundle
