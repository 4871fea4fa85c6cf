// The part of WorldEstimator that starts it again from what is known elsewhere.
#include <fmt/core.h>

#include "estimation/integrity/reasons.hpp"
#include "navigator/state_frames.hpp"
#include "navigator/world/world_estimator.hpp"

#include "core/math/error_ellipse.hpp"

namespace dunlin {
namespace {

constexpr double kUnknownHeight = 1000, kUnbounded = 1e5;  // m

double heading_from_attitude(const State& state, const OdometryStep& step) {
  return heading_between(step.pose.rotation, to_rotation(state.world_T_body.rotation));
}

/// The two velocities show it, whatever the other filter takes its own heading to be. True if it is the
/// compass's.
bool find_heading(const WorldEstimator::Opinion& other, const OdometryStep& step, bool aligned,
                  WorldFilter::Prior& prior) {
  constexpr double kLeastSpeed = 3, kLatencySeconds = 0.15, kWidest = 0.12, kSureAttitude = radians(5);
  const Vec2 own = step.velocity.head<2>(), theirs = to_vec(other.state.velocity).head<2>();
  const double sigma =
      std::hypot((2 * to_vec(other.state.velocity_sigma).head<2>().norm() + step.slip_sigma.x()) /
                     std::max(own.norm(), 1e-3),
                 kLatencySeconds * step.rate.norm(), 0.02);
  if (other.on_fixes && own.norm() > kLeastSpeed && sigma < kWidest &&
      std::abs(theirs.norm() / own.norm() - 1) < 3 * kWidest) {
    prior.heading = std::atan2(theirs.y(), theirs.x()) - std::atan2(own.y(), own.x());
    prior.heading_sigma = sigma;
  } else if (!aligned && other.state.north_known && other.heading_sigma < kSureAttitude) {
    prior.heading = heading_from_attitude(other.state, step);
    prior.heading_sigma = 2 * other.heading_sigma;
    return other.heading_by_compass;
  }
  return false;
}

}  // namespace

void WorldEstimator::take_over(const Opinion& inertial, const InertialBound& bound, double believed_s,
                               const ReceiverModel& learnt) {
  const bool unbroken = present_ && !changed_;
  seed_ = [=, this](const OdometryStep& step) {
    if (present_) present_->advance(odometry_history_, odometry_history_.newest());
    WorldFilter::Prior prior{to_vec(inertial.state.world_T_body.position),
                             (inertial.on_fixes ? 2 : 1) * to_vec(inertial.state.position_sigma)};
    compass_.take_over(find_heading(inertial, step, present_ && present_->aligned(), prior),
                       inertial.compass_doubt);
    const double sigma = std::min(bound.radius() / kRadiusSigmas, kUnbounded);
    WorldFilter::Prior alone{prior.position + bound.offset(), {sigma, sigma, prior.sigma.z()}};
    if (const double swing =
            bound.speed_error() / std::max(step.velocity.head<2>().norm(), 1e-3) / kRadiusSigmas;
        !present_ && prior.heading_sigma > 0 && swing < 0.15) {
      alone.heading = prior.heading;
      alone.heading_sigma = std::hypot(prior.heading_sigma, swing);
    }
    // The other filter can take back only so much of a lie.
    if (monitor_.trust().barred() && sigma < std::hypot(prior.sigma.x(), bound.offset().norm())) {
      prior.position = alone.position;
      prior.sigma = alone.sigma;
    }
    // An odometry that only coasted for a while has kept its dead reckoning.
    monitor_.take_over(WorldFrame(inertial.origin), prior, unbroken ? std::nullopt : std::optional(alone),
                       odometry_history_);
    monitor_.credit(believed_s, learnt);
  };
}

void WorldEstimator::start_near(const StartArea& start, double stirred_s, double elapsed_s) {
  constexpr double kSlowest = 2, kTellingRadius = 50;  // m/s, m
  seed_ = [=, this](const OdometryStep& step) {
    // Steady flight looks as still as standing does.
    const double speed = step.velocity.head<2>().norm();
    const double blind = speed > kSlowest ? speed * elapsed_s : kSlowest * stirred_s;
    const double sigma = std::max(std::hypot(start.radius, blind) / 2, 0.1);
    const WorldFrame world(monitor_.origin_near({start.latitude_deg, start.longitude_deg, 0}));
    const WorldFilter::Prior prior{
        world.position_of({start.latitude_deg, start.longitude_deg, world.origin().height}),
        {sigma, sigma, kUnknownHeight}};
    monitor_.take_over(world, prior, prior, odometry_history_);
    if (start.radius < kTellingRadius) monitor_.vouch();
    heightless_ = true;
  };
}

void WorldEstimator::forget_estimate() {
  present_.reset();
  seed_ = nullptr;
  changed_ = true;
  monitor_.forget_estimate();
}

void WorldEstimator::resume(const State& last, Nanoseconds now) {
  constexpr double kHeadingSigma = radians(3);
  const Transform odometry_T_body = to_transform(last.odometry_T_body);
  seed_ = [=, this](const OdometryStep& step) {
    const Transform body = to_transform(last.world_T_body) * odometry_T_body.inverse() * odometry_.value();
    const double flown = to_seconds(now - last.time) * to_vec(last.odometry_velocity).norm();
    const Vec3 slack = Vec3::Constant(flown * (last.north_known ? kHeadingSigma : 1));
    const WorldFilter::Prior prior{body.position, to_vec(last.position_sigma) + slack,
                                   heading_between(step.pose.rotation, body.rotation),
                                   last.north_known ? kHeadingSigma : 0};
    WorldFilter::Prior alone = prior;
    alone.sigma = slack.array() + last.protection.value_or(kUnbounded) / kRadiusSigmas;
    monitor_.take_over(WorldFrame(origin().value()), prior, alone, odometry_history_);
  };
}

void WorldEstimator::hold_to_tags(const Opinion& tags, bool with_height, Output& out) {
  constexpr double kContradictingSigmas = 5, kWorse = 1.5;
  const OdometryStep& step = odometry_history_[odometry_history_.newest()];
  const Geodetic world = origin().value_or(tags.origin);
  State state = tags.state;
  change_origin(state, world, tags.origin);
  WorldFilter::Prior prior{to_vec(state.world_T_body.position), to_vec(state.position_sigma),
                           heading_from_attitude(state, step), tags.heading_sigma};
  if (!with_height) prior.sigma.z() = present_ ? 0 : kUnknownHeight;
  const WorldFilter::Prior alone = prior;
  if (present_) {
    const Vec3 miss = present_->part(world_at::kPosition) - prior.position;
    const double sigma =
        std::sqrt(present_->covariance().block<2, 2>(world_at::kPosition, world_at::kPosition).trace() / 2);
    const bool contradicted =
        miss.head<2>().norm() > kContradictingSigmas * std::hypot(sigma, prior.sigma.x());
    if (contradicted && monitor_.believed(step.time)) {
      monitor_.overrule(
          step.time, miss,
          fmt::format(
              "the fixes are {:.0f} m {} of where the tags and the site's origin_coordinates put the vehicle",
              miss.head<2>().norm(), compass_point({miss.x(), miss.y(), 0})),
          out.events);
    } else if (!contradicted && sigma < kWorse * prior.sigma.x() &&
               heading_sigma() < kWorse * tags.heading_sigma) {
      monitor_.vouch();
      return monitor_.reckon_from(alone, odometry_history_);
    } else if (!contradicted && heading_sigma() < tags.heading_sigma) {
      prior.heading_sigma = 0;
    }
  }
  monitor_.take_over(WorldFrame(world), prior, alone, odometry_history_);
  monitor_.vouch();
  take_hold();
}

}  // namespace dunlin
