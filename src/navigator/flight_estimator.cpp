#include "navigator/flight_estimator.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace dunlin {
namespace {

Settings suited(Settings settings, const Map& map) {
  if (map.site) settings.set("terrain.enabled", "false");
  return settings;
}

bool gives_frames(const Calibration& calibration) {
  return calibration.camera && calibration.camera->gives_frames;
}

bool navigates(const Calibration& calibration, const Settings& settings) {
  return gives_frames(calibration) && !calibration.camera->on_gimbal && settings.get("camera.navigates") != 0;
}

}  // namespace

FlightEstimator::FlightEstimator(const Calibration& calibration, const Settings& settings, const Map& map)
    : calibration_(calibration),
      settings_(suited(settings, map)),
      map_(map),
      smoothing_(settings.get("smoothing.enabled") != 0),
      on_earth_(!map.site || map.site->origin),
      trust_(map.start_near),
      ground_mapper_(calibration, settings_, map),
      selector_(navigates(calibration, settings)),
      odometry_(calibration.imu.body_T_imu, map.site ? radians(map.site->heading_deg) : 0),
      world_(calibration.gnss, trust_, settings.get("filter.max_latency_s"), smoothing_, map,
             settings.get("compass.year")) {
  if (calibration.camera) lens_.emplace(*calibration.camera);
  if (map.site) site_.emplace(calibration, settings_, map);
  if (navigates(calibration, settings)) {
    ground_.emplace(*calibration.camera, map, settings_);
    camera_.emplace(calibration, settings_, [this](const FrameInput& frame, const FrontEnd& front_end) {
      if (!site_) ground_mapper_.add(frame, front_end.picture(), front_end.points());
      ground_->offer(front_end.picture(), camera_->odometry().last_stamp());
    });
    history_.follow(camera_->keyframes());
  } else if (gives_frames(calibration) && !site_) {
    carried_.emplace(calibration, settings_, ground_mapper_);
  }
  inertial_.emplace(calibration, settings_, trust_, camera_ || site_);
}

void FlightEstimator::restart_camera(const std::string& reason) {
  if (camera_->started()) output_.events.push_back({imu_time_.value_or(0), "restarted", reason});
  camera_->restart();
  ground_->let_go();
}

// A fault in one estimator must not take the others with it, nor what is known of the receiver.
template <class Work>
void FlightEstimator::in_camera(const Work& work) {
  try {
    work();
  } catch (const std::exception& error) {
    restart_camera(fmt::format("the odometry failed: {}", error.what()));
  }
  drain();
}

void FlightEstimator::step_inertial(const ImuSample* sample) {
  std::string fault;
  bool stepped = false;
  inertial_->estimator().judge_fixes(!world_judges_);
  try {
    stepped = sample != nullptr ? inertial_->add(*sample, inertial_news_) : inertial_->finish(inertial_news_);
    if (stepped && !is_sound(inertial_->state_of(*inertial_->at(inertial_->newest_time()))))
      fault = "its estimate was not finite";
  } catch (const std::exception& error) {
    fault = error.what();
  }
  // A reserve's troubles are no news. Its verdicts on fixes are.
  const bool leads = selector_.leader() == Leader::inertial || (selector_.leader() == Leader::none && !site_);
  for (Event& event : inertial_news_.events) {
    if (leads || event.name.starts_with("gnss_")) output_.events.push_back(std::move(event));
  }
  trust_.amend(inertial_news_.innovations);
  for (const InnovationRecord& record : inertial_news_.innovations) {
    if (leads || record.source == "gnss") output_.innovations.push_back(record);
  }
  inertial_news_.events.clear();
  inertial_news_.innovations.clear();
  if (!fault.empty()) {
    output_.events.push_back({*imu_time_, "restarted", "the GNSS-inertial filter failed: " + fault});
    trust_.harden();
    inertial_.emplace(calibration_, settings_, trust_, camera_ || site_);
    inertial_led_ = false;
  } else if (stepped && !camera_ && !site_) {
    write_row(inertial_->newest_time(), nullptr);
  }
}

