#include "graph/path.hpp"

#include <algorithm>

#include "geometry/time.hpp"
#include "graph/factors/markov.hpp"
#include "graph/factors/prior.hpp"

namespace dunlin::graph {
namespace {

// A stated covariance may prove too small, but is never shrunk: the measurements' own errors could pass for
// a better odometry.
RowLevels add_odometry_levels(Graph& graph, const Track& track) {
  constexpr double kWidest = 30;
  RowLevels levels{};
  for (int row = 0; row < kNodeSize; ++row) {
    if (row != 2 || !track.planar)
      levels[row] = graph.add_level(track.stated_noise ? 1 : 1 / kWidest, kWidest);
  }
  return levels;
}

}  // namespace

Path::Path(Graph& graph, Track track)
    : graph_(graph), track_(std::move(track)), world_R_level_(track_.legs.size() + 1, Mat3::Identity()) {
  const auto add_node = [&](Nanoseconds time) {
    nodes_.push_back(graph.add_variable(kNodeSize));
    odometry_positions_.push_back(track_.motion.at(time).pose.position);
  };
  const RowLevels white = add_odometry_levels(graph, track_), slow = add_odometry_levels(graph, track_);
  add_node(track_.legs.front().from);
  Variable last_bias = 0;
  for (std::size_t i = 0; i < track_.legs.size(); ++i) {
    const Leg& leg = track_.legs[i];
    const Variable bias = graph.add_variable(kNodeSize);
    add_node(leg.to);
    graph.add({std::make_unique<OdometryFactor>(leg.step, world_R_level_[i]),
               {nodes_[i], nodes_[i + 1], bias},
               white});
    if (i == 0) {
      graph.add({std::make_unique<PriorFactor>(kNodeSize, 1), {bias}, slow});
    } else {
      graph.add({std::make_unique<MarkovFactor>(kNodeSize, leg.memory), {last_bias, bias}, slow});
    }
    last_bias = bias;
  }
  place({});
}

void Path::place(const Placement& placement) {
  axes_ = placement.axes;
  std::ranges::fill(world_R_level_, axes_);
  graph_.value<kNodeSize>(nodes_[0]) << placement.transform() * odometry_positions_[0], placement.turn;
  reckon_from(0);
}

void Path::reckon_from(std::size_t node) {
  for (std::size_t i = node; i < track_.legs.size(); ++i) {
    const Step& step = track_.legs[i].step;
    const Vec<kNodeSize> from = graph_.value<kNodeSize>(nodes_[i]);
    graph_.value<kNodeSize>(nodes_[i + 1])
        << from.head<3>() + world_R_level_[i] * (yaw_rotation(from[3]) * step.translation),
        from[3] + step.turn;
  }
}

void Path::hold_start(bool known) {
  const Vec<4> sigma = known ? Vec<4>(1e-4, 1e-4, 1e-4, 1e-5) : Vec<4>(1e3, 1e3, 1e3, kPi);
  graph_.add(
      {std::make_unique<PriorFactor>(kNodeSize, graph_.value<kNodeSize>(nodes_[0]), sigma), {nodes_[0]}});
}

void Path::follow(const WorldFrame& earth) {
  if (track_.planar) return;
  for (std::size_t i = 0; i < nodes_.size(); ++i)
    world_R_level_[i] = earth.world_R_level(graph_.value<3>(nodes_[i])) * axes_;
}

bool Path::covers(Nanoseconds time) const {
  constexpr Nanoseconds kReach = 200'000'000;
  return time >= track_.legs.front().from - kReach && time <= track_.legs.back().to + kReach;
}

std::size_t Path::leg_at(Nanoseconds time) const {
  const std::vector<Leg>& legs = track_.legs;
  return std::ranges::upper_bound(legs.begin(), legs.end() - 1, time, {}, &Leg::to) - legs.begin();
}

double Path::share(std::size_t leg, Nanoseconds time) const {
  const Leg& span = track_.legs[leg];
  return std::clamp(to_seconds(time - span.from) / to_seconds(span.to - span.from), 0.0, 1.0);
}

std::array<Vec3, 2> Path::offsets(std::size_t leg, const Vec3& point) const {
  return {point - odometry_positions_[leg], point - odometry_positions_[leg + 1]};
}

// Each node carries the odometry rigidly to the time, and the two answers are blended.
Attachment Path::position(Nanoseconds time, const Vec3& arm) const {
  const std::size_t i = leg_at(time);
  const Leg& leg = track_.legs[i];
  const double s = share(i, time);
  const auto [first, second] = offsets(i, track_.motion.at(time).pose * arm);
  return {{{{{1 - s, (1 - s) * first, &world_R_level_[i]}, {s, s * second, &world_R_level_[i + 1]}}}},
          {nodes_[i], nodes_[i + 1]},
          i,
          leg.slack * to_seconds(leg.to - leg.from) * s * (1 - s)};
}

// The derivative of that blend.
Attachment Path::velocity(Nanoseconds time, const Vec3& arm) const {
  const std::size_t i = leg_at(time);
  const Leg& leg = track_.legs[i];
  const double s = share(i, time), pace = 1 / to_seconds(leg.to - leg.from);
  const Motion::Sample sample = track_.motion.at(time);
  Vec3 own = sample.velocity;
  if (!arm.isZero()) {
    constexpr Nanoseconds kHalfStep = 25'000'000;
    own += (track_.motion.at(time + kHalfStep).pose.rotation -
            track_.motion.at(time - kHalfStep).pose.rotation) *
           arm / to_seconds(2 * kHalfStep);
  }
  const auto [first, second] = offsets(i, sample.pose.position);
  return {{{{{-pace, (1 - s) * own - pace * first, &world_R_level_[i]},
             {pace, s * own + pace * second, &world_R_level_[i + 1]}}}},
          {nodes_[i], nodes_[i + 1]},
          i,
          leg.slack};
}

Transform Path::pose(Nanoseconds time) const {
  const Attachment point = position(time);
  const double first = graph_.data(point.nodes[0])[3], second = graph_.data(point.nodes[1])[3];
  const double turn = first + share(point.leg, time) * wrap_angle(second - first);
  return {world_R_level_[point.leg] * yaw_rotation(turn) * track_.motion.at(time).pose.rotation,
          point.value(graph_)};
}

}  // namespace dunlin::graph
