#include "estimation/smoother/ground.hpp"

#include <map>
#include <utility>

#include "core/geometry/time.hpp"
#include "estimation/smoother/factors/bearing.hpp"
#include "estimation/smoother/factors/fix.hpp"
#include "estimation/smoother/factors/heading.hpp"
#include "estimation/smoother/factors/loop.hpp"
#include "estimation/smoother/factors/markov.hpp"
#include "estimation/smoother/factors/pose_fix.hpp"
#include "estimation/smoother/factors/prior.hpp"

namespace dunlin::smoother {
namespace {

// Loops between the same two stretches of the path share most of their error, so the finest stands for them
// all. Each also fills the graph's factor in, so the stretches grow until few enough loops are left.
std::vector<const LoopClosure*> thinned(const NodeChain& path, std::span<const LoopClosure> loops) {
  constexpr std::size_t kPlenty = 400;
  std::vector<const LoopClosure*> kept;
  for (const LoopClosure& loop : loops) {
    const bool apart = path.leg_at(loop.to) >= path.leg_at(loop.from) + 2;  // no node twice in a term
    if (apart && path.track().covers(loop.from) && path.track().covers(loop.to)) kept.push_back(&loop);
  }
  for (std::size_t legs = 1; legs == 1 || kept.size() > kPlenty; legs += legs / 4 + 1) {
    std::map<std::pair<std::size_t, std::size_t>, const LoopClosure*> finest;
    for (const LoopClosure* loop : kept) {
      const LoopClosure*& best = finest[{path.leg_at(loop->to) / legs, path.leg_at(loop->from) / legs}];
      if (best == nullptr || loop->horizontal_sigma < best->horizontal_sigma) best = loop;
    }
    kept.clear();
    for (const auto& [stretches, loop] : finest) kept.push_back(loop);
  }
  return kept;
}

// A vehicle that stands or hovers matches the same two pictures again and again, which together count once.
double crowding(const LoopClosure& loop, std::span<const LoopClosure* const> all) {
  constexpr Nanoseconds kSameVisit = 15'000'000'000;
  constexpr double kSameSpotSigmas = 10;
  return static_cast<double>(std::ranges::count_if(all, [&](const LoopClosure* other) {
    return other->from == loop.from && std::abs(other->to - loop.to) < kSameVisit &&
           (other->from_T_to.position - loop.from_T_to.position).norm() <=
               kSameSpotSigmas * loop.horizontal_sigma;
  }));
}

}  // namespace

void add_map_fixes(Graph& graph, const NodeChain& path, std::span<const MapFix> fixes,
                   const WorldFrame& earth) {
  constexpr double kNoHeight = 1e4, kLeastNewGround = 0.01;
  double datum_sigma = 1;
  for (const MapFix& fix : fixes) datum_sigma = std::max(datum_sigma, fix.datum_sigma);
  std::optional<Variable> shift, warp;
  for (const MapFix& fix : fixes) {
    if (!shift || fix.shift_sigma > 0) {
      const double sigma = std::hypot(kMapShiftSigma, fix.shift_sigma);
      shift = graph.add_variable(kNodeSize);
      graph.add(
          {std::make_unique<PriorFactor>(kNodeSize, Vec<4>::Zero(), Vec<4>(sigma, sigma, datum_sigma, 1e-11)),
           {*shift}});
    }
    const Attachment point = path.position(fix.time);
    const Variable next = graph.add_variable(3, graph.time(point.nodes[1]));
    if (warp) {
      const double kept = std::exp(-std::max(fix.new_ground, kLeastNewGround));
      graph.add({std::make_unique<MarkovFactor>(3, Vec<4>::Constant(kept)), {*warp, next}});
    } else {
      graph.add({std::make_unique<PriorFactor>(3, 1), {next}});
    }
    warp = next;

    // The warp is whitened axis by axis, so the covariance loses its correlation, and gains as much.
    const double tied =
        1 + std::abs(fix.covariance(0, 1)) / std::sqrt(fix.covariance(0, 0) * fix.covariance(1, 1));
    const Vec3 variance(tied * fix.covariance(0, 0), tied * fix.covariance(1, 1),
                        square(fix.height_sigma.value_or(kNoHeight)));
    const Vec3 gain = (variance.array() + square(point.sigma)).rsqrt(),
               position = earth.position_of(fix.place);
    graph.add({std::make_unique<FixFactor>(FixFactor::Of::position, point.vector, position,
                                           gain.asDiagonal() * earth.world_R_level(position).transpose(),
                                           fix.warp_sigma * gain),
               {point.nodes[0], point.nodes[1], *shift, next},
               {},
               true});
  }
}

void add_bearings(Graph& graph, const NodeChain& path, std::span<const Bearing> bearings,
                  const WorldFrame& earth) {
  constexpr std::size_t kPlenty = 5000;
  const std::size_t step = bearings.size() / kPlenty + 1;
  const Nanoseconds memory = to_nanoseconds(kTiltSeconds);
  for (std::size_t i = 0, first = 0, last = 0; i < bearings.size(); i += step) {
    const Bearing& bearing = bearings[i];
    // All those of a few seconds share one error of tilt, so together they count for it only once.
    while (bearings[first].time < bearing.time - memory) ++first;
    while (last < bearings.size() && bearings[last].time <= bearing.time + memory) ++last;
    const double crowding = static_cast<double>(last - first) / static_cast<double>(step);
    const Attachment camera = path.position(bearing.time, bearing.origin);
    graph.add({std::make_unique<BearingFactor>(
                   camera.vector, earth.position_of(bearing.place),
                   path.track().motion.at(bearing.time).pose.rotation * bearing.direction,
                   std::hypot(bearing.sigma, kTiltSigma * std::sqrt(crowding))),
               {camera.nodes[0], camera.nodes[1]},
               {},
               true});
  }
}

void add_headings(Graph& graph, const NodeChain& path, std::span<const CompassReading> readings) {
  // One variable holds the lasting errors, so each reading's sigma must cover their wander.
  constexpr double kSpacingSeconds = 3, kWanderShare = 1;
  Variable errors = 0;
  std::optional<Nanoseconds> last;
  for (CompassReading reading : readings) {
    if (reading.fresh) last.reset();
    if (!path.track().covers(reading.time) || (last && to_seconds(reading.time - *last) < kSpacingSeconds))
      continue;
    if (!std::exchange(last, reading.time)) {
      errors = graph.add_variable(4);
      const Vec<4> sigma(reading.iron_sigma, reading.iron_sigma, reading.iron_sigma, reading.heading_sigma);
      graph.add({std::make_unique<PriorFactor>(4, Vec<4>::Zero(), sigma), {errors}});
    }
    const Mat3 turn = yaw_rotation(
        heading_between(reading.odometry_R_body, path.track().motion.at(reading.time).pose.rotation));
    reading.field = turn * reading.field;
    reading.odometry_R_body = turn * reading.odometry_R_body;
    reading.sigma = std::hypot(reading.sigma, kWanderShare * reading.iron_sigma);
    const Attachment body = path.position(reading.time);
    graph.add({std::make_unique<HeadingFactor>(body.vector, reading, CompassHeading(reading).noise),
               {body.nodes[0], body.nodes[1], errors},
               {},
               true});
  }
}

void add_place_fixes(Graph& graph, const NodeChain& path, std::span<const PlaceFix> fixes) {
  for (const PlaceFix& fix : fixes) {
    const Attachment body = path.position(fix.time);
    Vec<4> measured, sigma = fix.sigma;
    measured << fix.world_T_body.position,
        heading_between(path.track().motion.at(fix.time).pose.rotation, fix.world_T_body.rotation);
    sigma.head<3>() = (sigma.head<3>().array().square() + square(body.sigma)).sqrt();
    graph.add({std::make_unique<PoseFixFactor>(body.vector, measured, sigma),
               {body.nodes[0], body.nodes[1]},
               {},
               true});
  }
}

void add_loops(Graph& graph, const NodeChain& path, std::span<const LoopClosure> loops) {
  const OdometryMotion& motion = path.track().motion;
  // The edges state the filter's sigmas and the bundle does about twice as well, so loops must be as modest.
  constexpr double kLoopInflation = 2;
  const std::vector<const LoopClosure*> kept = thinned(path, loops);
  for (const LoopClosure* each : kept) {
    const LoopClosure& loop = *each;
    const Attachment first = path.position(loop.from, loop.from_T_to.position),
                     second = path.position(loop.to);
    const double turn = heading_between(motion.at(loop.to).pose.rotation,
                                        motion.at(loop.from).pose.rotation * loop.from_T_to.rotation);
    Vec<4> sigma = kLoopInflation * std::sqrt(crowding(loop, kept)) *
                   Vec<4>(loop.horizontal_sigma, loop.horizontal_sigma, loop.vertical_sigma, loop.turn_sigma);
    sigma.head<3>() = (sigma.head<3>().array().square() + square(first.sigma) + square(second.sigma)).sqrt();
    graph.add({std::make_unique<LoopFactor>(first.vector, second.vector, turn, sigma),
               {first.nodes[0], first.nodes[1], second.nodes[0], second.nodes[1]},
               {},
               true});
  }
}

}  // namespace dunlin::smoother
