// The causal solution of the pose graph, with every node but the newest marginalised: where the
// odometry is in the world, and the errors in it that last. Its cost does not grow with the flight.
#pragma once

#include "core/geodesy/world_frame.hpp"
#include "dunlin/calibration.hpp"
#include "estimation/world_filter/odometry_history.hpp"

namespace dunlin {

namespace world_at {
constexpr int kPosition = 0;
/// Until the heading is found these two are its cosine and sine, in which everything is linear.
constexpr int kScale = 3, kHeading = 4;
constexpr int kTurnRate = 5, kSlip = 6;
constexpr int kFixBias = 9, kDopplerBias = 12, kAntenna = 15, kLatency = 18, kDopplerLag = 19;
/// The map's own errors: a constant one, with that of its heights, and one that changes over the ground.
constexpr int kMapShift = 20, kMapWarp = 23;
constexpr int kTilt = 25;  ///< the odometry's, which only bearings feel
/// The compass's hard iron, and what its heading lacks.
constexpr int kIron = 27, kCompassError = 30;
constexpr int kSize = 31;
}  // namespace world_at

using WorldVector = Vec<world_at::kSize>;
using WorldMatrix = Mat<world_at::kSize>;

/// A measurement of up to six values against the filter. Unused rows are zero, with a noise of 1.
struct Comparison {
  Vec<6> residual = Vec<6>::Zero();
  Mat<6, world_at::kSize> jacobian = Mat<6, world_at::kSize>::Zero();
  Vec<6> noise = Vec<6>::Ones();  ///< variances
};

/// What an update did, for those who follow how a fault would have spread.
struct Gain {
  Mat<world_at::kSize, 6> gain;
  Mat<6> information;  ///< the inverse of the residual's covariance
};

/// A value: a copy is a checkpoint.
class WorldFilter {
 public:
  /// A vector of the odometry's, in the world, and how it depends on the scale and heading states.
  struct Carried {
    Vec3 value;
    Mat<3, 2> on_gain;
  };

  /// A heading, and so many axes of a position, that owe nothing to the filter.
  struct Placing {
    double heading = 0;
    Vec3 position = Vec3::Zero();
    int axes = 0;
  };

  /// What another estimator knows of the filter's step. A sigma of zero leaves that state as it is.
  struct Prior {
    Vec3 position = Vec3::Zero(), sigma = Vec3::Zero();
    double heading = 0, heading_sigma = 0;
  };

  /// At that step, somewhere near `position`, with any heading.
  WorldFilter(const WorldFrame& world, const GnssCalibration& gnss, OdometryHistory::Index index,
              const OdometryStep& step, const Vec3& position);

  void advance(const OdometryHistory& odometry, OdometryHistory::Index to);
  /// Carries a first-order Gauss-Markov state over `lifetimes` of its correlation time, while its sigma
  /// changes.
  void age(int state, double lifetimes, double sigma);
  /// Lets a state change by about that much, at once.
  void loosen(int state, double sigma) { covariance_(state, state) += square(sigma); }
  /// Lets the map, if one has been fused, and the position with it be off by about that much.
  void doubt_map(double sigma);
  [[nodiscard]] Mat<6> covariance_of(const Comparison& comparison) const;
  Gain update(const Comparison& comparison);

  /// How many sigmas the world's distances are from the odometry's; 0 once aligned.
  [[nodiscard]] double scale_surprise(const OdometryStep& step) const;
  /// Changes to scale and heading if the heading is known well enough; says whether it did.
  bool try_to_align(const OdometryStep& step);
  /// Changes to scale and heading, at a heading that owes nothing to the filter. The way flown turns with it.
  void align(double heading, double sigma, const OdometryStep& step);
  /// The reverse: any heading is possible again, and so is any direction for the way that rested on it.
  void forget_heading();
  /// Gives a Gauss-Markov state no past.
  void renew(int state, double sigma) { restart(state, 0, sigmas_[state] = sigma); }
  /// Starts again from there, loosely, for the measurements that follow to refine.
  void place(const Placing& placing, const OdometryStep& step);
  void restart_from(const Prior& prior, const OdometryStep& step);
  /// The same coordinates, from another place on the Earth nearby.
  void move_origin(const WorldFrame& world) { world_ = world; }
  [[nodiscard]] bool aligned() const { return aligned_; }

  /// How the state's errors were carried since the last call.
  WorldMatrix take_transition();

  [[nodiscard]] OdometryHistory::Index index() const { return index_; }
  [[nodiscard]] const WorldFrame& world() const { return world_; }
  [[nodiscard]] const Mat3& world_R_level() const { return world_R_level_; }
  [[nodiscard]] const WorldVector& state() const { return state_; }
  [[nodiscard]] const WorldMatrix& covariance() const { return covariance_; }
  [[nodiscard]] Vec3 part(int state) const { return state_.segment<3>(state); }
  [[nodiscard]] Mat3 world_M_odometry() const;
  [[nodiscard]] Carried carry(const Vec3& vector) const;
  /// Fills in the world's side of a state, for the filter's own step.
  void describe(const OdometryStep& step, State& state) const;

  /// A horizontal radius about the estimate that holds the truth 999 times in 1000.
  [[nodiscard]] double radius() const;

  /// For checking Jacobians.
  void nudge(const WorldVector& change) { state_ += change; }

 private:
  void restart(int state, double value, double sigma);
  void cross_gap(const OdometryStep& step);
  void take_step(const OdometryStep& from, const OdometryStep& to);
  /// The errors from `first` on gain `by` times those from `source` on.
  template <int Height, int Width>
  void spread(int first, int source, const Mat<Height, Width>& by);

  WorldFrame world_;
  Mat3 world_R_level_;
  OdometryHistory::Index index_;
  bool aligned_ = false;
  Vec2 unaligned_travel_ = Vec2::Zero();
  WorldVector state_ = WorldVector::Zero();
  WorldVector sigmas_ = WorldVector::Zero();  // that each Gauss-Markov state has when unmeasured
  WorldMatrix covariance_ = WorldMatrix::Zero(), transition_ = WorldMatrix::Identity();
};

}  // namespace dunlin
