#include "estimation/smoother/adjusted_track.hpp"

#include <algorithm>
#include <utility>

namespace dunlin::smoother {
namespace {

using MotionSample = OdometryMotion::Sample;

MotionSample moved_by(const Transform& new_T_old, const MotionSample& sample) {
  return {sample.time, new_T_old * sample.pose, new_T_old.rotation * sample.velocity};
}

/// The turn about the vertical and the shift that lay one pose on another.
Transform laid_on(const Transform& from, const Transform& to) {
  const Mat3 turn = yaw_rotation(heading_between(from.rotation, to.rotation));
  return {turn, to.position - turn * from.position};
}

// A flight with no place has no states while its camera is blind, and so no motion to lay anything on.
bool has_state_near(std::span<const State> states, Nanoseconds time) {
  constexpr Nanoseconds kReach = 150'000'000;  // a keyframe is at its exposure, and a state a little after
  const auto next = std::ranges::lower_bound(states, time - kReach, {}, &State::time);
  return next != states.end() && next->time < time + kReach;
}

std::vector<AdjustedSpan> among_states(std::span<const AdjustedSpan> spans, std::span<const State> states) {
  std::vector<AdjustedSpan> kept(spans.begin(), spans.end());
  for (AdjustedSpan& span : kept)
    std::erase_if(span, [&](const MotionSample& keyframe) { return !has_state_near(states, keyframe.time); });
  std::erase_if(kept, [](const AdjustedSpan& span) { return span.size() < 2; });
  return kept;
}

OdometryMotion adjusted_motion(const OdometryMotion& odometry, std::span<const AdjustedSpan> spans) {
  std::vector<MotionSample> samples = odometry.samples();
  auto next = samples.begin();
  Transform result_T_odometry;
  for (const AdjustedSpan& span : spans) {
    for (; next != samples.end() && next->time < span.front().time; ++next)
      *next = moved_by(result_T_odometry, *next);
    std::vector<MotionSample> before, after;
    const Transform result_T_span =
        laid_on(span.front().pose, result_T_odometry * odometry.at(span.front().time).pose);
    for (const MotionSample& keyframe : span) {
      before.push_back(odometry.at(keyframe.time));
      after.push_back(moved_by(result_T_span, keyframe));
    }
    result_T_odometry = laid_on(before.back().pose, after.back().pose);
    const OdometryMotion coarse = OdometryMotion::of_samples(std::move(before)),
                         better = OdometryMotion::of_samples(std::move(after));
    for (; next != samples.end() && next->time <= span.back().time; ++next) {
      const MotionSample was = coarse.at(next->time), is = better.at(next->time);
      const Transform change = is.pose * was.pose.inverse();
      *next = {next->time, change * next->pose,
               is.velocity + change.rotation * (next->velocity - was.velocity)};
    }
  }
  for (; next != samples.end(); ++next) *next = moved_by(result_T_odometry, *next);
  return OdometryMotion::of_samples(std::move(samples));
}

OdometryMotion corrected_motion(std::span<const State> states, std::span<const AdjustedSpan> spans) {
  std::vector<MotionSample> samples = OdometryMotion::of_states(states).samples();
  auto span = spans.begin();
  auto state = states.begin();
  Vec3 gained = Vec3::Zero(), last = samples.front().pose.position;
  for (MotionSample& sample : std::span(samples).subspan(1)) {
    const State& before = *state;
    while (state->time < sample.time) ++state;
    while (span != spans.end() && span->back().time <= before.time) ++span;
    const Vec3 step = sample.pose.position - std::exchange(last, sample.pose.position);
    if (span == spans.end() || sample.time <= span->front().time) {
      const Mat3 turn =
          yaw_rotation(heading_between(to_rotation(state->world_T_body.rotation), sample.pose.rotation));
      gained += turn * (to_vec(state->world_T_body.position) - to_vec(before.world_T_body.position)) - step;
    }
    sample.pose.position += gained;
  }
  return OdometryMotion::of_samples(std::move(samples));
}

// An edge that sticks out of the spans by a keyframe or so is theirs all the same.
bool is_adjusted(const Edge& edge, std::span<const AdjustedSpan> spans, std::span<const State> states) {
  constexpr Nanoseconds kMostLeftOut = 600'000'000;
  Nanoseconds covered = 0;
  auto span = std::ranges::upper_bound(spans, edge.from.time, {},
                                       [](const AdjustedSpan& own) { return own.back().time; });
  for (; span != spans.end() && span->front().time < edge.to.time; ++span)
    covered += std::min(span->back().time, edge.to.time) - std::max(span->front().time, edge.from.time);
  const Nanoseconds left_out = edge.to.time - edge.from.time - covered;
  return left_out == 0 || (covered > 0 && left_out < kMostLeftOut && has_state_near(states, edge.from.time) &&
                           has_state_near(states, edge.to.time));
}

}  // namespace

Track adjusted_track(std::span<const State> states, std::span<const Edge> edges,
                     std::span<const AdjustedSpan> given, Elsewhere elsewhere) {
  const std::vector<AdjustedSpan> spans = among_states(given, states);
  const bool by_edges = elsewhere == Elsewhere::edges;
  OdometryMotion motion =
      adjusted_motion(by_edges ? OdometryMotion::of_states(states) : corrected_motion(states, spans), spans);
  std::vector<Edge> adjusted(edges.begin(), edges.end());
  for (Edge& edge : adjusted) {
    if (by_edges && !is_adjusted(edge, spans, states)) continue;
    const Transform from = motion.at(edge.from.time).pose, to = motion.at(edge.to.time).pose;
    const double heading = heading_between(to_rotation(edge.from.keyframe_R_body), from.rotation);
    edge.translation = to_array(yaw_rotation(-heading) * (to.position - from.position));
    edge.turn = wrap_angle(heading_between(to_rotation(edge.to.keyframe_R_body), to.rotation) - heading);
  }
  return track_of_edges(std::move(motion), adjusted);
}

}  // namespace dunlin::smoother
