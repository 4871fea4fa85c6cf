#include "terrain/mapper.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "algebra/statistics.hpp"

namespace dunlin::terrain {
namespace {

constexpr double kLeastJitterPx = 0.15, kLastingOverJitter = 2.5;
constexpr double kMovingSigmas = 7;
constexpr double kLeastStep = 0.01;      // between the frames that are used, as a share of the usual range
constexpr double kAmpleLikeness = 0.85;  // past 32 degrees a track slides more than it gains
// A range's sigma, as a share: one that is mapped, and one that is still worth a place in a plane.
constexpr double kFirmShare = 0.02, kYoungShare = 0.25;
constexpr std::size_t kMostRecent = 4000, kFewestSpots = 4;
constexpr double kLocalDrift = 0.01;  // m/s

Spot spot_of(const Ray& ray, const Range& range) {
  constexpr double kLeastDip = 0.3;  // on a slope, an error along a level ray is one of height too
  return {ray.at(range.length),
          range.length * range.share * std::max(std::abs(ray.direction.z()), kLeastDip)};
}

/// Moves those with the lowest measure to the front, in order.
template <class Measure>
std::span<const Spot> least(std::vector<Spot>& spots, std::size_t count, Measure measure) {
  count = std::min(count, spots.size());
  std::ranges::partial_sort(spots, spots.begin() + static_cast<std::ptrdiff_t>(count), {}, measure);
  return {spots.data(), count};
}

/// The points that say most about a place. At the edge of a blank field the nearest are all on one side, so
/// each counts as farther off for every one before it in its direction.
std::vector<Spot> surrounding(const Vec2& place, std::vector<Spot>& spots) {
  constexpr std::size_t kCandidates = 4 * kPlanePoints;
  constexpr unsigned kSectors = 8;
  constexpr double kWayPerSigma = 20, kCrowding = 2;
  const auto away = [&](const Spot& spot) {
    return (spot.position.head<2>() - place).squaredNorm() + square(kWayPerSigma * spot.sigma);
  };
  std::array<int, kSectors> taken{};
  std::vector<std::pair<double, Spot>> ranked;
  for (const Spot& spot : least(spots, kCandidates, away)) {
    const Vec2 way = spot.position.head<2>() - place;
    const auto sector =
        static_cast<unsigned>(std::lround(kSectors * std::atan2(way.y(), way.x()) / (2 * kPi))) % kSectors;
    ranked.emplace_back(away(spot) * (1 + kCrowding * taken[sector]++), spot);
  }
  std::ranges::stable_sort(ranked, {}, [](const auto& each) { return each.first; });
  std::vector<Spot> chosen(std::min(ranked.size(), kPlanePoints));
  for (std::size_t i = 0; i < chosen.size(); ++i) chosen[i] = ranked[i].second;
  return chosen;
}

/// From the points that are seen nearest to the ray, to the plane through those nearest to where it lands.
std::optional<Plane> plane_along(const Ray& ray, double reach, std::vector<Spot>& spots) {
  constexpr std::size_t kBeside = 7;
  constexpr int kPasses = 3;
  if (spots.size() < kFewestSpots) return std::nullopt;
  const auto off_ray = [&](const Spot& spot) {
    const Vec3 way = spot.position - ray.origin;
    return -way.dot(ray.direction) * std::abs(way.dot(ray.direction)) / way.squaredNorm();
  };
  std::vector<double> ranges;
  for (const Spot& spot : least(spots, kBeside, off_ray))
    ranges.push_back((spot.position - ray.origin).norm());
  double range = median(ranges);
  std::optional<Plane> plane;
  for (int pass = 0; pass < kPasses; ++pass) {
    const Vec2 place = ray.at(range).head<2>();
    plane = fit_plane(surrounding(place, spots), place);
    const std::optional<double> hit = plane->meet(ray);
    if (!hit) return std::nullopt;
    range = *hit;
  }
  if ((spots.front().position - ray.at(range)).head<2>().norm() > reach * range) return std::nullopt;
  return plane;
}

}  // namespace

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

void Mapper::add(Nanoseconds time, const Vec3& camera, std::span<const View> views) {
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
  const std::optional<Range> range = track.line.triangulated(noise());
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
    const std::optional<Range> range = track.closed ? std::nullopt : track.line.triangulated(noise());
    if (range && range->share <= kFirmShare) spots.push_back(spot_of(track.line.ray(), *range));
  }
  return spots;
}

// New ground comes into view before any of its points is firm, and objects come into view with it.
void Mapper::add_young_spots(const Plane* ground, const Ray& ray, std::vector<Spot>& spots) const {
  constexpr double kBeside = 0.9;  // a cosine
  for (const Track& track : tracks_) {
    const std::optional<Range> own = track.closed ? std::nullopt : track.line.triangulated(noise());
    if (!own || own->share <= kFirmShare || own->share > kYoungShare) continue;
    const Ray line = track.line.ray();
    if ((line.at(own->length) - ray.origin).normalized().dot(ray.direction) < kBeside) continue;
    const std::optional<Range> guess = ground != nullptr ? ground->range_along(line) : std::nullopt;
    const Range weighed = track.line.weighed(guess.value_or(Range{own->length, 1}), noise());
    // What it borrowed from the plane is no news to the plane.
    spots.push_back(spot_of(line, {weighed.length, std::max(weighed.share, own->share)}));
  }
}

std::optional<Plane> Mapper::ground_along(const Ray& ray, double reach) const {
  constexpr double kSettledShare = 0.005;
  std::vector<Spot> spots = firm_spots();
  std::optional<Plane> firm = plane_along(ray, reach, spots);
  if (firm && firm->range_along(ray).value().share < kSettledShare) return firm;
  add_young_spots(firm ? &*firm : nullptr, ray, spots);
  const std::optional<Plane> fuller = plane_along(ray, reach, spots);
  return fuller ? fuller : firm;
}

std::optional<double> Mapper::usual_down() const {
  constexpr std::ptrdiff_t kLatest = 300;
  std::vector<Spot> spots = firm_spots();
  std::vector<double> downs;
  for (auto spot = spots.end() - std::min(kLatest, std::ssize(spots)); spot != spots.end(); ++spot)
    downs.push_back(spot->position.z());
  return downs.size() < kFewestSpots ? std::nullopt : std::optional(median(downs));
}

}  // namespace dunlin::terrain
