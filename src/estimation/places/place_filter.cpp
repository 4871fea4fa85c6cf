#include "estimation/places/place_filter.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <utility>

#include "estimation/world_filter/odometry_errors.hpp"

namespace dunlin::places {
namespace {

using namespace at;

/// Of a match's variance, the share that the next ones have too: the tilt, and the depths.
constexpr double kSharedVariance = 0.7;

Mat<4> shared_root(const ViewOffset& offset) {
  return Mat<4>(kSharedVariance * offset.covariance).llt().matrixL();
}

Vec<4> miss_of(const ViewOffset& offset, const Vec<4>& predicted) {
  Vec<4> miss;
  miss << offset.position - predicted.head<3>(), wrap_angle(offset.turn - predicted[3]);
  return miss;
}

}  // namespace

void PlaceFilter::Merger::apply(PlacePose& place) const {
  if (place.anchor != gone) return;
  place.anchor = heir;
  place.slack += transport(pose, place.pose.head<3>() - pose.head<3>()).cwiseAbs2() * slack;
}

PoseMatrix PlaceFilter::between(int one, int other) const {
  return one >= other ? anchors_[one].with_lower[other] : anchors_[other].with_lower[one].transpose();
}

PoseMatrix PlaceFilter::on_anchor(const PlacePose& place) const {
  const ViewPose& anchor = anchors_[place.anchor].pose;
  return transport(anchor, place.pose.head<3>() - anchor.head<3>());
}

PoseMatrix PlaceFilter::covariance_of(const PlacePose& place) const {
  PoseMatrix covariance = place.slack.asDiagonal();
  if (place.anchor != PlacePose::kFixed)
    covariance += on_anchor(place) * between(place.anchor, place.anchor) * on_anchor(place).transpose();
  return covariance;
}

void PlaceFilter::settle() {
  for (Anchor& anchor : anchors_) anchor.with_now = now_.transition.lazyProduct(anchor.with_now).eval();
  now_.transition.setIdentity();
}

// The anchor that its parent predicts best is the least missed.
PlaceFilter::Merger PlaceFilter::cheapest_merger() const {
  std::optional<Merger> best;
  for (int i = 0; i < std::ssize(anchors_); ++i) {
    const int parent = anchors_[i].parent;
    if (parent == PlacePose::kFixed) continue;
    const PoseMatrix carried = on_anchor({anchors_[i].pose, parent}), shared = carried * between(parent, i);
    const Vec<kPose> slack = (between(i, i) + carried * between(parent, parent) * carried.transpose() -
                              shared - shared.transpose())
                                 .diagonal()
                                 .cwiseMax(0);
    const bool turned = slack[kHeading] > square(kLostHeading);
    if (!best || (!turned && slack.head<3>().sum() < best->slack.head<3>().sum()))
      best = {i, parent, anchors_[i].pose, slack};
  }
  return best.value();
}

void PlaceFilter::correlate(int anchor) {
  Anchor& made = anchors_[anchor];
  made.with_now = now_.covariance.leftCols<kPose>();
  made.with_lower.resize(anchor + 1);
  for (int other = 0; other < std::ssize(anchors_); ++other) {
    const PoseMatrix shared = anchors_[other].with_now.topRows<kPose>();
    if (other <= anchor) made.with_lower[other] = shared;
    if (other > anchor) anchors_[other].with_lower[anchor] = shared.transpose();
  }
}

PlacePose PlaceFilter::remember(std::optional<Merger>& merger) {
  settle();
  int slot = static_cast<int>(anchors_.size());
  if (slot == kMostAnchors) {
    merger = cheapest_merger();
    slot = merger->gone;
    for (Anchor& anchor : anchors_) anchor.parent = anchor.parent == slot ? merger->heir : anchor.parent;
    if (newest_ == slot) newest_ = merger->heir;
  } else {
    anchors_.emplace_back();
  }
  anchors_[slot].pose = now_.pose();
  anchors_[slot].parent = std::exchange(newest_, slot);
  correlate(slot);
  return {now_.pose(), slot};
}

ViewOffset PlaceFilter::expect(const DriftFilter& later, const PlacePose& place) const {
  const auto [value, on_view, on_place] = predict_offset(later.pose(), place.pose);
  Mat<4> covariance = on_view * later.covariance.topLeftCorner<kPose, kPose>() * on_view.transpose() +
                      on_place * covariance_of(place) * on_place.transpose();
  if (place.anchor != PlacePose::kFixed) {
    const PoseMatrix with_anchor =
        later.transition.topRows<kPose>().lazyProduct(anchors_[place.anchor].with_now);
    const Mat<4> shared = on_view * with_anchor * (on_place * on_anchor(place)).transpose();
    covariance += shared + shared.transpose();
  }
  covariance.diagonal() = covariance.diagonal().cwiseMax(0);
  return {value.head<3>(), value[3], covariance};
}

PlaceFilter::Check PlaceFilter::check(const PlacePose& place, const ViewOffset& offset) const {
  const ViewOffset expected = expect(now_, place);
  Vec<4> predicted;
  predicted << expected.position, expected.turn;
  const Vec<4> residual = miss_of(offset, predicted);
  const Mat<4> covariance = expected.covariance + offset.covariance;
  return {residual, covariance.diagonal().cwiseSqrt(), residual.dot(covariance.ldlt().solve(residual)),
          std::sqrt(expected.covariance.diagonal().head<2>().maxCoeff()),
          expected.covariance(3, 3) > square(kLostHeading)};
}

void PlaceFilter::fuse(const PlacePose& place, const ViewOffset& offset, double lifetimes) {
  now_.age_shared(lifetimes);
  settle();
  const auto [value, on_view, on_place] = predict_offset(now_.pose(), place.pose);
  Mat<4, kSize> on_now = Mat<4, kSize>::Zero();
  on_now.leftCols<kPose>() = on_view;
  on_now.rightCols<4>() = shared_root(offset);
  const bool anchored = place.anchor != PlacePose::kFixed;
  const Mat<4, kPose> on_its_anchor = anchored ? Mat<4, kPose>(on_place * on_anchor(place)) : on_place;

  // The covariances of the prediction: with the present, with each anchor, and with itself.
  const auto with = [&](int anchor) -> Mat<4, kPose> {
    const Mat<4, kPose> own = on_now.lazyProduct(anchors_[anchor].with_now);
    return anchored ? Mat<4, kPose>(own + on_its_anchor * between(place.anchor, anchor)) : own;
  };
  Mat<kSize, 4> shared = now_.covariance.lazyProduct(on_now.transpose());
  Mat<4> covariance =
      (1 - kSharedVariance) * offset.covariance + on_place * place.slack.asDiagonal() * on_place.transpose();
  if (anchored) {
    shared += anchors_[place.anchor].with_now.lazyProduct(on_its_anchor.transpose());
    covariance += with(place.anchor) * on_its_anchor.transpose();
  }
  covariance += on_now.lazyProduct(shared);

  const Mat<kSize, 4> gain = shared.lazyProduct(covariance.inverse());
  now_.state += gain * miss_of(offset, value + on_now.rightCols<4>() * now_.state.tail<4>());
  const DriftMatrix next = now_.covariance - gain.lazyProduct(shared.transpose());
  now_.covariance = 0.5 * (next + next.transpose());
  for (int anchor = 0; anchor < std::ssize(anchors_); ++anchor)
    anchors_[anchor].with_now -= gain.lazyProduct(with(anchor));
}

void PlaceFilter::relocate(const PlacePose& place, const ViewOffset& offset) {
  const ViewPose seen = pose_by_match(place.pose, offset);
  // The scale stays the odometry's own.
  PoseMatrix on_place = transport(place.pose, seen.head<3>() - place.pose.head<3>());
  on_place.row(kScale).setZero();
  Mat<kPose, 4> on_match = Mat<kPose, 4>::Zero();
  on_match.topLeftCorner<3, 3>() = (1 + place.pose[kScale]) * yaw_rotation(place.pose[kHeading]);
  on_match(kHeading, 3) = 1;

  settle();
  now_.state.setZero();
  now_.state.head<kPose>() = seen;
  now_.state[kScale] = 0;
  now_.sigmas.tail<4>().setOnes();
  now_.covariance = now_.sigmas.cwiseAbs2().asDiagonal();
  now_.covariance.topLeftCorner<kPose, kPose>() += on_place * covariance_of(place) * on_place.transpose() +
                                                   on_match * offset.covariance * on_match.transpose();
  now_.covariance.topRightCorner<kPose, 4>() = -on_match * shared_root(offset);
  now_.covariance.bottomLeftCorner<4, kPose>() = now_.covariance.topRightCorner<kPose, 4>().transpose();
  for (int anchor = 0; anchor < std::ssize(anchors_); ++anchor) {
    anchors_[anchor].with_now.setZero();
    if (place.anchor != PlacePose::kFixed)
      anchors_[anchor].with_now.topRows<kPose>() =
          on_place * on_anchor(place) * between(place.anchor, anchor);
  }
}

}  // namespace dunlin::places
