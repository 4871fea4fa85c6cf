// The part of FlightEstimator that makes each state: local motion, then the world, then the site.
#include <fmt/core.h>

#include "core/sensors/stage.hpp"
#include "navigator/flight_estimator.hpp"
#include "navigator/local/camera_findings.hpp"
#include "navigator/local/estimates.hpp"

#include "core/math/error_ellipse.hpp"

namespace dunlin {
namespace {

/// The tags' filter as a witness: it owes GNSS nothing.
OdometryStep step_of(const State& state, const std::optional<State>& last) {
  constexpr double kScaleSigma = 0.01, kTurnRateSigma = 2e-3;
  const Transform pose = to_transform(state.odometry_T_body);
  const Vector3& sigma = state.odometry_velocity_sigma;
  return {.time = state.time,
          .pose = pose,
          .velocity = to_vec(state.odometry_velocity),
          .rate = last ? Vec3(log_rotation(to_rotation(last->odometry_T_body.rotation).transpose() *
                                           pose.rotation) /
                              to_seconds(state.time - last->time))
                       : Vec3::Zero(),
          .scale_sigma = kScaleSigma,
          .slip_sigma = {std::max(sigma[0], sigma[1]), sigma[2]},
          .turn_rate_sigma = kTurnRateSigma};
}

}  // namespace

void FlightEstimator::write_row(Nanoseconds time, const LocalState* local) {
  constexpr Nanoseconds kBetweenFaults = 1'000'000'000;
  try {
    try_row(time, local);
  } catch (const std::exception& error) {
    if (time - std::exchange(fault_told_, time) > kBetweenFaults)
      output_.events.push_back(
          {time, "restarted", fmt::format("the world estimate failed: {}", error.what())});
    trust_.harden();
    world_failed_ = true;
    world_.forget_estimate();
  }
}

void FlightEstimator::try_row(Nanoseconds time, const LocalState* local) {
  Row row{.local = local};
  if (local != nullptr) {
    row.seen = camera_->body().state(*local);
    row.step = camera_->body().step(*local);
    first_camera_state_ = first_camera_state_.value_or(time);
  }
  if (odometry_.last() && time <= odometry_.last()->time) return;
  row.inertial = inertial_->at(time);
  const Leader before = selector_.leader();
  row.leader =
      selector_.choose(time, {.camera = local != nullptr ? std::optional(local->tracking) : std::nullopt,
                              .tags = site_ && site_->can_lead(time),
                              .tags_aided = site_ && site_->aided(time),
                              .inertial = row.inertial && (!site_ || row.inertial->origin),
                              .inertial_aided = row.inertial && row.inertial->solution.held});
  appoint_judge(time, row.leader);
  if (row.leader == Leader::none) return;
  row.handed_over = row.leader != before ||
                    (row.leader == Leader::camera && camera_->restarts() != camera_run_) ||
                    (row.leader == Leader::inertial && !inertial_led_);
  if (row.leader != before && before != Leader::none) announce(row, before);
  take_motion(row, time);
  edges_.add(odometry_.settled(row.state), row.gap);
  if (site_ && row.leader != Leader::tags)
    site_->follow(
        row.state, row.gap,
        row.leader == Leader::camera ? std::optional(camera_->body_T_camera().rotation) : std::nullopt,
        output_);
  place(row, before);
  if (!is_sound(row.state)) throw std::runtime_error("it was not finite");

  // The IMU's drift alone is no pose, unless there is a place to lose. One state says that tracking is lost.
  const bool blank =
      local != nullptr && local->without_frame && row.leader == Leader::camera && !row.state.place && !site_;
  const bool lost = blank && row.state.tracking == Tracking::lost;
  const bool wanted = std::exchange(lost_told_, lost) < lost || !blank;
  State unwidened = odometry_.settled(row.state);
  if (row.state.place) {
    last_placed_ = row.state;
    widen(row.state.position_sigma, trust_.variance(time));
    if (row.state.protection) *row.state.protection += trust_.reach(time);
  }
  row.state.gnss = trust_.shown();
  odometry_.remember(row.state);
  if (!wanted || (site_ && !localise(row))) return;
  if (!site_) map_ground(row);
  relate_to_home(row);
  unwidened.from_home = row.state.from_home;
  odometry_.remember(row.state);
  if (smoothing_) history_.add(unwidened, row.leader);
  output_.states.push_back(row.state);
  output_.estimates.push_back(row.estimates);
  ++states_;
  if (row.step) pass_on_sightings(time);
}

// An odometry that has been lost for long is a worse witness than an IMU that starts again from the fixes.
void FlightEstimator::appoint_judge(Nanoseconds time, Leader leader) {
  constexpr double kLongestLostSeconds = 20;
  const bool witnessed = leader == Leader::tags ||
                         (leader == Leader::camera && selector_.camera_lost_s(time) < kLongestLostSeconds);
  // A camera that has navigated may do so again, so there is no need to give in to a receiver meanwhile.
  if (std::exchange(world_judges_, witnessed) != witnessed || first_camera_state_) trust_.harden();
}

void FlightEstimator::announce(const Row& row, Leader before) {
  const char* to = row.leader == Leader::camera ? "the camera"
                   : row.leader == Leader::tags ? "the tags"
                                                : "GNSS";
  const char* why = before != Leader::camera ? ""
                    : row.local == nullptr   ? ", as the camera's odometry has restarted"
                                             : ", as the camera's odometry is poor or lost";
  output_.events.push_back({row.seen       ? row.seen->time
                            : row.inertial ? row.inertial->solution.time
                                           : *imu_time_,
                            "handed_over", fmt::format("{} and the IMU now give the motion{}", to, why)});
}

void FlightEstimator::take_motion(Row& row, Nanoseconds time) {
  if (row.leader == Leader::camera) {
    row.state = *row.seen;
    camera_run_ = camera_->restarts();
    if (row.state.tracking == Tracking::lost) row.state.motion = MotionSource::other;
  } else if (row.leader == Leader::tags) {
    row.state = site_->lead(time, odometry_.last(), row.estimates, output_);
    row.state.world_T_body = row.state.odometry_T_body;
  } else {
    if (row.handed_over) inertial_->lead(odometry_.last().has_value());
    inertial_led_ = true;
    row.state = inertial_->next_state(*row.inertial);
    row.estimates = row.inertial->estimates;
  }
  // The tags' filter goes on in the frame that it has followed.
  if (row.handed_over) row.leader == Leader::tags ? odometry_.join_in_place() : odometry_.join(row.state);
  row.gap = odometry_.carry(row.state, row.leader == Leader::camera);
  if (row.leader == Leader::tags) row.step = step_of(row.state, odometry_.last());
}

void FlightEstimator::hand_to_world(const Row& row, Leader before) {
  const bool from_inertial = before == Leader::inertial && row.inertial && row.inertial->origin;
  if (from_inertial) {
    State state = inertial_->state_of(*row.inertial);
    change_origin(state, *origin(), *row.inertial->origin);
    bound_.add(state, row.inertial->solution.parked);
    world_.take_over({state, *origin(), row.inertial->solution.heading_sigma, row.inertial->solution.held,
                      row.inertial->solution.heading_by_compass, row.inertial->solution.compass_doubt},
                     bound_, inertial_->estimator().believed_s(), inertial_->estimator().receiver_model());
    bound_.forget();
  } else if (world_failed_ && last_placed_) {
    world_.resume(*last_placed_, row.state.time);
  } else if (!world_.origin() && map_.start_near && !map_.orthophoto && on_earth_) {
    const double blind_s = inertial_->estimator().parking().moving_s(row.state.time);
    world_.start_near(*map_.start_near, blind_s, to_seconds(row.state.time - *first_sample_));
  }
  world_failed_ = false;
}

void FlightEstimator::bound_inertial(Row& row) {
  State& state = row.state;
  if (!row.inertial->origin) return;
  change_origin(state, *origin(), *row.inertial->origin);
  const double radius = kRadiusSigmas * std::max(state.position_sigma[0], state.position_sigma[1]);
  // A filter that starts again from the fixes has jumped, and so must what it is held to.
  if (!bound_.begun()) {
    const bool kept = last_placed_ && last_placed_->protection && row.handed_over;
    const double apart =
        kept ? (to_vec(state.world_T_body.position) - to_vec(last_placed_->world_T_body.position)).norm() : 0;
    bound_.begin(state, kept ? *last_placed_->protection + apart : last_placed_ ? HUGE_VAL : radius);
  }
  bound_.add(state, row.inertial->solution.parked);
  state.protection = state.motion == MotionSource::gnss ? bound_.protection() : radius;
}

void FlightEstimator::place(Row& row, Leader before) {
  const InStage stage(Stage::global);
  constexpr double kStanding = 0.3;  // m/s
  constexpr Nanoseconds kUntold = 1'500'000'000;
  const bool witness_leads = row.leader != Leader::inertial;
  // The IMU takes over a second to tell.
  const bool parked = inertial_->estimator().parking().parked() || row.state.time - *first_sample_ < kUntold;
  if (row.step) {
    // The world estimate goes on with a camera that has lost the lead, until that one restarts.
    const int run = row.leader == Leader::tags ? -1 : camera_->restarts();
    world_.follow(odometry_.settled(row.state), row.gap, std::exchange(witness_run_, run) != run);
    if (on_earth_) {
      if (witness_leads) hand_to_world(row, before);
      State unused = row.state;
      const std::size_t recorded = output_.innovations.size();
      world_.add(*row.step, witness_leads ? row.state : unused, output_);
      trust_.amend(std::span(output_.innovations).subspan(recorded));
    } else {
      OdometryStep step = *row.step;
      world_.lay_on_chain(step);
    }
    // Steady flight looks as still as standing does.
    places_.add(world_.newest_step(), parked && row.step->velocity.norm() < kStanding);
    if (witness_leads) place_by_memory(row);
  } else {
    world_.follow(odometry_.settled(row.state), row.gap, true);
    places_.bridge(row.state, parked && to_vec(row.state.odometry_velocity).norm() < kStanding);
  }
  if (!witness_leads) return bound_inertial(row);
  if (row.leader == Leader::camera)
    row.estimates = estimates_of(*row.local, row.state, camera_->rig(),
                                 was_measured(camera_->rig(), camera_->odometry(), 0));
  world_.describe(row.estimates);
  if (world_judges_ && world_.monitor().filter() != nullptr)
    inertial_->estimator().receiver_model() = world_.monitor().receiver_model().cautious();
  if (row.state.north_known && !world_.heading_by_compass() && row.state.tracking == Tracking::good)
    inertial_->lend_heading(row.state, world_.heading_sigma());
}

bool FlightEstimator::localise(Row& row) {
  std::optional<SiteSource::ByMap> by_map;
  // It rides on the odometry's steps.
  if (const std::optional<PoseByPlaces> pose = row.step ? places_.in_saved_map() : std::nullopt)
    by_map = {pose->frame_T_body,     pose->velocity,   pose->whole_sigma(), pose->whole_heading_sigma(),
              pose->sigma.maxCoeff(), pose->recognised, pose->provisional};
  site_->hear_from_map(row.state.time, by_map, output_.events);
  const std::optional<State> located = site_->locate(row.state);
  if (located && !is_sound(*located)) {
    site_->restart();
    output_.events.push_back({row.state.time, "restarted", "the tags' filter was not finite"});
    return false;
  }
  const std::optional<Geodetic> world = origin();
  const bool described = site_->describe(row.state, located, world, row.estimates);
  const SiteFrame& frame = site_->frame();
  if (located && (site_->sees_tags() || site_->in_map()) && frame.on_earth() &&
      row.leader != Leader::inertial)
    world_.hold_to_tags({frame.to_earth(*located), frame.origin(), SiteFrame::kBearingSigma},
                        frame.has_height(), output_);
  return described;
}

void FlightEstimator::map_ground(const Row& row) {
  constexpr double kCameraStartSeconds = 6;  // for which the ground waits for the better attitude
  const InStage stage(Stage::terrain);
  if (row.leader == Leader::inertial) {
    const terrain::Vantage vantage = inertial_->next_vantage(*row.inertial, row.state);
    if (!camera_ || to_seconds(row.state.time - *first_sample_) > kCameraStartSeconds)
      ground_mapper_.add(vantage, row.handed_over);
    return;
  }
  const FilterState& filter = *camera_->odometry().state();
  ground_mapper_.refine({camera_->body_T_camera(), filter.mount.time_offset_s, filter.optics});
  terrain::Vantage vantage = camera_->body().vantage(*row.local, *row.step);
  vantage.state = row.state;
  world_.describe(vantage);
  ground_mapper_.add(vantage, row.handed_over);
}

void FlightEstimator::pass_on_sightings(Nanoseconds time) {
  if (sightings_.empty()) return;
  const CameraTiming timing{camera_->odometry().mount().time_offset_s, camera_->rig().readout_s};
  std::vector<Bearing> bearings;
  for (; !sightings_.empty() && sightings_.front().time + to_nanoseconds(timing.offset_s) <= time;
       sightings_.pop_front()) {
    if (const auto bearing = make_bearing(sightings_.front(), *lens_, camera_->body_T_camera(), timing))
      bearings.push_back(*bearing);
  }
  if (selector_.leader() != Leader::inertial) world_.add(bearings, output_);
}

void FlightEstimator::look_at_ground() {
  const InStage stage(Stage::ground);
  const std::optional<State>& state = odometry_.last();
  if (selector_.leader() == Leader::camera && !world_failed_ &&
      ground_->holds(camera_->odometry().last_stamp())) {
    // A lost odometry still knows which way is down, and the remembered views have depths of their own.
    const bool lost = state->tracking == Tracking::lost;
    Scene scene = camera_->scene(world_.newest_step().pose.rotation);
    if (lost) scene.points.clear();
    world_.catch_up();
    GroundMatcher::Task task;
    if (on_earth_ && !lost && ground_->wants_map()) {
      task.viewpoint = {state->time, world_.newest_step().pose};
      task.expectation = world_.expectation(to_seconds(*first_camera_state_ - *first_sample_));
    }
    if (ground_->wants_places()) task.places = places_.begin_look(world_.belief(), !lost);
    ground_->look(std::move(scene), std::move(task));
  }
  hear_from_ground(false);
}

void FlightEstimator::hear_from_ground(bool wait) {
  const std::optional<GroundMatcher::Findings> findings = ground_->collect(wait);
  if (!findings) return;
  if (findings->map) world_.add(*findings->map, output_);
  world_.catch_up();
  if (findings->places) hear_from_places(*findings->places);
  if (!findings->trouble.empty()) ground_trouble_ = findings->trouble;
}

}  // namespace dunlin
