#include "io/footage/video/coordinate_order.hpp"

#include "core/geometry/time.hpp"

namespace dunlin {
namespace {

/// In metres, between two pairs of degrees.
double distance_if(bool latitude_first, const Vec2& from, const Vec2& to) {
  const int latitude = latitude_first ? 0 : 1;
  const Vec2 step = kMetresPerDegree * (to - from);
  return std::hypot(step[latitude], step[1 - latitude] * std::cos(radians(to[latitude])));
}

/// A degree of longitude shortens with the latitude, so only one order fits the stated distances and speeds.
/// Gives the sum of the misfits, in metres.
double misfit_if(bool latitude_first, std::span<const UnnamedFix> fixes, double& noise) {
  constexpr double kStretchS = 10, kLeastNoise = 0.5, kSpeedShare = 0.01;
  const auto pair_of = [](const UnnamedFix& fix) { return Vec2(fix.first.value, fix.second.value); };
  double misfit = 0, flown = 0;
  noise = 0;
  const UnnamedFix *since = fixes.data(), *last = since;
  for (const UnnamedFix& fix : fixes) {
    const double rounding = kLeastNoise + kMetresPerDegree * std::min(fix.first.step, fix.second.step) / 2;
    if (fix.home && fix.from_home) {
      misfit += std::abs(distance_if(latitude_first, *fix.home, pair_of(fix)) - *fix.from_home);
      noise += rounding;
    } else if (fix.speed && last->speed) {
      flown += (*fix.speed + *last->speed) / 2 * to_seconds(fix.time - last->time);
      if (to_seconds(fix.time - since->time) >= kStretchS) {
        // A turn makes the way longer than the distance, so only a distance that is too long is evidence.
        misfit += std::max(distance_if(latitude_first, pair_of(*since), pair_of(fix)) - flown, 0.0);
        noise += rounding + kSpeedShare * flown;
        since = &fix;
        flown = 0;
      }
    } else {
      since = &fix;
      flown = 0;
    }
    last = &fix;
  }
  return misfit;
}

}  // namespace

OrderVerdict judge_order(std::span<const UnnamedFix> fixes) {
  constexpr double kClearly = 3;
  const UnnamedFix& usual = fixes[fixes.size() / 2];
  if (std::abs(usual.first.value) > 90 || std::abs(usual.second.value) > 90)
    return {std::abs(usual.second.value) > 90, true};
  double noise = 0;
  const double latitude_first = misfit_if(true, fixes, noise),
               longitude_first = misfit_if(false, fixes, noise);
  const auto [less, more] = std::minmax(latitude_first, longitude_first);
  if (more > kClearly * std::max(less, noise)) return {latitude_first < longitude_first, true};
  return {usual.matrice_style, false};
}

}  // namespace dunlin