void FlightEstimator::add(const ImuSample& sample) {
  constexpr Nanoseconds kNotableGap = 500'000'000;
  const Nanoseconds gap = sample.time - imu_time_.value_or(sample.time);
  first_sample_ = first_sample_.value_or(sample.time);
  imu_time_ = std::max(sample.time, imu_time_.value_or(sample.time));
  if (gap > kNotableGap) trust_.harden();
  if (camera_ && gap > kLongestImuGap)
    restart_camera(fmt::format("the IMU was silent for {:.1f} s", to_seconds(gap)));

  odometry_.add(sample);
  if (carried_) carried_->add(sample);
  if (site_) site_->add(sample);
  step_inertial(&sample);
  if (camera_) return in_camera([&] { camera_->add(sample); });
  site_gaps_.add_imu(sample.time);
  drain();
}

void FlightEstimator::add_fix(const GnssFix& fix) {
  constexpr double kStanding = 0.5;  // m/s
  ++fixes_given_;
  if (!on_earth_ || (fix.latitude_deg == 0 && fix.longitude_deg == 0)) {
    ++(on_earth_ ? nowhere_ : off_earth_);
    return;
  }
  // Steady flight looks as still as standing does.
  const bool standing = fix.has_velocity && to_vec(fix.velocity).head<2>().norm() < kStanding;
  const double moving_s = standing ? inertial_->estimator().parking().moving_s(fix.time)
                                   : std::max(to_seconds(fix.time - first_sample_.value_or(fix.time)), 0.0);
  const PositionAccounts::Outcome screened =
      trust_.screen(fix, {.witnessed = world_judges_, .placed = origin().has_value(), .moving_s = moving_s},
                    output_.events);
  if (screened.moved) {
    inertial_->move_origin(*screened.moved);
    world_.move_origin(*screened.moved);
  }
  if (inertial_->estimator().world() || trust_.cleared()) inertial_->estimator().add(screened.fix);
  if (world_judges_) world_.add(screened.fix);
  // Its speed may shorten the odometry's start.
  if (camera_ && !trust_.barred()) camera_->add(Aiding(screened.fix));
}

void FlightEstimator::add(const Aiding& sample) {
  if (const auto* fix = std::get_if<GnssFix>(&sample)) return add_fix(*fix);
  const auto* field = std::get_if<MagnetometerSample>(&sample);
  if ((field != nullptr && !use_compass_) ||
      (std::holds_alternative<RangeSample>(sample) && !use_rangefinder_))
    return;
  if (field != nullptr && (camera_ || site_)) world_.add(*field);
  if (field != nullptr) home_.add(*field);
  if (const auto* velocity = std::get_if<VelocitySample>(&sample); velocity != nullptr && site_)
    site_->add(*velocity);
  inertial_->estimator().add(sample);
  if (camera_) camera_->add(sample);
}

double FlightEstimator::offset_s(int camera) const {
  return camera == 0 && selector_.leader() == Leader::camera ? camera_->odometry().mount().time_offset_s
                                                             : site_->search().camera(camera).time_offset_s;
}

template <class AnyFrame>
void FlightEstimator::add_frame(const AnyFrame& frame) {
  constexpr std::size_t kMostWaiting = 2000;
  if (camera_) return in_camera([&] { camera_->add(frame); });
  if (frame.camera != 0) return;
  if (carried_) return carried_->add(frame);
  ++frames_;
  const Nanoseconds time = frame.time + to_nanoseconds(offset_s(0));
  while (const std::optional<Nanoseconds> fill = site_gaps_.next_before(time)) site_rows_.push_back(*fill);
  if (site_gaps_.add_frame(time) && site_rows_.size() < kMostWaiting) site_rows_.push_back(time);
}

void FlightEstimator::add(const Frame& frame) {
  if (site_) site_->search().add(frame, offset_s(frame.camera));
  if (frame.camera <= std::ssize(calibration_.further_cameras)) add_frame(frame);
}

void FlightEstimator::add(const TrackedFrame& frame) { add_frame(frame); }

void FlightEstimator::add(const TagSightings& sightings) {
  site_->search().add(sightings, offset_s(sightings.camera));
}

