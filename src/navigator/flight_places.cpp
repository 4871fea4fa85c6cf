// The part of FlightEstimator that lets remembered places speak.
#include "estimation/world_filter/odometry_errors.hpp"
#include "navigator/flight_estimator.hpp"
#include "navigator/places/map_export.hpp"
#include "navigator/state_frames.hpp"

namespace dunlin {
namespace {

void adopt(State& state, const PoseByPlaces& pose) {
  const Mat3 turn =
      yaw_rotation(heading_between(to_rotation(state.world_T_body.rotation), pose.frame_T_body.rotation));
  move_world(state, Transform{turn});
  state.world_T_body.position = to_array(pose.frame_T_body.position);
  state.velocity = to_array(pose.velocity);
  state.position_sigma = to_array(pose.whole_sigma());
}

/// The odometry goes on learning its scale, which remembered poses never do. So it keeps its own pose as far
/// as the loops' disagreement may be their noise.
PoseByPlaces beyond_noise(PoseByPlaces pose, const State& state) {
  constexpr double kSigmas = 3;
  const Transform own = to_transform(state.world_T_body);
  const Vec3 apart = own.position - pose.frame_T_body.position;
  const double noise = square(kSigmas * pose.match_sigma), kept = noise / (noise + apart.squaredNorm());
  pose.frame_T_body = interpolate(pose.frame_T_body, own, kept);
  pose.velocity += kept * (to_vec(state.velocity) - pose.velocity);
  pose.sigma = (pose.sigma.cwiseAbs2() + (kept * apart).cwiseAbs2()).cwiseSqrt();
  return pose;
}

}  // namespace

bool FlightEstimator::shares_frame_with_map() const {
  return found_in_map_ && map_.places->origin.has_value() == origin().has_value();
}

std::optional<PoseByPlaces> FlightEstimator::by_saved_map() const {
  std::optional<PoseByPlaces> pose = places_.in_saved_map();
  if (!pose || site_ || map_.places->origin.has_value() != origin().has_value()) return std::nullopt;
  if (!map_.places->origin) return pose;
  if (!map_agreed_) return std::nullopt;
  const Transform world_T_map = between_origins(*origin(), *map_.places->origin);
  pose->frame_T_body = world_T_map * pose->frame_T_body;
  pose->velocity = world_T_map.rotation * pose->velocity;
  return pose;
}

std::vector<PlaceFix> FlightEstimator::place_fixes() const {
  if (site_ && site_->found_in_map() && !origin()) return places_.fixes();
  if (!shares_frame_with_map()) return {};
  std::vector<PlaceFix> fixes = places_.fixes();
  const Transform world_T_map = origin() ? between_origins(*origin(), *map_.places->origin) : Transform();
  for (PlaceFix& fix : fixes) fix.world_T_body = world_T_map * fix.world_T_body;
  return fixes;
}

void FlightEstimator::place_by_memory(Row& row) {
  State& state = row.state;
  if (const std::optional<PoseByPlaces> pose = by_saved_map()) {
    state.in_map = found_in_map_ = true;
    // Far from the map's places, another source may know better.
    if (state.place &&
        pose->sigma.head<2>().maxCoeff() > std::max(state.position_sigma[0], state.position_sigma[1]))
      return;
    const double moved = (pose->frame_T_body.position - to_vec(state.world_T_body.position)).head<2>().norm();
    if (state.protection) *state.protection += moved;
    adopt(state, *pose);
    if (state.place) state.place = WorldFrame(*origin()).place_of(pose->frame_T_body.position);
    return;
  }
  if (state.place || site_) return;
  if (const std::optional<PoseByPlaces> pose = places_.by_loops()) adopt(state, beyond_noise(*pose, state));
}

FrameKind FlightEstimator::frame_of(const State& state) const {
  return site_               ? FrameKind::site
         : state.north_known ? FrameKind::earth
         : state.place       ? FrameKind::earth_without_north
         : state.in_map      ? FrameKind::saved_map
                             : FrameKind::own;
}

void FlightEstimator::relate_to_home(Row& row) {
  State& state = row.state;
  const std::array<std::span<const Rollback>, 2> rollbacks{world_.monitor().rollbacks(),
                                                           inertial_->estimator().rollbacks()};
  for (std::size_t i = 0; i < rollbacks.size(); ++i) {
    for (std::size_t& seen = rollbacks_seen_[i]; seen < rollbacks[i].size(); ++seen)
      home_.add(rollbacks[i][seen]);
    rollbacks_seen_[i] = rollbacks[i].size();
  }
  frame_ = frame_of(state);
  const std::optional<PoseByPlaces> in_map = state.in_map ? places_.in_saved_map() : std::nullopt;
  const double heading_sigma =
      in_map ? in_map->whole_heading_sigma() : radians(row.estimates.sigma[StateEstimates::attitude + 2]);
  state.from_home = home_.locate(state, frame_, heading_sigma, places_.reckoning());
  places_.note(state, frame_, std::isfinite(heading_sigma) ? heading_sigma : kPi);
  if (places_.on_pad() && row.leader != Leader::inertial) places_.tie_pad(world_.belief());
  // The world is to be the map's, and this may be anywhere in it.
  if (map_.places && frame_ == FrameKind::own) {
    widen(state.position_sigma,
          Vec3::Constant(square(places_.map_reach()) + to_vec(state.world_T_body.position).squaredNorm()));
  }
}

void FlightEstimator::hear_from_places(const RecognisedPlaces& found) {
  // One look-alike may pass for the place. A run of them, which the motion bears out, does not.
  constexpr double kConclusive = 15 * kRecognisedStrength;
  const PlaceEstimator::News news = places_.end_look(found, output_);
  if (!on_earth_ || world_failed_ || !world_.witnessed()) return;
  if (news.in_map && map_.places->origin && !site_) {
    const PoseByPlaces pose = places_.in_saved_map().value();
    const double heading_sigma = pose.whole_heading_sigma();
    map_agreed_ = world_.hold_to_map({pose.frame_T_body.position, pose.whole_sigma(), pose.heading,
                                      heading_sigma < kLostHeading ? heading_sigma : 0},
                                     *map_.places->origin, pose.evidence > kConclusive, output_);
  } else if (news.loop && !site_) {
    world_.hold_to_loops(places_.world(world_.belief(), world_.monitor().rollbacks()), output_);
  }
}

std::shared_ptr<const VisualMap> FlightEstimator::visual_map(std::span<const State> smoothed) const {
  VisualMap own{.origin = site_ ? map_.site->origin : origin(),
                .flights = 1,
                .places = hang_places(places_.own_places(), frame_, smoothed, world_.monitor().rollbacks())};
  if (site_ && !site_->found_in_map()) site_->tie(own);
  if (!map_.places) return std::make_shared<const VisualMap>(std::move(own));
  VisualMap map = *map_.places;
  const bool same_frame = site_ ? site_->found_in_map()
                                : shares_frame_with_map() && (frame_ != FrameKind::own || !smoothed.empty());
  if (!same_frame) {
    map.apart = std::make_shared<const VisualMap>(std::move(own));
    return std::make_shared<const VisualMap>(std::move(map));
  }
  map.places = places_.saved_places();
  const Transform map_T_world =
      map.origin && !site_ ? between_origins(*map.origin, *own.origin) : Transform();
  for (MapPlace& place : own.places) {
    place.flight = map.flights;
    place.map_T_view = {
        yaw_rotation(heading_between(Mat3::Identity(), map_T_world.rotation)) * place.map_T_view.rotation,
        map_T_world * place.map_T_view.position};
    map.places.push_back(std::move(place));
  }
  ++map.flights;
  return std::make_shared<const VisualMap>(std::move(map));
}

void FlightEstimator::summarise_places(Summary& summary) const {
  places_.summarise(summary);
  if (!map_.places || site_ || found_in_map_) return;
  summary.warnings.emplace_back(
      !camera_ ? "The visual map was not used: that takes a camera that navigates."
      : !places_.in_saved_map()
          ? "The flight was never found in the visual map, so its positions are not in that map's frame. It "
            "must pass a place that the map has, and see it from about the same height and direction."
      : map_.places->origin
          ? "The visual map was not believed: its few matches put the flight far from "
            "where other sources did."
          : "The visual map has no place on the Earth and this flight has, so its "
            "positions are not in the map's frame. Run it with --no-gnss to have them there.");
}

}  // namespace dunlin
