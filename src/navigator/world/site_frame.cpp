#include "navigator/world/site_frame.hpp"

#include "core/math/error_ellipse.hpp"

namespace dunlin {
namespace {

double level_variance(const Vector3& sigma) { return square(std::max(sigma[0], sigma[1])); }

}  // namespace

void mix(State& state, const State& tags, const State& world) {
  const Vec3 own = to_vec(tags.position_sigma).cwiseAbs2(), other = to_vec(world.position_sigma).cwiseAbs2();
  const Vec3 share = own.cwiseQuotient(own + other);
  const Vec3 apart = to_vec(world.world_T_body.position) - to_vec(tags.world_T_body.position);
  state = level_variance(tags.position_sigma) <= level_variance(world.position_sigma) || !world.north_known
              ? tags
              : world;
  state.world_T_body.position = to_array(to_vec(tags.world_T_body.position) + share.cwiseProduct(apart));
  const Vec3 moved = share.cwiseMin(Vec3::Ones() - share).cwiseProduct(apart);
  state.position_sigma = to_array((own.cwiseMin(other) + moved.cwiseAbs2()).cwiseSqrt());
}

SiteFrame::SiteFrame(const Site& site)
    : origin_(site.origin),
      ned_R_site_(yaw_rotation(radians(site.heading_deg))),
      height_sigma_(site.origin_has_height ? 0 : HUGE_VAL) {}

void SiteFrame::tie_heights(const State& placed, const std::optional<State>& located) {
  constexpr double kKnownHeight = 50, kSomewhereOutside = 30, kTied = 0.5;  // m
  if (placed.position_sigma[2] > kKnownHeight) return;
  // Until a tag is seen, the flight is taken to have begun level with the site's origin.
  const double sigma = located ? std::max(located->position_sigma[2], kTied) : kSomewhereOutside;
  if (sigma >= height_sigma_) return;
  origin_->height = placed.place->height + (located ? located->world_T_body.position[2] : 0);
  height_sigma_ = sigma;
}

State SiteFrame::to_earth(State located) const {
  move_world(located, {ned_R_site_});
  located.place = WorldFrame(origin()).place_of(to_vec(located.world_T_body.position));
  widen(located.position_sigma, Vec3::Constant(square(kOriginSigma)));
  located.north_known = true;
  return located;
}

bool SiteFrame::blend(State& state, const std::optional<State>& located,
                      const std::optional<Geodetic>& world) const {
  if (!state.place && !located) return false;
  std::optional<double> protection;
  const auto protect = [&](const State& by, const std::optional<double>& radius) {
    if (!radius) return;
    const Vec3 apart = to_vec(by.world_T_body.position) - to_vec(state.world_T_body.position);
    protection = std::min(*radius + apart.head<2>().norm(), protection.value_or(HUGE_VAL));
  };
  if (state.place) {
    State outside = state;
    change_origin(outside, origin(), world.value());
    move_world(outside, {ned_R_site_.transpose()});
    widen(outside.position_sigma, Vec3(0, 0, square(std::min(height_sigma_, 1e3))));
    if (located) {
      mix(state, *located, outside);
    } else {
      state = outside;
    }
    protect(outside, outside.protection);
  } else {
    state = *located;
  }
  if (located) protect(*located, kRadiusSigmas * std::sqrt(level_variance(located->position_sigma)));
  state.protection = protection;
  if (!origin_) return true;
  state.place = WorldFrame(*origin_).place_of(ned_R_site_ * to_vec(state.world_T_body.position));
  state.north_known |= located.has_value();
  return true;
}

}  // namespace dunlin
