#include "terrain/archive.hpp"

#include <algorithm>

namespace dunlin::terrain {
namespace {

constexpr Nanoseconds kAnchorSpacing = 450'000'000;

}  // namespace

void Archive::add(const Vantage& vantage) {
  constexpr double kLeastShare = 0.002, kHindsightHeading = 0.02;
  if (!anchors_.empty() && vantage.time - anchors_.back().time < kAnchorSpacing) return;
  const double turn_sigma =
      std::hypot(vantage.tilt_sigma, std::min(vantage.heading_sigma, kHindsightHeading));
  anchors_.push_back({vantage.time, vantage.body, vantage.scale,
                      std::hypot(turn_sigma, vantage.scale_sigma, kLeastShare), vantage.gyro.has_value()});
}

void Archive::add(Nanoseconds time, const Ray& ray, const Range& range) {
  const auto anchor = std::ranges::lower_bound(anchors_.begin(), anchors_.end() - 1,
                                               time - kAnchorSpacing / 2, {}, &Anchor::time);
  points_.push_back({(ray.at(range.length) - anchor->body.position).cast<float>(),
                     static_cast<float>(range.length * range.share),
                     static_cast<std::uint32_t>(anchor - anchors_.begin())});
}

// A range is as wrong as the baseline that it came from, so it is stretched as the path around it has been.
double Archive::scale_at(std::size_t index, std::span<const State* const> states) const {
  constexpr std::size_t kEachSide = 4;
  constexpr double kTooShort = 2;  // m; over less, the scale that was known at the time stands
  const std::size_t first = index - std::min(index, kEachSide),
                    last = std::min(index + kEachSide, states.size() - 1);
  if (states[first] == nullptr || states[last] == nullptr) return anchors_[index].scale;
  const double local = (anchors_[last].body.position - anchors_[first].body.position).norm();
  const double world =
      (to_vec(states[last]->world_T_body.position) - to_vec(states[first]->world_T_body.position)).norm();
  return (world * local + anchors_[index].scale * square(kTooShort)) / (square(local) + square(kTooShort));
}

std::vector<CloudPoint> Archive::place(std::span<const State> states) const {
  std::vector<const State*> found;
  for (const Anchor& anchor : anchors_) {
    const auto state = std::ranges::lower_bound(states, anchor.time, {}, &State::time);
    found.push_back(state != states.end() && state->time == anchor.time ? &*state : nullptr);
  }
  std::vector<Mat3> world_M_local(anchors_.size());
  for (std::size_t i = 0; i < anchors_.size(); ++i) {
    if (found[i] == nullptr) continue;
    const Mat3 turn = to_rotation(found[i]->world_T_body.rotation) * anchors_[i].body.rotation.transpose();
    world_M_local[i] = scale_at(i, found) * (anchors_[i].world_axes ? Mat3::Identity() : turn);
  }
  std::vector<CloudPoint> cloud;
  cloud.reserve(points_.size());
  for (const auto& [offset, sigma, anchor] : points_) {
    const State* state = found[anchor];
    if (state == nullptr) continue;
    const Vec3 way = world_M_local[anchor] * offset.cast<double>();
    const Vec3 shared = to_vec(state->position_sigma).array().square() +
                        square(anchors_[anchor].share_sigma) * way.squaredNorm();
    cloud.push_back(
        {to_vec(state->world_T_body.position) + way, way.cast<float>(), shared.cast<float>(), sigma});
  }
  return cloud;
}

}  // namespace dunlin::terrain
