#include "perception/place_recognition/pad_watch.hpp"

#include <algorithm>

#include "core/math/statistics.hpp"
#include "perception/place_recognition/view_geometry.hpp"

namespace dunlin::place_recognition {
namespace {

// Nothing if its points have no distances.
std::optional<bool> shows_level_ground(const PointView& view) {
  std::vector<double> inverse_heights;
  for (const ViewPoint& point : view.points) {
    const double down = direction_of(point).z();
    if (ranged(point)) inverse_heights.push_back(down > 0 ? point.inverse_range / down : 0);
  }
  if (inverse_heights.empty()) return std::nullopt;
  constexpr double kRelief = 0.15, kMostPoints = 0.93, kSigmas = 2;
  const double inverse_height = median(inverse_heights);
  const auto on_ground = std::ranges::count_if(view.points, [&](const ViewPoint& point) {
    const double level = inverse_height * direction_of(point).z();
    return ranged(point) &&
           std::abs(point.inverse_range - level) < kRelief * level + kSigmas * point.inverse_range_sigma;
  });
  return static_cast<double>(on_ground) > kMostPoints * static_cast<double>(inverse_heights.size());
}

}  // namespace

bool PadWatch::only_the_pad(const PointView& saved, const PointView& present) const {
  return over_pad_ && shows_level_ground(saved).value_or(shows_level_ground(present).value_or(true));
}

void PadWatch::add(const PlaceLook& look) {
  constexpr double kFromNadir = radians(55);
  constexpr double kParkedHeight = 0.5, kHighHeight = 10, kPadReach = 1;  // m
  constexpr double kClimbSpeed = 0.4;                                     // m/s
  const Scene& scene = look.scene;
  std::vector<double> heights;
  for (const ScenePoint& point : scene.points) heights.push_back(point.position.z());
  const double height = median(heights);
  const bool looks_down = scene.camera.rotation(2, 2) > std::cos(kFromNadir);
  high_ = looks_down && height > kHighHeight;
  been_high_ = been_high_ || high_;
  if (!took_off_)
    took_off_ = height < kParkedHeight || -(scene.camera.rotation * scene.velocity).z() > kClimbSpeed;

  const auto first = std::ranges::find_if(
      look.priors, [](const PlacePrior& prior) { return !prior.saved && prior.expected; });
  const double away = first != look.priors.end() ? first->expected->position.head<2>().norm() : 0;
  // A flight that has been high has had better chances, and comes this low only to land.
  over_pad_ = looks_down && (been_high_ || (*took_off_ && away < std::max(height, kPadReach)));
}

}  // namespace dunlin::place_recognition
