// The part of SiteSource in which a visual map places the vehicle, beside the tags or in their stead.
#include <fmt/core.h>

#include "core/site_map/solids.hpp"
#include "mapping/site_tie/site_tie.hpp"
#include "navigator/world/site_source.hpp"

namespace dunlin {
namespace {

/// The distance between two positions, if that is more than their sigmas explain; otherwise 0.
double contradiction(const Vec3& apart, const Vec3& sigma, const Vec3& other_sigma) {
  constexpr double kSigmas = 5;
  return apart.norm() > kSigmas * std::hypot(sigma.maxCoeff(), other_sigma.maxCoeff()) ? apart.norm() : 0;
}

}  // namespace

bool SiteSource::is_proven(Nanoseconds time, const ByMap& by_map) {
  constexpr double kFirm = 0.15, kElsewhere = 0.5;  // m
  const Vec3& position = by_map.site_T_body.position;
  // Nobody begins outside the border, unless the site is a region of the Earth.
  if (!frame_.on_earth() &&
      site_map::depth_in(site_map::to_ring(site_.border), site_map::flat(position)) < 0) {
    probation_ = {position};
    return false;
  }
  if (!probation_ && by_map.match_sigma < kFirm) return true;
  if (!probation_) probation_ = {position};
  if (!probation_->left && (position - probation_->position).norm() > kElsewhere) probation_->left = time;
  return probation_->left && by_map.recognised >= *probation_->left && by_map.match_sigma < kFirm;
}

void SiteSource::hear_from_map(Nanoseconds time, const std::optional<ByMap>& by_map,
                               std::vector<Event>& events) {
  if (by_map && !found_in_map_ && !is_proven(time, *by_map)) return;
  if (by_map && !by_map_ && !placed_by_tags())
    events.push_back({time, "site_placed",
                      "the visual map puts the vehicle at " + site_map::spelt(by_map->site_T_body.position)});
  by_map_ = by_map;
  found_in_map_ |= in_map();
  if (by_map_ && by_map_->provisional && !placed_by_tags()) {
    // About a third of how far furniture is pushed and turned.
    constexpr double kPushed = 0.5, kTurned = radians(8);
    for (double& sigma : by_map_->sigma.head<2>()) sigma = std::hypot(sigma, kPushed);
    by_map_->heading_sigma = std::hypot(by_map_->heading_sigma, kTurned);
  }
  if (!by_map || !sees_tags()) return;
  const Vec3 by_tags = (localizer_->filter().belief().pose * imu_T_body_).position;
  const double apart =
      contradiction(by_tags - by_map->site_T_body.position, localizer_->position_sigma(), by_map->sigma);
  if (apart > 0 && most_from_tags_ == 0)
    events.push_back({time, "map_contradicted",
                      fmt::format("the tags and the visual map put the vehicle {:.2f} m apart", apart)});
  most_from_tags_ = std::max(most_from_tags_, apart);
}

std::optional<State> SiteSource::joined(const State& state, const std::optional<State>& by_filter,
                                        const std::optional<ByMap>& by_map) {
  if (!by_map) return by_filter;
  State mapped = by_filter.value_or(state);
  mapped.world_T_body = to_pose(by_map->site_T_body);
  mapped.position_sigma = to_array(by_map->sigma);
  mapped.place.reset();
  if (!by_filter) {
    mapped.velocity = to_array(by_map->velocity);
    mapped.velocity_sigma =
        turned_sigma(by_map->site_T_body.rotation * to_rotation(state.odometry_T_body.rotation).transpose(),
                     state.odometry_velocity_sigma);
    return mapped;
  }
  State both;
  mix(both, *by_filter, mapped);
  if (by_map->sigma.x() < by_filter->position_sigma[0])
    both.world_T_body.rotation = mapped.world_T_body.rotation;
  // Either may be the one that is wrong.
  const Vec3 apart = to_vec(by_filter->world_T_body.position) - by_map->site_T_body.position;
  if (contradiction(apart, to_vec(by_filter->position_sigma), by_map->sigma) > 0)
    widen(both.position_sigma, (apart / 2).cwiseAbs2());
  return both;
}

std::optional<State> SiteSource::locate(const State& state) const {
  return joined(state, by_filter(state), by_map_);
}

void SiteSource::tie(VisualMap& map) const {
  const bool by_tags = placed_by_tags() && !(from_start_ && site_.markers.empty());
  if (!by_tags && !from_start_) return;  // and so it has no places
  map.pending_tie = [site = shared_site_, by_tags](VisualMap& untied) {
    site_tie::tie(untied, *site, by_tags ? site_tie::TiedBy::tags : site_tie::TiedBy::stated_start);
  };
  if (concluded_) std::exchange(map.pending_tie, nullptr)(map);
}

void SiteSource::summarise_map(Summary& summary) const {
  if (most_from_tags_ > 0)
    summary.warnings.push_back(fmt::format(
        "The tags and the visual map disagreed by up to {:.2f} m. Check the tags, or map the site again.",
        most_from_tags_));
  if (placed_by_tags()) return;
  if (has_map_) {
    summary.waiting_for = fmt::format(
        "{}no place of the visual map has been recognised beyond doubt. Show the camera more of "
        "what was mapped",
        site_.markers.empty() ? "" : summary.waiting_for + "; and ");
  } else if (site_.markers.empty()) {
    summary.waiting_for =
        "the site has no tags. Give a visual map of it (--map), or say where the flight starts (--start-at)";
  }
}

}  // namespace dunlin
