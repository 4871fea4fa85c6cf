// The visual half of the bundle: the points that a window's keyframes saw.
//
// A tracker's error lasts from one frame to the next, so it is taken as a first-order Gauss-Markov process
// along each track. What is whitened is then a sighting's miss less a share of the one before.
#pragma once

#include "estimation/flight_bundle/rig_estimate.hpp"

namespace dunlin::flight_bundle {

/// A view at one estimate of everything. The pose is counted from its keyframe's position.
struct BundleView {
  BundleView(const LoggedView& view, Nanoseconds frame_time, const KeyframeState& keyframe,
             const CameraEstimate& camera);

  CameraPose pose;
  Vec3 origin;
  Optics optics;
  Mat<6, camera_at::kOptic> on_mount;  ///< the pose's invariant error
};

class ScenePoints {
 public:
  /// The keyframes must outlive it.
  explicit ScenePoints(std::span<const LoggedKeyframe> keyframes);

  void pose_views(std::span<const KeyframeState> states, const BundleRig& rig);
  /// One Gauss-Newton step for each point.
  void fit_points();
  /// Adds the sightings, with their points eliminated.
  void linearise(BandSystem& system);
  /// From the misses that `linearise` found.
  void learn_noise();

  /// For each keyframe, the last one with which it shares a point.
  [[nodiscard]] std::vector<int> reaches() const;
  /// How many times its stated sigma a sighting is off.
  [[nodiscard]] double noise() const { return noise_; }
  /// For each keyframe, the share of its sightings that fit; 1 if it has too few to tell.
  [[nodiscard]] std::vector<double> fitting_shares() const;

 private:
  struct UsedView {
    const LoggedView* logged;
    int keyframe;
    Nanoseconds frame_time;
  };
  struct TrackSighting {
    const PackedSighting* packed;
    int view;
    bool follows = false;  // the one before it, by the same camera at the keyframe before
    float miss2 = 0;       // whitened, but for the learnt noise
  };
  struct TrackPoint {
    int first = 0, count = 0;  // of its sightings, which are by camera and then by time
    int anchor = 0;            // a view
    int last_keyframe = 0;
    Vec3 place;         // x, y and inverse depth in the anchor
    double misfit = 0;  // the mean of miss2 for each degree of freedom
  };
  class Equations;

  void gather_tracks();
  [[nodiscard]] double weight(const TrackPoint& point, double miss2) const;
  template <int Columns, class Use>
  void for_each_miss(TrackPoint& point, const Use& use);

  std::span<const LoggedKeyframe> keyframes_;
  std::vector<UsedView> views_;
  std::vector<BundleView> posed_;
  std::vector<TrackSighting> sightings_;
  std::vector<TrackPoint> points_;  // by their anchors
  double noise_ = 10;               // wide at first, for the filter's poses
  double memory_ = 0.7;             // the correlation of a track's successive errors
  double lagged_ = 0, power_ = 0;   // the sums from which that is learnt
};

}  // namespace dunlin::flight_bundle
