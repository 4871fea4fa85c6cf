#include "mapping/terrain/mapper.hpp"

#include <algorithm>
#include <utility>

namespace dunlin::terrain {
namespace {

constexpr double kLeastJitterPx = 0.15, kLastingOverJitter = 2.5;
constexpr double kMovingSigmas = 7;
constexpr double kLeastStep = 0.01;      // between the frames that are used, as a share of the usual range
constexpr double kAmpleLikeness = 0.85;  // past 32 degrees a track slides more than it gains
constexpr std::size_t kMostRecent = 4000;
constexpr double kLocalDrift = 0.01;  // m/s

}  // namespace

Spot spot_of(const Ray& ray, const RangeEstimate& range) {
  constexpr double kLeastDip = 0.3;  // on a slope, an error along a level ray is one of height too
  return {ray.at(range.length),
          range.length * range.share * std::max(std::abs(ray.direction.z()), kLeastDip)};
}

Mapper::Mapper(double pixel_angle, bool remember)
    : remember_(remember), least_jitter_(kLeastJitterPx * pixel_angle), jitter_(pixel_angle) {}

void Mapper::add(const Vantage& vantage) {
  now_ = vantage.time;
  if (remember_) archive_.add(vantage);
}

double Mapper::noise() const { return kLastingOverJitter * jitter_; }

bool Mapper::wants(const Vec3& camera) const {
  return !last_camera_ || (camera - *last_camera_).norm() > kLeastStep * usual_range_;
}

void Mapper::add(Nanoseconds time, const Vec3& camera, std::span<const PointSighting> views) {
  last_camera_ = camera;
  next_tracks_.clear();
  auto old = tracks_.begin();
  for (const auto& [id, ray] : views) {
    while (old != tracks_.end() && old->id < id) close(*old++);
    if (old != tracks_.end() && old->id == id) {
      extend(next_tracks_.emplace_back(*old++), ray, time);
    } else {
      next_tracks_.push_back({id, Sightline(ray), time, time});
    }
  }
  while (old != tracks_.end()) close(*old++);
  tracks_.swap(next_tracks_);
}

void Mapper::finish() {
  for (Track& track : tracks_) close(track);
}

void Mapper::extend(Track& track, const Ray& ray, Nanoseconds time) {
  constexpr double kMedianChiSquare = 1.386, kStep = 1.002;
  if (track.closed) return;
  const double surprise = track.line.add(ray) / square(jitter_);
  track.last = time;
  // It follows the median, which traffic cannot drag.
  jitter_ = std::max(surprise > kMedianChiSquare ? jitter_ * kStep : jitter_ / kStep, least_jitter_);
  if (surprise > square(kMovingSigmas)) {
    track.closed = true;
    ++counts_.rejected;
  } else if (track.line.likeness() < kAmpleLikeness) {
    close(track);
  }
}

void Mapper::close(Track& track) {
  constexpr int kFewestViews = 3;  // two cannot show that a point stands still
  constexpr double kFollow = 0.02;
  if (std::exchange(track.closed, true)) return;
  const std::optional<RangeEstimate> range = track.line.triangulated(noise());
  if (!range || range->share > kFirmShare || track.line.views() < kFewestViews) {
    ++counts_.unused;
    return;
  }
  usual_range_ += (counts_.fused++ == 0 ? 1 : kFollow) * (range->length - usual_range_);
  if (recent_.size() == kMostRecent) recent_.pop_front();
  recent_.push_back({spot_of(track.line.ray(), *range), track.last});
  if (remember_) archive_.add(track.first + (track.last - track.first) / 2, track.line.ray(), *range);
}

std::vector<Spot> Mapper::firm_spots() const {
  std::vector<Spot> spots;
  spots.reserve(recent_.size() + tracks_.size());
  for (const auto& [spot, time] : recent_)
    spots.push_back({spot.position, spot.sigma + kLocalDrift * to_seconds(now_ - time)});
  for (const Track& track : tracks_) {
    const std::optional<RangeEstimate> range = track.closed ? std::nullopt : track.line.triangulated(noise());
    if (range && range->share <= kFirmShare) spots.push_back(spot_of(track.line.ray(), *range));
  }
  return spots;
}

}  // namespace dunlin::terrain
