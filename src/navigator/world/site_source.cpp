#include "navigator/world/site_source.hpp"

#include <fmt/core.h>

#include "core/site_map/checks.hpp"
#include "core/site_map/marker.hpp"
#include "core/site_map/solids.hpp"
#include "mapping/site_tie/site_tie.hpp"
#include "navigator/local/body_view.hpp"
#include "navigator/local/filter_estimates.hpp"

namespace dunlin {
namespace {

/// A tag that was measured to be inside its wall is brought out to the surface, so that the map stays valid.
std::optional<Marker> on_its_wall(Marker marker, const site_map::Solids& solids) {
  constexpr double kStep = 0.005, kDeepest = 0.5;
  if (solids.buried(to_vec(marker.position), site_map::kTapeError).empty()) return marker;
  const Transform pose = site_map::site_T_tag(marker);
  for (double out = kStep; out < kDeepest; out += kStep) {
    marker.position = to_array(pose * Vec3(0, 0, -out));
    if (solids.buried(to_vec(marker.position), kStep).empty()) return marker;
  }
  return std::nullopt;
}

}  // namespace

SiteSource::SiteSource(const Calibration& calibration, const Settings& settings, const Map& map)
    : shared_site_(std::make_shared<const Site>(map.site.value())),
      frame_(site_),
      imu_T_body_(to_transform(calibration.imu.body_T_imu).inverse()),
      options_{settings.get("tags.survey_size_m"), settings.get("smoothing.enabled") != 0},
      search_(calibration, site_, !site_.markers.empty() || options_.survey_size > 0),
      // A start that was stated for the mapping flight may still be in the settings.
      site_T_start_(map.places ? std::nullopt : map.site_T_start),
      has_map_(map.places != nullptr),
      noise_(calibration.imu) {
  if (has_map_) site_tie::check_tie(*map.places, site_);
  if (has_map_ && site_.markers.empty() && options_.survey_size > 0)
    throw InputError(
        "a survey of a site with no tags cannot use a visual map. Put one tag in the site map, or state the "
        "start in place of the visual map.");
  if (!site_T_start_) return;
  constexpr double kSlack = 0.3;
  const Vec3 start = to_vec(site_T_start_->position);
  if (const std::string where = site_map::Solids(site_).buried(start, kSlack); !where.empty())
    throw InputError(fmt::format("the stated start, {}, is {}.", site_map::spelt(start), where));
}

void SiteSource::begin(const Transform& odometry_T_imu, bool inertial) {
  localizer_.emplace(
      site_, tag_localization::SiteFilter(odometry_T_imu, search_.mounts(imu_T_body_), inertial), options_);
  body_R_camera_ = to_rotation(search_.camera(0).body_T_camera.rotation);
  followed_.reset();
  from_start_ = site_T_start_.has_value();
  if (!from_start_) return;
  const Transform stated = to_transform(*std::exchange(site_T_start_, std::nullopt)),
                  body = odometry_T_imu * imu_T_body_;
  const Mat3 turn = yaw_rotation(heading_between(body.rotation, stated.rotation));
  localizer_->filter().replace({turn, stated.position - turn * body.position});
}

void SiteSource::look(Nanoseconds until, Output& out) {
  constexpr Nanoseconds kOldest = 250'000'000;  // beyond it, steady motion no longer bridges the gap
  while (search_.next_time() && *search_.next_time() <= until) {
    const tag_localization::TagFrame next = search_.pop();
    if (now_ - next.time > kOldest) {
      stale_looks_ += std::ssize(next.quads);
      out.innovations.insert(out.innovations.end(), next.quads.size(),
                             tag_localization::untested_tag(next.time, "late"));
      continue;
    }
    localizer_->add(next, now_, out);
    if (sees_tags() || !localizer_->placed()) last_look_ = now_;
    survey_.reset();
  }
}

void SiteSource::follow(const State& state, const OdometryGap& gap, const std::optional<Mat3>& body_R_camera,
                        Output& out) {
  constexpr Nanoseconds kSameFrame = 5'000'000;  // the odometry steadies a frame's stamp
  // The filter follows the IMU.
  State at_imu = state;
  const Transform pose = to_transform(state.odometry_T_body) * imu_T_body_.inverse();
  at_imu.odometry_T_body = to_pose(pose);
  at_imu.velocity_sigma = state.odometry_velocity_sigma;
  if (!localizer_) begin(pose, false);
  tag_localization::SiteFilter& filter = localizer_->filter();
  if (filter.inertial()) filter.carry_by_odometry();
  if (followed_) {
    const Vec3 rate =
        log_rotation(to_rotation(followed_->odometry_T_body.rotation).transpose() * pose.rotation) /
        to_seconds(state.time - followed_->time);
    at_imu.odometry_velocity =
        to_array(to_vec(state.odometry_velocity) - pose.rotation * skew(rate) * imu_T_body_.position);
  }
  filter.carry(followed_.value_or(at_imu), at_imu);
  if (gap.position > 0) filter.cross_gap(gap.position, gap.heading);
  if (body_R_camera)
    filter.remount(0, std::exchange(body_R_camera_, *body_R_camera).transpose() * *body_R_camera);
  followed_ = at_imu;
  now_ = state.time;
  std::erase_if(velocities_, [&](const VelocitySample& sample) { return sample.time <= now_; });
  look(now_ + kSameFrame, out);
  localizer_->pass_time(now_, out.events);
}

std::optional<State> SiteSource::by_filter(State state) const {
  if (!localizer_ || !(localizer_->placed() || from_start_)) return std::nullopt;
  const tag_localization::SiteFilter& filter = localizer_->filter();
  const tag_localization::SiteState& belief = filter.belief();
  const Transform pose = belief.pose * imu_T_body_;
  const Mat3 site_R_odometry = pose.rotation * to_rotation(state.odometry_T_body.rotation).transpose();
  state.world_T_body = to_pose(pose);
  state.velocity =
      to_array(belief.velocity + belief.pose.rotation * skew(belief.rate) * imu_T_body_.position);
  state.position_sigma = to_array(localizer_->position_sigma());
  widen(state.position_sigma, Vec3::Constant(square(kLeastPositionSigma)));
  state.velocity_sigma = turned_sigma(site_R_odometry, state.odometry_velocity_sigma);
  if (const double error = filter.speed_error(); error > 0) {
    // Tags have measured it, so it is the odometry's too.
    widen(state.velocity_sigma, Vec3::Constant(square(error)));
    widen(state.odometry_velocity_sigma, Vec3::Constant(square(error)));
    state.tracking = std::max(state.tracking, Tracking::degraded);
  } else if (filter.led_by_tags() && !filter.inertial()) {
    // Its sigma is the odometry's, which is not yet known to be wrong.
    state.velocity = to_array(site_R_odometry * to_vec(state.odometry_velocity));
  }
  state.place.reset();
  return state;
}

bool SiteSource::describe(State& state, const std::optional<State>& located,
                          const std::optional<Geodetic>& origin, StateEstimates& estimates) {
  const std::optional<State> filtered = by_filter(state);
  if (state.place) frame_.tie_heights(state, located);
  if (!frame_.blend(state, located, origin)) return false;
  const double heading_sigma =
      by_map_ ? by_map_->heading_sigma : radians(estimates.sigma[StateEstimates::attitude + 2]);
  const bool by_tags = filtered && (!by_map_ || filtered->position_sigma[0] <= by_map_->sigma.x());
  const Mat3 attitude =
      by_tags ? localizer_->filter().covariance(tag_localization::at::kAttitude)
              : Mat3(Vec3(state.tilt_sigma, state.tilt_sigma, heading_sigma).cwiseAbs2().asDiagonal());
  state.in_map = in_map();
  set_motion(estimates, state, attitude);
  if (options_.keep_walk) history_.push_back({filtered, by_map_, localizer_->filter().led_by_tags()});
  return true;
}

const tag_localization::Survey* SiteSource::survey() const {
  if (!survey_ && localizer_ && options_.keep_walk) survey_.emplace(localizer_->survey());
  return survey_ ? &*survey_ : nullptr;
}

void SiteSource::smooth(std::vector<State>& states, const std::optional<Geodetic>& origin) const {
  for (std::size_t i = 0; i < states.size(); ++i) {
    std::optional<State> located = history_[i].by_filter;
    if (located && placed_by_tags() && !history_[i].led_by_tags && survey() != nullptr) {
      survey()->smooth(*located, imu_T_body_);
      widen(located->position_sigma, Vec3::Constant(square(kLeastPositionSigma)));
    }
    std::optional<ByMap> by_map = history_[i].by_map;
    if (by_map && !origin && states[i].in_map) {
      by_map->site_T_body = to_transform(states[i].world_T_body);
      by_map->velocity = to_vec(states[i].velocity);
    }
    frame_.blend(states[i], joined(states[i], located, by_map), origin);
    states[i].in_map = by_map.has_value();
  }
}

std::vector<Marker> SiteSource::markers() const {
  if (survey() == nullptr) return site_.markers;
  std::vector<Marker> markers;
  const site_map::Solids solids(site_);
  for (const auto& [id, found] : survey()->markers()) {
    const auto mapped = std::ranges::find(site_.markers, id, &Marker::id);
    if (const std::optional<Marker> marker = on_its_wall(found, solids)) {
      markers.push_back(*marker);
    } else if (mapped != site_.markers.end()) {
      markers.push_back(*mapped);
    }
  }
  return markers;
}

void SiteSource::summarise(Summary& summary, bool alone) const {
  summary.origin = site_.origin;
  if (alone) {
    summary.sources = {imu_counts_};
    if (velocities_given_ > 0) {
      SourceSummary& device = summary.sources.emplace_back(velocity_counts_);
      device.unused = velocities_given_ - device.fused - device.rejected;
    }
    summary.waiting_for = localizer_ ? "" : "there is too little of the IMU to find which way is down";
  }
  if (!localizer_) return;
  if (const tag_localization::SiteFilter& filter = localizer_->filter(); filter.inertial()) {
    const tag_localization::SiteState& belief = filter.belief();
    summary.time_offset_s = search_.camera(0).time_offset_s + belief.cameras[0].lateness_s;
    summary.body_T_camera = to_pose(imu_T_body_.inverse() * belief.cameras[0].vehicle_T_camera);
    summary.velocity_delay_s = belief.delay_s;
  }
  localizer_->summarise(summary, concluded_ ? survey() : nullptr);
  summary.sources.back().unused += stale_looks_;
  summarise_map(summary);
  if (const std::size_t lost =
          concluded_ && survey() != nullptr ? survey()->markers().size() - markers().size() : 0)
    summary.warnings.push_back(fmt::format(
        "{} new tags were left out: they seem to be deep in a wall. Check their size, and the map's walls.",
        lost));
}

}  // namespace dunlin
