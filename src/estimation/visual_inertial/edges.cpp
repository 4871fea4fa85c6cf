#include "estimation/visual_inertial/edges.hpp"

#include <utility>

#include "estimation/visual_inertial/filter/keyframe.hpp"

namespace dunlin {
namespace {

constexpr double kShortestEdgeSeconds = 0.49, kLongestEdgeSeconds = 1.99;
constexpr double kKeyframeOverlap = 0.5;

}  // namespace

Keyframe Edges::keyframe_of(const FilterState& state) const {
  return {state.time, to_quaternion(state.pose.rotation * imu_T_body_.rotation), to_array(state.velocity)};
}

void Edges::begin(const FilterState& state, Nanoseconds stamp) {
  current_ = keyframe_of(state);
  previous_.reset();
  stamp_ = stamp;
  sightings_.clear();
}

bool Edges::due(Nanoseconds stamp, const Sightings& sightings) const {
  const double age = to_seconds(stamp - stamp_);
  return age >= kLongestEdgeSeconds ||
         (age >= kShortestEdgeSeconds &&
          shared_points(sightings_, sightings) < kKeyframeOverlap * static_cast<double>(sightings_.size()));
}

void Edges::publish(const FilterState& state, std::vector<Edge>& edges) const {
  if (!previous_) return;
  const RelativePose moved = last_edge(state);
  // The filter's keyframes are at the IMU, and those published are at the body.
  const Vec3 arm = imu_T_body_.rotation.transpose() * imu_T_body_.position;
  const Vec3 translation = moved.frame.transform() * (to_rotation(current_.keyframe_R_body) * arm) -
                           to_rotation(previous_->keyframe_R_body) * arm;
  edges.push_back({*previous_, current_, to_array(translation), moved.frame.heading});
  Mat<4>::Map(edges.back().covariance.data()) = moved.covariance;
}

void Edges::move(FilterState& state, std::vector<Edge>& edges) {
  publish(state, edges);
  move_keyframe(state);
  chain_ = chain_ * state.previous.transform().inverse();
  previous_ = std::exchange(current_, keyframe_of(state));
}

void Edges::declare(FilterState& state, Nanoseconds stamp, const Sightings& sightings,
                    std::vector<Edge>& edges) {
  if (state.time > current_.time) move(state, edges);
  stamp_ = stamp;
  sightings_ = sightings;
}

void Edges::close(FilterState& state, std::vector<Edge>& edges) {
  if (state.time > current_.time) move(state, edges);
  publish(state, edges);
  previous_.reset();
}

}  // namespace dunlin
