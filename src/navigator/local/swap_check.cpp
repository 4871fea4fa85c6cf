#include "navigator/local/swap_check.hpp"

#include <algorithm>
#include <cmath>

namespace dunlin {
namespace {

constexpr int kFewestMatches = 15;

}  // namespace

SwapCheck::SwapCheck(const FurtherCamera& second, int points)
    : first_T_second_(second.link.parent_T_camera), pixel_angle_(second.pixel_angle) {
  disparities_.reserve(points);
  row_misses_.reserve(points);
}

void SwapCheck::note(const Vec2& first_ray, const Vec2& second_ray) {
  const Vec3 turned = first_T_second_.rotation * lift(second_ray);
  const Vec3& baseline = first_T_second_.position;
  const Vec2 shift = (first_ray - turned.head<2>() / turned.z()) / pixel_angle_;
  const Vec2 along = (baseline.head<2>() - baseline.z() * first_ray).normalized();
  if (!shift.allFinite()) return;
  disparities_.push_back(shift.dot(along));
  row_misses_.push_back(std::abs(shift.x() * along.y() - shift.y() * along.x()));
}

SwapCheck::Matches SwapCheck::take_matches() {
  Matches matches;
  if (const std::size_t count = disparities_.size(); count >= kFewestMatches) {
    std::ranges::sort(disparities_);
    std::ranges::sort(row_misses_);
    matches = {disparities_[count / 10], disparities_[count / 2], disparities_[count - 1 - count / 10],
               row_misses_[count / 2]};
  }
  disparities_.clear();
  row_misses_.clear();
  return matches;
}

void SwapCheck::add(const FrameInput& first, const FrameInput& second, const CameraModel& first_lens,
                    const CameraModel& second_lens) {
  constexpr double kSurePixels = 3, kFittingPixels = 1, kLeastSpread = 0.2, kLargestTurn = radians(2);
  constexpr Nanoseconds kTogether = 2'000'000;  // further apart, the motion is a part of the baseline
  if (swapped() || in_favour_ >= kDecidingFrames || first.missing || second.missing || first.repeated ||
      second.repeated || std::abs(first.stamp - second.stamp) > kTogether ||
      shared_points(first.sightings, second.sightings) < kFewestMatches)
    return;
  for_each_shared(first.sightings, second.sightings,
                  [&](const Sighting& a, const Sighting& b) { note(a.ray, b.ray); });
  const Matches stated = take_matches();
  const bool fits = stated.row_miss < kFittingPixels;
  in_favour_ = fits && stated.median > kSurePixels ? in_favour_ + 1 : 0;

  // A turn of one camera puts far points behind too, but all by the same, and the filter mends that.
  bool wrong = fits && stated.most < -kSurePixels / 2 && stated.median < -kSurePixels &&
               (stated.most - stated.least > -kLeastSpread * stated.median ||
                -stated.median * pixel_angle_ > kLargestTurn);
  // Real lenses differ by enough to hide the sign. Then the rows tell: they fit only with the pictures
  // exchanged.
  if (!fits) {
    const auto through = [](const CameraModel& from, const CameraModel& to, const Vec2& ray) {
      const auto pixel = from.project_point(lift(ray));
      return pixel ? to.unproject(*pixel) : std::nullopt;
    };
    for_each_shared(first.sightings, second.sightings, [&](const Sighting& a, const Sighting& b) {
      const auto as_first = through(second_lens, first_lens, b.ray),
                 as_second = through(first_lens, second_lens, a.ray);
      if (as_first && as_second) note(*as_first, *as_second);
    });
    const Matches exchanged = take_matches();
    wrong = exchanged.row_miss < std::min(kFittingPixels, stated.row_miss / 3) && exchanged.median > 0;
  }
  against_ = wrong ? against_ + 1 : 0;
}

}  // namespace dunlin
