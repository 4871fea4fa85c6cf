#include "estimation/photogrammetry/growth/refinement.hpp"

#include "core/math/statistics.hpp"
#include "estimation/photogrammetry/bundle/adjustment.hpp"
#include "estimation/photogrammetry/growth/alignment.hpp"
#include "estimation/photogrammetry/growth/growth.hpp"
#include "estimation/photogrammetry/growth/trial.hpp"

namespace dunlin::photogrammetry {
namespace {

// Whether anything was dropped that may leave another station with too few.
bool drop_loose_stations(Network& network) {
  constexpr std::size_t kFewestPoints = 8;
  bool dropped = false;
  for (const std::vector<int>& group : groups_of(network)) {
    bool seed_lost = false;
    for (const int index : group) {
      Station& station = network.stations[index];
      if (station.points.size() >= kFewestPoints) continue;
      station.group = -1;
      seed_lost = seed_lost || station.vague_pose;
      station.vague_pose.reset();
      dropped = true;
    }
    const auto heir =
        std::ranges::find_if(group, [&](int index) { return network.stations[index].placed(); });
    if (!seed_lost || heir == group.end()) continue;
    Station& seed = network.stations[*heir];
    seed.vague_pose.emplace() << seed.pose.position, gimbal_angles(seed.pose.rotation);
  }
  return dropped;
}

}  // namespace

void adjust_all(Network& network, int points_per_station, double softness, int most_steps) {
  const std::vector<int> placed = network.placed_stations();
  if (placed.empty()) return;
  for (const std::vector<int>& group : groups_of(network)) judge_yaws(network, group);
  Adjustment(network, {placed, true, points_per_station, softness}).run(most_steps);
  for (const int index : placed) learn_nearness(network, index);
}

void learn_pixel_sigma(Network& network) {
  constexpr double kRayleighMedian = 1.177, kLeastSigma = 0.12;
  std::vector<double> misses;
  for (const TiePoint& point : network.points) {
    if (point.anchor < 0) continue;
    const auto placed = [&](const ImagePoint& seen) { return network.stations[seen.station].placed(); };
    const auto count = static_cast<double>(std::ranges::count_if(point.seen, placed));
    const double unfitted = std::sqrt(2 * count / std::max(2 * count - 3, 1.0));  // the point took three
    for (const ImagePoint& seen : point.seen) {
      if (placed(seen)) misses.push_back(unfitted * pixel_miss(network, point, seen) / seen.spread);
    }
  }
  if (!misses.empty()) network.pixel_sigma = std::max(median(misses) / kRayleighMedian, kLeastSigma);
}

void learn_telemetry_noise(Network& network) {
  constexpr double kUpper = 0.8, kSigmasThere = 1.28;
  constexpr std::size_t kFewest = 3;
  TelemetryNoise& noise = network.noise;
  for (int axis = 0; axis < kPoseAxes; ++axis) {
    std::vector<double> steps, wholes;
    std::optional<double> last;
    for (const Station& station : network.stations) {
      if (!station.placed() || !station.stated.value[axis] || (axis == kYaw && !station.yaw_believed))
        continue;
      const double misfit = undrifted_misfit(network, station, axis),
                   white = white_sigma(network, station, axis);
      wholes.push_back(std::abs(misfit) / std::hypot(white, drift_sigma(network, station, axis)));
      if (last) steps.push_back(std::abs(misfit - *last) / (std::sqrt(2) * white));
      last = misfit;
    }
    if (steps.size() < kFewest) continue;
    noise.white[axis] *= std::max(1.0, quantile(steps, kUpper) / kSigmasThere);
    const double wider = std::max(1.0, quantile(wholes, kUpper) / kSigmasThere);
    noise.drift[axis] *= wider;
    for (TelemetryDrift& drift : network.drifts) drift.value[axis] /= wider;
    // What errs so much from moment to moment is no better in the mean.
    double& lasting = axis < kRoll ? noise.datum[axis] : noise.bias[axis];
    if (axis != kDown) lasting = std::max(lasting, noise.drift[axis]);
  }
}

void drop_outliers(Network& network) {
  constexpr double kFarOffSigmas = 6;
  do {
    const PointSolver solver(network, 1);
    for (TiePoint& point : network.points) {
      if (point.anchor < 0 || !network.stations[point.anchor].placed()) {
        point.anchor = -1;
        if (!solver.triangulate(point)) continue;
        solver.settle(point);
      }
      for (ImagePoint& seen : point.seen) {
        if (seen.spread == kSetAside) seen.spread = 1;
      }
      const std::size_t before = point.seen.size();
      std::erase_if(point.seen, [&](const ImagePoint& seen) {
        return !network.stations[seen.station].placed() ||
               pixel_miss(network, point, seen) > kFarOffSigmas * network.pixel_sigma * seen.spread;
      });
      // A track that is mostly wrong follows something that moves, and fits the rest by chance.
      if (network.video && 2 * point.seen.size() <= before) point.seen.clear();
    }
    std::erase_if(network.points,
                  [](const TiePoint& point) { return point.anchor < 0 || point.seen.size() < 2; });
    network.index_points();
  } while (drop_loose_stations(network));
}

std::vector<double> track_misses(const Network& network) {
  std::vector<double> misses;
  for (const Station& station : network.stations) {
    if (station.placed() && station.stated.has_place())
      misses.push_back(
          std::hypot(undrifted_misfit(network, station, kNorth), undrifted_misfit(network, station, kEast)));
  }
  return misses;
}

}  // namespace dunlin::photogrammetry
