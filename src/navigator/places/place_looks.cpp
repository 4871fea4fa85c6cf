// The part of PlaceEstimator that asks for a look, and takes in what it found.
#include <fmt/core.h>

#include <utility>

#include "estimation/world_filter/odometry_errors.hpp"
#include "navigator/places/place_estimator.hpp"

namespace dunlin {
namespace {

/// Matches in a row have much the same errors, which the smoother does not know.
constexpr double kSharedErrors = 1.5;

PlaceId id_of(const MapPlace& place) { return place.id; }
PlaceId id_of(const RememberedPlace& place) { return place.place.id; }

template <class Places>
auto* find_place(Places& places, PlaceId id) {
  const auto found = std::ranges::lower_bound(places, id, {}, [](const auto& each) { return id_of(each); });
  return found != places.end() && id_of(*found) == id ? &*found : nullptr;
}

places::PlacePose fixed_pose(const MapPlace& place) {
  places::PlacePose fixed;
  fixed.pose << place.map_T_view.position, 0, heading_between(Mat3::Identity(), place.map_T_view.rotation);
  return fixed;
}

/// Neighbours in a map disagree a little, by about as much as the matches that tied them.
places::Recognition against_saved(PlaceMatch match, const MapPlace& place) {
  constexpr double kMapRoughness = 1.5, kLeastSigma = 0.01, kLeastTurnSigma = radians(0.1);
  match.offset.covariance *= kMapRoughness;
  match.offset.covariance.diagonal() +=
      Vec<4>(kLeastSigma, kLeastSigma, kLeastSigma, kLeastTurnSigma).cwiseAbs2();
  return {match, fixed_pose(place)};
}

std::optional<ViewOffset> unless_lost(const ViewOffset& offset) {
  return offset.covariance(3, 3) < square(kLostHeading) ? std::optional(offset) : std::nullopt;
}

/// Whether the body stands about where one of the places was seen from, and faces the same way.
bool among(std::span<const MapPlace> places, const Transform& map_T_body, double reach) {
  constexpr double kSameView = radians(30);
  return std::ranges::any_of(places, [&](const MapPlace& place) {
    return (place.map_T_view.position - map_T_body.position).norm() < reach &&
           std::abs(heading_between(place.map_T_view.rotation * place.view_R_body, map_T_body.rotation)) <
               kSameView;
  });
}

/// The body at a look, in the frame of the view that it matched.
Transform view_T_body(const PlaceMatch& match, const MapPlace& here) {
  return {yaw_rotation(match.offset.turn) * here.view_R_body, match.offset.position};
}

Vec<4> smoothing_sigma(const ViewOffset& offset) {
  const Vec<4> sigma = kSharedErrors * offset.covariance.diagonal().cwiseSqrt();
  return {sigma.head<2>().maxCoeff(), sigma.head<2>().maxCoeff(), sigma[2], sigma[3]};
}

}  // namespace

PlaceTask PlaceEstimator::begin_look(const WorldBelief& world, bool may_keep) {
  const bool noted = noted_ && noted_->place.time == step_.value().time;
  RememberedPlace here = noted ? *noted_ : RememberedPlace();
  here.place.id = next_id_++;
  here.place.time = step_->time;
  here.place.view_R_body = step_->pose.rotation;
  here.travelled = travelled_;
  here.world = world;

  PlaceTask task{here.place.id, {}, may_keep};
  task.priors.reserve(saved_.size() + own_.size());
  const bool found = in_saved_map().has_value();
  for (const MapPlace& place : saved_) {
    task.priors.push_back(
        {place.id,
         found ? std::optional(saved_monitor_.filter().expect(saved_now(), fixed_pose(place))) : std::nullopt,
         true});
  }
  for (const RememberedPlace& each : own_) {
    task.priors.push_back({each.place.id, unless_lost(own_monitor_.filter().expect(own_now(), each.pose)),
                           false, to_seconds(step_->time - each.place.time), travelled_ - each.travelled});
  }
  look_ = Look{std::move(here), {*step_}, own_now(), saved_now(), !may_keep};
  return task;
}

bool PlaceEstimator::close_loops(std::span<const PlaceMatch> matches, const RememberedPlace& here,
                                 Output& out) {
  const Nanoseconds time = here.place.time;
  std::vector<places::Recognition> recognitions;
  for (const PlaceMatch& match : matches) {
    if (const RememberedPlace* then = find_place(own_, match.place))
      recognitions.push_back({match, then->pose});
  }
  const auto verdict = own_monitor_.add(
      time, recognitions, [](const places::ViewPose&) { return true; }, out.innovations);
  if (verdict.taken_back) {
    rollbacks_.push_back({"loops", *verdict.taken_back, *looped_, verdict.shift});
    std::erase_if(loops_, [&](const LoopClosure& loop) { return loop.to >= *verdict.taken_back; });
    for (RememberedPlace& each : own_) {
      if (each.place.time < *verdict.taken_back) continue;
      each.pose.slack.head<3>().array() += square(verdict.shift);
      each.world = {};
      each.frame.reset();
    }
  }
  if (verdict.fused.empty()) return false;

  looped_ = time;
  loop_sigma_ = std::sqrt(verdict.fused.front().match.offset.covariance.diagonal().head<2>().maxCoeff());
  last_loops_.clear();
  for (const auto& [match, pose, span] : verdict.fused) {
    const MapPlace& then = find_place(own_, match.place)->place;
    const Vec<4> sigma = smoothing_sigma(match.offset);
    if (remember_)
      loops_.push_back({then.time, time,
                        Transform{then.view_R_body}.inverse() * view_T_body(match, here.place), sigma[0],
                        sigma[2], sigma[3], match.strength});
    if (last_loops_.empty()) {
      const std::string reason = fmt::format(
          "this place was seen {:.2f} s ago from {:.2f} m away; it matches at {:.0f} sigmas over chance, and "
          "moves the estimate by {:.2f} m",
          to_seconds(time - then.time), match.offset.position.norm(), match.strength, verdict.shift);
      if (verdict.taken_back)
        out.events.push_back(
            {time, "places_rejected", "the last loops were false, and have been taken back"});
      if (verdict.locked_on) out.events.push_back({time, "loop_closed", reason});
      out.events.push_back({time, "place_recognised", reason});
    }
    last_loops_.push_back(match.place);
  }
  return true;
}

bool PlaceEstimator::find_in_map(std::span<const PlaceMatch> matches, const RecognisedPlaces& found,
                                 const RememberedPlace& here, Output& out) {
  const Nanoseconds time = here.place.time;
  std::vector<places::Recognition> recognitions;
  double reach = 1;  // m
  for (const PlaceMatch& match : matches) {
    const MapPlace* then = find_place(saved_, match.place);
    if (then == nullptr) continue;
    recognitions.push_back(against_saved(match, *then));
    // Landing mats, paving and turf are the same at many places, and the more ground a map has the more of
    // them. The ground's own recogniser asks for enough of it.
    constexpr double kSpanOfReach = 0.02, kLongestSpan = 15;
    if (found.downward && std::ranges::count(found.by_ground.matches, match.place, &PlaceMatch::place) == 0)
      recognitions.back().least_span = std::min(kSpanOfReach * map_reach_, kLongestSpan);
    reach = std::max(reach, 2 * match.offset.position.norm());
  }
  const auto familiar = [&](const places::ViewPose& view) {
    return among(saved_, {yaw_rotation(view[places::at::kHeading]) * here.place.view_R_body, view.head<3>()},
                 reach);
  };
  const auto verdict = saved_monitor_.add(time, recognitions, familiar, out.innovations);
  if (verdict.taken_back) {
    rollbacks_.push_back({"places", *verdict.taken_back, last_recognised_.value().time, verdict.shift});
    std::erase_if(fixes_, [&](const PlaceFix& fix) { return fix.time >= *verdict.taken_back; });
    for (RememberedPlace& each : own_) {
      if (each.place.time >= *verdict.taken_back) each.frame.reset(), each.world = {};
    }
    out.events.push_back(
        {time, "places_rejected",
         fmt::format("the flight had been placed at a look-alike in the map, {:.1f} m from where "
                     "it is; those matches have been taken back",
                     verdict.shift)});
  }
  if (verdict.fused.empty()) return false;

  for (const auto& [match, pose, span] : verdict.fused) {
    const MapPlace& then = *find_place(saved_, match.place);
    if (remember_)
      fixes_.push_back({time,
                        then.map_T_view * view_T_body(match, here.place),
                        smoothing_sigma(match.offset),
                        {then.sigma, then.sigma, then.height_sigma}});
  }
  const PlaceMatch& match = verdict.fused.front().match;
  const bool first = !last_recognised_;
  last_recognised_ = *find_place(saved_, match.place);
  last_recognised_->time = time;
  out.events.push_back(
      {time, "place_recognised",
       fmt::format(
           "the map has this place from {:.2f} m away; it matches at {:.0f} sigmas over chance, and {}",
           match.offset.position.norm(), match.strength,
           first ? "places the flight" : fmt::format("moves the estimate by {:.2f} m", verdict.shift))});
  return true;
}

void PlaceEstimator::keep(RememberedPlace here, const RecognisedPlaces& found) {
  const auto held = [&](PlaceId id) {
    RememberedPlace* own = find_place(own_, id);
    return own != nullptr ? &own->place : find_place(saved_, id);
  };
  if (found.points || found.ground) {
    here.place.points = found.points;
    here.place.ground = found.ground;
    std::optional<places::PlaceFilter::Merger> merger;
    here.pose = own_monitor_.filter().remember(merger);
    if (merger) {
      for (RememberedPlace& each : own_) merger->apply(each.pose);
    }
    own_.push_back(std::move(here));
  }
  for (const PlaceId id : found.by_points.dropped) {
    if (MapPlace* place = held(id)) place->points.reset();
  }
  for (const PlaceId id : found.by_ground.dropped) {
    if (MapPlace* place = held(id)) place->ground.reset();
  }
  const auto blank = [](const MapPlace& place) { return !place.points && !place.ground; };
  std::erase_if(saved_, blank);
  std::erase_if(own_, [&](const RememberedPlace& each) { return blank(each.place); });
}

PlaceEstimator::News PlaceEstimator::end_look(const RecognisedPlaces& found, Output& out) {
  const Look look = std::exchange(look_, std::nullopt).value();
  std::vector<PlaceMatch> matches = found.by_points.matches;
  matches.insert(matches.end(), found.by_ground.matches.begin(), found.by_ground.matches.end());
  std::erase_if(matches, [](const PlaceMatch& match) {
    return !std::isfinite(match.offset.position.sum() + match.offset.turn + match.offset.covariance.sum());
  });
  // A lost odometry's tilt may be degrees off, which no recogniser can see.
  const Vec<4> lost_sigma(0.4, 0.4, 0.4, radians(3));
  for (PlaceMatch& match : matches) {
    if (look.lost)
      match.offset.covariance = 4 * match.offset.covariance + Mat<4>(lost_sigma.cwiseAbs2().asDiagonal());
  }
  const News news{close_loops(matches, look.place, out),
                  has_map_ && find_in_map(matches, found, look.place, out)};
  keep(look.place, found);
  for (std::size_t i = 1; i < look.steps.size(); ++i) step_monitors(look.steps[i - 1], look.steps[i]);
  return news;
}

}  // namespace dunlin
