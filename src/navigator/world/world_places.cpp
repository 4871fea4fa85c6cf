// The part of WorldEstimator that holds it to remembered places. They share its own errors, so they are no
// measurement to average: the estimate starts again from them when it knows less.
#include <fmt/core.h>

#include "core/math/error_ellipse.hpp"
#include "estimation/integrity/reasons.hpp"
#include "navigator/state_frames.hpp"
#include "navigator/world/world_estimator.hpp"

namespace dunlin {
namespace {

// With two degrees of freedom.
constexpr double kContradicting = 21;

WorldFilter::Prior prior_of(const WorldFilter& filter) {
  using namespace world_at;
  const WorldVector sigma = filter.covariance().diagonal().cwiseMax(0).cwiseSqrt();
  return {filter.part(kPosition), sigma.segment<3>(kPosition),
          filter.aligned() ? filter.state()[kHeading] : 0, filter.aligned() ? sigma[kHeading] : 0};
}

bool contradict(const WorldFilter::Prior& one, const WorldFilter::Prior& other) {
  return (one.position - other.position).head<2>().squaredNorm() >
         kContradicting * (square(level_sigma(one)) + square(level_sigma(other)));
}

/// The parts of `offered` that are worth having, if its position is. One that places have `held` gives way to
/// their next.
std::optional<WorldFilter::Prior> improvement(WorldFilter::Prior offered, const WorldFilter::Prior& now,
                                              bool held = false) {
  constexpr double kAsGood = 1.2, kMuchBetter = 0.7;
  if (!held && level_sigma(offered) > kAsGood * level_sigma(now)) return std::nullopt;
  if (offered.sigma.z() > kAsGood * now.sigma.z()) offered.sigma.z() = 0;
  if (now.heading_sigma > 0 && offered.heading_sigma > kMuchBetter * now.heading_sigma)
    offered.heading_sigma = 0;
  return offered;
}

}  // namespace

WorldBelief WorldEstimator::belief() const {
  if (!present_ || present_->index() != odometry_history_.newest()) return {};
  const DeadReckoning& reckoning = monitor_.dead_reckoning();
  WorldFilter::Prior alone = prior_of(*reckoning.filter());
  // Its bound knows more than its covariance: what a turned compass would have done.
  const double sigma = std::max(level_sigma(alone), reckoning.protection(alone.position) / kRadiusSigmas);
  alone.sigma.head<2>().setConstant(sigma);
  return {prior_of(*present_), alone};
}

void WorldEstimator::catch_up() {
  if (present_) present_->advance(odometry_history_, odometry_history_.newest());
}

void WorldEstimator::hold(const WorldFilter::Prior& prior) {
  monitor_.hold({newest_step().time, prior}, odometry_history_);
  take_hold();
  held_by_places_ = true;
  catch_up();
}

void WorldEstimator::overrule_receiver(const WorldFilter::Prior& truth, Nanoseconds since,
                                       const std::string& by, Output& out) {
  const Vec3 miss = present_->part(world_at::kPosition) - truth.position;
  const Nanoseconds now = newest_step().time;
  monitor_.overrule(now, miss,
                    fmt::format("the fixes are {:.0f} m {} of {}", miss.head<2>().norm(),
                                compass_point({miss.x(), miss.y(), 0}), by),
                    out.events, miss / std::max(to_seconds(now - since), 1.0));
  monitor_.take_over(WorldFrame(origin().value()), truth, std::nullopt, odometry_history_);
  take_hold();
}

void WorldEstimator::hold_to_loops(const WorldByPlaces& places, Output& out) {
  const WorldBelief now = belief();
  if (!now.believed) return;
  if (places.best.alone) {
    if (const auto better = improvement(*places.best.alone, *now.alone))
      monitor_.reckon_from(*better, odometry_history_);
  }
  const Nanoseconds time = newest_step().time;
  if (!monitor_.believed(time, kHeldByFixesSeconds)) {
    accused_ = false;
    if (!places.best.believed || contradict(*places.best.believed, *now.believed)) return;
    if (const auto better = improvement(*places.best.believed, *now.believed, held_by_places_)) hold(*better);
    return;
  }
  // An honest receiver's error stays within bounds, however long it wanders.
  const bool accused = places.witness && places.witness->chi_square > kContradicting;
  if (!std::exchange(accused_, accused) || !accused) return;
  WorldFilter::Prior truth = places.witness->prior;
  // The drag may have begun before that place was seen.
  const double gap = (truth.position - now.believed->position).head<2>().norm();
  const double before =
      gap * to_seconds(places.witness->time - *first_step_) / to_seconds(time - places.witness->time);
  truth.sigma.head<2>().setConstant(std::hypot(level_sigma(truth), before / 2));
  overrule_receiver(
      truth, places.witness->time,
      fmt::format("where they put this same place {:.0f} s ago", to_seconds(time - places.witness->time)),
      out);
}

bool WorldEstimator::hold_to_map(WorldFilter::Prior prior, const Geodetic& map_origin, bool conclusive,
                                 Output& out) {
  catch_up();
  prior.position = between_origins(origin().value_or(map_origin), map_origin) * prior.position;
  if (!present_) {
    monitor_.take_over(WorldFrame(origin().value_or(map_origin)), prior, prior, odometry_history_);
    monitor_.vouch();
    take_hold();
    return true;
  }
  const WorldBelief now = belief();
  const bool contradicted = contradict(prior, *now.believed);
  if (contradicted && !conclusive) return false;
  // If they disagree from the first fix on, it may be the map's receiver that lied.
  if (monitor_.believed(newest_step().time))
    map_dispute_ = contradicted && contradict(prior, *now.alone)
                       ? (prior.position - now.alone->position).head<2>().norm()
                       : 0;
  if (contradicted || level_sigma(prior) < level_sigma(*now.alone))
    monitor_.reckon_from(prior, odometry_history_);
  const Nanoseconds time = newest_step().time;
  if (contradicted && monitor_.believed(time)) {
    overrule_receiver(prior, *first_step_, "where the visual map puts the vehicle", out);
  } else if (!monitor_.believed(time, kHeldByFixesSeconds)) {
    if (const auto better = contradicted ? prior : improvement(prior, *now.believed, held_by_places_))
      hold(*better);
  }
  monitor_.vouch();
  heightless_ = false;
  return true;
}

}  // namespace dunlin
