// The part of PlaceEstimator that follows the odometry, and says where it is.
#include "navigator/places/place_estimator.hpp"

#include <utility>

#include "estimation/world_filter/odometry_errors.hpp"

namespace dunlin {

PlaceEstimator::PlaceEstimator(const std::shared_ptr<const VisualMap>& saved, bool remember)
    : saved_(saved ? saved->places : std::vector<MapPlace>()),
      has_map_(saved != nullptr),
      remember_(remember),
      next_id_(saved_.empty() ? 0 : saved_.back().id + 1) {
  saved_monitor_.filter().lose();
  for (const MapPlace& place : saved_) map_reach_ = std::max(map_reach_, place.map_T_view.position.norm());
}

void PlaceEstimator::bridge(const State& state, bool parked) {
  const double seconds = to_seconds(state.time - last_row_.value_or(state.time));
  last_row_ = state.time;
  if (!step_ && (parked || !take_off_)) take_off_ = to_vec(state.odometry_T_body.position);
  if (!parked) bridged_sigma_ += seconds * to_vec(state.odometry_velocity_sigma).norm();
}

void PlaceEstimator::step_monitors(const OdometryStep& from, const OdometryStep& to) {
  own_monitor_.step(from, to);
  if (has_map_) saved_monitor_.step(from, to);
}

void PlaceEstimator::add(OdometryStep step, bool parked) {
  constexpr double kPadRadius = 0.3;  // m
  constexpr double kParkedSlip = 0.1;
  last_row_ = step.time;
  if (parked) step.slip_sigma *= kParkedSlip;
  step.gap_sigma = std::hypot(step.gap_sigma, std::exchange(bridged_sigma_, 0));
  if (!step_) {
    places::DriftFilter start;
    start.state.head<3>() = step.pose.position;
    own_monitor_.filter() = places::PlaceFilter(start);
    pad_ = RememberedPlace{.pose = {start.pose()}};
    on_pad_ = true;
    if (parked) take_off_.reset();
    take_off_sigma_ = take_off_ ? step.gap_sigma : 0;
    take_off_ = take_off_.value_or(step.pose.position);
  } else if (look_) {
    look_->steps.push_back(step);
    look_->own.step(*step_, step);
    if (has_map_) look_->saved.step(*step_, step);
  } else {
    step_monitors(*step_, step);
  }
  if (step_) travelled_ += (step.pose.position - step_->pose.position).norm();
  step_ = step;
  on_pad_ = on_pad_ && (step.pose.position - pad_->pose.pose.head<3>()).norm() < kPadRadius;
}

void PlaceEstimator::note(const State& state, FrameKind frame, double heading_sigma) {
  if (!step_ || step_->time != state.time) return;
  const Transform body = to_transform(state.world_T_body);
  noted_ = RememberedPlace{
      {.time = state.time,
       .map_T_view = {yaw_rotation(heading_between(step_->pose.rotation, body.rotation)), body.position},
       .sigma = std::max(state.position_sigma[0], state.position_sigma[1]),
       .height_sigma = state.position_sigma[2],
       .heading_sigma = heading_sigma},
      frame};
}

const places::DriftFilter& PlaceEstimator::own_now() const {
  return look_ ? look_->own : own_monitor_.filter().now();
}

const places::DriftFilter& PlaceEstimator::saved_now() const {
  return look_ ? look_->saved : saved_monitor_.filter().now();
}

PoseByPlaces PlaceEstimator::pose_of(const places::DriftFilter& filter,
                                     const places::PlaceMonitor::Doubt& doubt) const {
  using namespace places::at;
  const Vec<kSize> sigma = filter.covariance.diagonal().cwiseMax(0).cwiseSqrt();
  return {
      .frame_T_body = {yaw_rotation(filter.state[kHeading]) * step_->pose.rotation, filter.state.head<3>()},
      .velocity = places::carry(filter.pose(), step_->velocity),
      .heading = filter.state[kHeading],
      .sigma = (sigma.head<3>().array().square() + square(doubt.distance / 2)).sqrt(),
      .heading_sigma = std::max(sigma[kHeading], std::min(doubt.turn, kLostHeading) / 2)};
}

std::optional<PoseByPlaces> PlaceEstimator::by_loops() const {
  if (!looped_) return std::nullopt;
  PoseByPlaces pose = pose_of(own_now(), own_monitor_.doubt());
  pose.match_sigma = loop_sigma_;
  return pose;
}

std::optional<PoseByPlaces> PlaceEstimator::in_saved_map() const {
  if (!last_recognised_) return std::nullopt;
  PoseByPlaces pose = pose_of(saved_now(), saved_monitor_.doubt());
  if (pose.heading_sigma > kLostHeading) return std::nullopt;
  pose.map_sigma = {last_recognised_->sigma, last_recognised_->sigma, last_recognised_->height_sigma};
  pose.map_heading_sigma = last_recognised_->heading_sigma;
  pose.recognised = last_recognised_->time;
  pose.evidence = saved_monitor_.evidence();
  pose.provisional = saved_monitor_.provisional();
  return pose;
}

std::optional<Home::Reckoning> PlaceEstimator::reckoning() const {
  if (!step_ || step_->time != last_row_) return std::nullopt;
  const PoseByPlaces pose = pose_of(own_now(), own_monitor_.doubt());
  return Home::Reckoning{{to_array(pose.frame_T_body.position - *take_off_),
                          std::hypot(pose.sigma.head<2>().maxCoeff(), take_off_sigma_),
                          std::hypot(pose.sigma.z(), take_off_sigma_)},
                         pose.frame_T_body.rotation,
                         pose.heading_sigma};
}

WorldByPlaces PlaceEstimator::world(const WorldBelief& now, std::span<const Rollback> rollbacks) const {
  constexpr std::size_t kSampled = 24;
  std::vector<const RememberedPlace*> references{&pad_.value()};
  for (std::size_t i = 0; i < own_.size(); ++i) {
    if (i % (own_.size() / kSampled + 1) == 0 || std::ranges::count(last_loops_, own_[i].place.id) > 0)
      references.push_back(&own_[i]);
  }
  return world_by_places(references, own_monitor_.filter(), own_now(), now, rollbacks);
}

void PlaceEstimator::summarise(Summary& summary) const {
  summary.sources.push_back(own_monitor_.counts());
  summary.sources.push_back(saved_monitor_.counts());
  summary.rollbacks.insert(summary.rollbacks.end(), rollbacks_.begin(), rollbacks_.end());
}

}  // namespace dunlin
