#include "estimation/photogrammetry/growth/trial.hpp"

#include <Eigen/LU>

#include "core/math/statistics.hpp"
#include "estimation/photogrammetry/bundle/point_terms.hpp"

namespace dunlin::photogrammetry {

NetworkCheckpoint::NetworkCheckpoint(const Network& network, std::span<const int> stations) {
  for (const int index : stations) {
    const Station& station = network.stations[index];
    stations_.push_back({index, station, network.drifts[station.drift].value});
    for (const int point : station.points)
      points_.push_back({point, network.points[point].anchor, network.points[point].local});
  }
}

void NetworkCheckpoint::restore(Network& network) const {
  for (const SavedStation& saved : stations_) {
    network.stations[saved.index] = saved.station;
    network.drifts[saved.station.drift].value = saved.drift;
  }
  for (const SavedPoint& saved : points_) {
    network.points[saved.index].anchor = saved.anchor;
    network.points[saved.index].local = saved.local;
  }
}

const ImagePoint* sighting_from(const TiePoint& point, int station) {
  const auto found = std::ranges::find(point.seen, station, &ImagePoint::station);
  return found == point.seen.end() ? nullptr : &*found;
}

bool Agreement::enough() const {
  constexpr int kFewest = 10;
  constexpr double kLeastShare = 0.5;
  return agreeing >= kFewest && agreeing >= kLeastShare * tried;
}

Agreement agreement(const Network& network, int station, std::span<const int> points) {
  constexpr double kTolerance = 0.006;  // of the width, which leaves room for a lens that is not yet known
  const FreeLens& lens = network.lenses[network.stations[station].lens];
  Agreement result;
  std::vector<double> misses;
  for (const int index : points) {
    const TiePoint& point = network.points[index];
    const ImagePoint* seen = sighting_from(point, station);
    if (seen == nullptr || point.anchor < 0 || seen->spread == kSetAside) continue;
    misses.push_back(pixel_miss(network, point, *seen));
    ++result.tried;
    if (misses.back() < kTolerance * std::max(lens.width, lens.height)) ++result.agreeing;
  }
  result.median_pixels = median(misses);
  return result;
}

double growth_in_view(const Network& network, int from, int to) {
  std::vector<double> growths;
  const ImagePoint *last_from = nullptr, *last_to = nullptr;
  for (const int index : network.stations[to].points) {
    const ImagePoint *a = sighting_from(network.points[index], from),
                     *b = sighting_from(network.points[index], to);
    if (a == nullptr) continue;
    if (last_from != nullptr)
      growths.push_back(std::log(((b->pixel - last_to->pixel).norm() + 1e-3) /
                                 ((a->pixel - last_from->pixel).norm() + 1e-3)));
    last_from = a;
    last_to = b;
  }
  return median(growths);
}

double ground_slope(const Network& network, int station, std::span<const int> points) {
  Mat3 normal = 1e-9 * Mat3::Identity();
  Vec3 sum = Vec3::Zero();
  for (const int index : points) {
    const TiePoint& point = network.points[index];
    if (point.anchor != station) continue;
    const Vec3 ray = network.stations[station].pose.rotation * Vec3(point.local.x(), point.local.y(), 1);
    normal += ray * ray.transpose();
    sum += point.local.z() * ray;
  }
  const Vec3 plane = normal.inverse() * sum;  // inverse depth = plane . ray
  return std::atan2(plane.head<2>().norm(), plane.z());
}

void learn_nearness(Network& network, int station) {
  constexpr double kClearParallax = radians(0.7);
  constexpr std::size_t kFewest = 8, kEnough = 80;
  Station& own = network.stations[station];
  std::vector<double> nearnesses;
  for (const int index : own.points) {
    const TiePoint& point = network.points[index];
    if (point.anchor < 0 || !point.has_parallax) continue;
    const Vec3& anchor = network.stations[point.anchor].pose.position;
    const auto far_enough = [&](const ImagePoint& seen) {
      const Station& other = network.stations[seen.station];
      return other.placed() && (other.pose.position - anchor).norm() * point.local.z() > kClearParallax;
    };
    if (std::ranges::none_of(point.seen, far_enough)) continue;
    const double depth = (own.pose.inverse() * network.position_of(point)).z();
    if (depth > 0) nearnesses.push_back(1 / depth);
    if (nearnesses.size() == kEnough) break;
  }
  if (nearnesses.size() >= kFewest) own.nearness = median(nearnesses);
}

}  // namespace dunlin::photogrammetry
