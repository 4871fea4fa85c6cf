// A Schmidt-Kalman filter over the present pose and remembered ones. Those are never corrected, so the way
// home is held to the way out; but their errors are carried, so a match narrows the sigmas only as far as the
// place's own.
#pragma once

#include <vector>

#include "estimation/places/drift_filter.hpp"

namespace dunlin::places {

/// A remembered pose. Its error is that of its anchor, carried to it, and a slack of its own.
struct PlacePose {
  static constexpr int kFixed = -1;  ///< no anchor: it defines the frame

  ViewPose pose = ViewPose::Zero();
  int anchor = kFixed;
  Vec<at::kPose> slack = Vec<at::kPose>::Zero();  ///< variances
};

class PlaceFilter {
 public:
  /// Anchors cost the square of their number. This many take 4 MB.
  static constexpr int kMostAnchors = 200;

  struct Check {
    Vec<4> residual, sigma;
    double chi_square = 0;
    double prior_sigma = 0;  ///< horizontally, of the position relative to the place
    bool lost = false;       ///< the heading relative to the place is unknown, so the rest means nothing
  };
  /// One anchor has given way to another.
  struct Merger {
    void apply(PlacePose& place) const;

    int gone, heir;
    ViewPose pose;         ///< of the one that has gone
    Vec<at::kPose> slack;  ///< what the heir does not know of it
  };

  explicit PlaceFilter(const DriftFilter& start = {}) : now_(start) {}

  void step(const OdometryStep& from, const OdometryStep& to) { now_.step(from, to); }
  [[nodiscard]] const DriftFilter& now() const { return now_; }
  void lose() { now_.lose(); }

  /// The present pose, to remember. If that takes one anchor too many, `merger` says what to do.
  PlacePose remember(std::optional<Merger>& merger);
  [[nodiscard]] Check check(const PlacePose& place, const ViewOffset& offset) const;
  /// `lifetimes` is how far the error that it shares with the last match has changed.
  void fuse(const PlacePose& place, const ViewOffset& offset, double lifetimes);
  /// Forgets the position and the heading, and takes the match's.
  void relocate(const PlacePose& place, const ViewOffset& offset);

  /// The offset that a match would give. `later` is now(), or a copy that has been stepped on.
  [[nodiscard]] ViewOffset expect(const DriftFilter& later, const PlacePose& place) const;
  [[nodiscard]] PoseMatrix covariance_of(const PlacePose& place) const;

 private:
  struct Anchor {
    ViewPose pose;
    Mat<at::kSize, at::kPose> with_now;  ///< the covariance, before now_.transition
    std::vector<PoseMatrix> with_lower;  ///< with each anchor of a lower number, and then with itself
    int parent = PlacePose::kFixed;      ///< the one made before it
  };

  void settle();
  [[nodiscard]] PoseMatrix between(int one, int other) const;
  [[nodiscard]] PoseMatrix on_anchor(const PlacePose& place) const;
  [[nodiscard]] Merger cheapest_merger() const;
  void correlate(int anchor);

  DriftFilter now_;
  std::vector<Anchor> anchors_;
  int newest_ = PlacePose::kFixed;
};

}  // namespace dunlin::places