void FlightEstimator::add(const LandmarkSighting& sighting) {
  constexpr std::size_t kMaxWaiting = 20'000;
  ++(on_earth_ ? sightings_given_ : off_earth_);
  if (!on_earth_) return;
  if (camera_) {
    sightings_.insert(std::ranges::upper_bound(sightings_, sighting.time, {}, &LandmarkSighting::time),
                      sighting);
    if (sightings_.size() > kMaxWaiting) sightings_.pop_front();
    return;
  }
  const CameraCalibration& camera = *calibration_.camera;
  if (const auto bearing = make_bearing(sighting, *lens_, to_transform(camera.body_T_camera),
                                        {camera.time_offset_s, camera.readout_s}))
    inertial_->estimator().add(*bearing);
}

void FlightEstimator::pass_on_camera_news() {
  constexpr double kLongestCoastSeconds = 10;  // beside a better estimator
  CameraOdometry::News& news = camera_->news();
  std::ranges::move(news.events, std::back_inserter(output_.events));
  news.events.clear();
  for (const Nanoseconds time : news.idle) write_row(time, nullptr);
  news.idle.clear();
  const bool sound = std::ranges::all_of(news.states, [](const LocalState& local) {
    return std::isfinite(local.pose.position.sum() + local.pose.rotation.sum() +
                         local.velocity_covariance.sum() + local.position_covariance.sum());
  });
  if (!sound) return restart_camera("the odometry's estimate was not finite");
  for (const LocalState& local : news.states) write_row(local.time, &local);
  if (!news.states.empty()) look_at_ground();

  const std::size_t edges = output_.edges.size();
  for (const Edge& edge : news.edges) edges_.add(edge, output_.edges);
  if (smoothing_) history_.add(std::span(output_.edges).subspan(edges));
  output_.innovations.insert(output_.innovations.end(), news.innovations.begin(), news.innovations.end());
  const bool spent = !news.states.empty() && selector_.leader() != Leader::camera &&
                     selector_.camera_lost_s(news.states.back().time) > kLongestCoastSeconds;
  news.innovations.clear();
  news.states.clear();
  news.edges.clear();
  if (spent)
    restart_camera(
        "the camera's odometry has been lost for too long to be mended, and waits for a new start");
}

void FlightEstimator::drain() {
  if (camera_) return pass_on_camera_news();
  if (!site_) return;
  for (; !site_rows_.empty() && site_rows_.front() <= imu_time_; site_rows_.pop_front())
    write_row(site_rows_.front(), nullptr);
  while (const std::optional<Nanoseconds> time = site_rows_.empty() ? site_gaps_.next() : std::nullopt)
    write_row(*time, nullptr);
}

void FlightEstimator::finish() {
  step_inertial(nullptr);
  if (camera_) {
    in_camera([&] { camera_->finish(); });
    hear_from_ground(true);
  }
  if (site_) site_->finish();
  ground_mapper_.finish();
}

Output FlightEstimator::take() {
  Output output = std::exchange(output_, {});
  ground_mapper_.take(output);
  return output;
}

const TrackedFrame& FlightEstimator::tracks() const {
  return camera_ ? camera_->front_end().points() : carried_ ? carried_->tracks() : no_tracks_;
}

std::optional<Geodetic> FlightEstimator::origin() const {
  if (world_.origin()) return world_.origin();
  const std::optional<WorldFrame>& frame = inertial_->estimator().world();
  return frame ? std::optional(world_.monitor().origin_near(frame->origin())) : std::nullopt;
}

std::vector<State> FlightEstimator::smoothed() const {
  GroundEvidence evidence = world_.evidence();
  evidence.loops = places_.loops();
  std::vector<State> states = history_.smoothed(world_, evidence, place_fixes(), *inertial_, origin());
  for (State& state : states) {
    if (!state.place) continue;
    widen(state.position_sigma, trust_.hindsight_variance(state.time));
    if (state.protection) *state.protection += trust_.reach(state.time);
  }
  if (site_) site_->smooth(states, origin());
  // What a cold start's fixes gave has no smoothed state, and is nowhere near the flight.
  constexpr double kElsewhere = 1000;  // m
  for (const Rollback& rollback : inertial_->estimator().summary().rollbacks) {
    if (rollback.shift < kElsewhere || world_.witnessed()) continue;
    std::erase_if(states, [&](const State& state) {
      return state.time <= rollback.to && state.place &&
             WorldFrame(*origin()).position_of(*state.place).norm() > rollback.shift / 2;
    });
  }
  return states;
}

}  // namespace dunlin
