// Where the odometry is in a frame that remembered places define, and the errors in it that last.
#pragma once

#include "core/sensors/places.hpp"
#include "estimation/world_filter/odometry_history.hpp"

namespace dunlin::places {

namespace at {
constexpr int kPosition = 0, kScale = 3, kHeading = 4;
constexpr int kPose = 5;  ///< those above, which a remembered place has too
constexpr int kTurnRate = 5, kSlip = 6;
/// The error that matches in a row share, in their own sigmas.
constexpr int kShared = 9;
constexpr int kSize = 13;
}  // namespace at

/// A view's frame: its position, the share by which its metres are too long, and its heading.
using ViewPose = Vec<at::kPose>;
using PoseMatrix = Mat<at::kPose>;
using DriftMatrix = Mat<at::kSize>;

/// A vector along a view's axes and in its metres, in the frame.
Vec3 carry(const ViewPose& view, const Vec3& vector);
/// How the errors of a pose follow from those of another, if it is held rigidly that far away.
PoseMatrix transport(const ViewPose& from, const Vec3& lever);
/// The present view, by a match to a place. Its scale is the place's.
ViewPose pose_by_match(const ViewPose& place, const ViewOffset& offset);

/// Rows: the position along the place's axes, and the turn.
struct OffsetPrediction {
  Vec<4> value;
  Mat<4, at::kPose> on_view, on_place;
};
OffsetPrediction predict_offset(const ViewPose& view, const ViewPose& place);

/// A value.
struct DriftFilter {
  void step(const OdometryStep& from, const OdometryStep& to);
  /// Before a match, after that many correlation times of the error that it shares with the last.
  void age_shared(double lifetimes);
  /// Anywhere, with any heading.
  void lose();

  [[nodiscard]] ViewPose pose() const { return state.head<at::kPose>(); }

  Vec<at::kSize> state = Vec<at::kSize>::Zero();
  DriftMatrix covariance = DriftMatrix::Zero();
  /// How the errors have been carried since its owner last reset this.
  DriftMatrix transition = DriftMatrix::Identity();
  Vec<at::kSize> sigmas = Vec<at::kSize>::Zero();  ///< that each Gauss-Markov state has when unmeasured
};

}  // namespace dunlin::places
