#include "estimation/photogrammetry/evidence/revisits.hpp"

#include <set>

#include "core/math/statistics.hpp"
#include "estimation/photogrammetry/bundle/point_terms.hpp"
#include "estimation/photogrammetry/evidence/feature_ties.hpp"

namespace dunlin::photogrammetry {
namespace {

struct ShotFootprint {
  int station;
  Vec2 centre;
  double radius, resolution;
  int last_tracked;  // the last station that shares a track with it
};

std::optional<ShotFootprint> footprint_of(const Network& network, int index) {
  constexpr std::size_t kFewest = 20;
  const Station& station = network.stations[index];
  if (!station.placed()) return std::nullopt;
  ShotFootprint footprint{index, Vec2::Zero(), 0, 1 / (station.nearness * std::exp(station.zoom)), index};
  std::vector<double> norths, easts, distances;
  for (const int each : station.points) {
    const TiePoint& point = network.points[each];
    footprint.last_tracked = std::max(footprint.last_tracked, point.seen.back().station);
    if (point.anchor < 0 || !point.has_parallax || point.local.z() < station.nearness / 3) continue;
    norths.push_back(network.position_of(point).x());
    easts.push_back(network.position_of(point).y());
  }
  if (norths.size() < kFewest) return std::nullopt;
  distances.resize(norths.size());
  std::vector<double> reordered = norths;
  footprint.centre.x() = median(reordered);
  footprint.centre.y() = median(reordered = easts);
  for (std::size_t i = 0; i < norths.size(); ++i)
    distances[i] = (Vec2(norths[i], easts[i]) - footprint.centre).norm();
  footprint.radius = median(distances);
  return footprint;
}

// For each footprint, the nearest of each of a few other passes over it.
std::set<StationPair> revisiting_pairs(const std::vector<ShotFootprint>& footprints) {
  constexpr std::size_t kMostPasses = 2;
  constexpr double kMostScale = 2.5, kOverlappingRadii = 2.2;
  const auto one_pass = [](const ShotFootprint& a, const ShotFootprint& b) {
    return a.station <= b.last_tracked && b.station <= a.last_tracked;
  };
  std::set<StationPair> pairs;
  for (const ShotFootprint& own : footprints) {
    std::vector<std::pair<double, const ShotFootprint*>> near;
    for (const ShotFootprint& other : footprints) {
      const double distance = (own.centre - other.centre).norm();
      if (distance < kOverlappingRadii * std::min(own.radius, other.radius) &&
          std::abs(std::log(own.resolution / other.resolution)) < std::log(kMostScale))
        near.emplace_back(distance, &other);
    }
    std::ranges::sort(near);
    std::vector<const ShotFootprint*> passes{&own};
    for (const auto& [distance, other] : near) {
      const auto same = [&, other = other](const ShotFootprint* pass) { return one_pass(*pass, *other); };
      if (passes.size() > kMostPasses || std::ranges::any_of(passes, same)) continue;
      passes.push_back(other);
      pairs.insert(std::minmax(own.station, other->station));
    }
  }
  return pairs;
}

}  // namespace

int tie_revisits(Network& network, const KeptPictures& pictures) {
  constexpr int kFeatures = 600;
  constexpr double kFeatureSigma = 0.3;  // pixels of a kept picture
  constexpr double kMostDrift = 6, kMostTurn = radians(2);
  std::vector<ShotFootprint> footprints;
  for (const auto& [station, picture] : pictures) {
    if (const std::optional<ShotFootprint> footprint = footprint_of(network, station))
      footprints.push_back(*footprint);
  }
  FeatureTies ties;
  std::set<int> tied;
  for (const StationPair& pair : revisiting_pairs(footprints)) {
    for (const int index : {pair.first, pair.second}) {
      const Station& station = network.stations[index];
      if (!ties.has(index))
        ties.add(index, describe_picture(pictures.at(index).frame(), network.lenses[station.lens],
                                         station.zoom, gimbal_angles(station.pose.rotation).y(), kFeatures));
    }
    if (ties.match(network, pair)) tied.insert({pair.first, pair.second});
  }
  if (tied.empty()) return 0;
  // Two passes may have no baseline between them, so the points need one along a pass.
  for (auto first = tied.begin(), second = std::next(first); second != tied.end(); first = second++) {
    if (std::next(pictures.find(*first))->first == *second) ties.match(network, {*first, *second});
  }

  const double reduction = 1.0 * network.lenses.front().width / pictures.begin()->second.frame().width;
  const PointSolver solver(network, 30);
  const std::size_t before = network.points.size();
  for (TiePoint& point :
       ties.points(static_cast<float>(std::max(1.0, kFeatureSigma * reduction / network.pixel_sigma)))) {
    const auto own = std::ranges::find(footprints, point.seen.front().station, &ShotFootprint::station);
    if (point.seen.back().station <= own->last_tracked || !solver.triangulate(point)) continue;
    solver.settle(point);
    // Ground that repeats itself is further off than the receiver ever drifts.
    const bool near = std::ranges::all_of(point.seen, [&](const ImagePoint& seen) {
      const Station& station = network.stations[seen.station];
      return pixel_miss(network, point, seen) < (kMostDrift * station.nearness + kMostTurn) / 2 *
                                                    network.lenses[station.lens].focal(station.zoom);
    });
    if (near) network.points.push_back(std::move(point));
  }
  network.index_points();
  return static_cast<int>(network.points.size() - before);
}

}  // namespace dunlin::photogrammetry
