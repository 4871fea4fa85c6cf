#include "estimation/photogrammetry/growth/seed.hpp"

#include <Eigen/Geometry>

#include "estimation/photogrammetry/bundle/adjustment.hpp"
#include "estimation/photogrammetry/growth/trial.hpp"

namespace dunlin::photogrammetry {
namespace {

constexpr double kUsualPitch = radians(-45), kUsualHeight = 50;

struct SeedPair {
  Vec3 first, second;
};

struct AttitudePair {
  Vec3 first, second;  // gimbal angles
  double cost = HUGE_VAL;
};

// How far the rays are from meeting in front of both cameras. `baseline` has unit length.
double epipolar_cost(const Vec3& baseline, std::span<const Vec3> first, std::span<const Vec3> second) {
  constexpr double kWorst = 0.1;  // rad
  double cost = 0;
  for (std::size_t i = 0; i < first.size(); ++i) {
    const Vec3 a = baseline.cross(first[i]), b = baseline.cross(second[i]),
               parallax = first[i].cross(second[i]);
    const double miss = a.dot(parallax) > 0 && b.dot(parallax) > 0
                            ? square(a.dot(second[i])) / (a.squaredNorm() + b.squaredNorm())
                            : parallax.squaredNorm();
    cost += first[i].dot(second[i]) > -0.5 ? std::min(miss, square(kWorst)) : square(kWorst);
  }
  return cost;
}

// For two pitches, the best yaws on a grid with the first in each sector of the compass.
std::vector<AttitudePair> best_yaws(const std::vector<SeedPair>& rays, const Vec3& baseline,
                                    const AttitudePair& tilts) {
  constexpr int kSteps = 72, kSectors = 6;
  const auto yaw_of = [](int step) { return 2 * kPi * step / kSteps; };
  std::vector<std::vector<Vec3>> first(kSteps), second(kSteps);
  for (int step = 0; step < kSteps; ++step) {
    const Vec3 turn(0, 0, yaw_of(step));
    const Mat3 a = camera_attitude(tilts.first + turn), b = camera_attitude(tilts.second + turn);
    for (const SeedPair& pair : rays) {
      first[step].emplace_back(a * pair.first);
      second[step].emplace_back(b * pair.second);
    }
  }
  std::vector<AttitudePair> best(kSectors);
  for (int i = 0; i < kSteps; i += 2) {
    for (int j = 0; j < kSteps; ++j) {
      const double cost = epipolar_cost(baseline, first[i], second[j]);
      if (AttitudePair& sector = best[i * kSectors / kSteps]; cost < sector.cost)
        sector = {tilts.first + Vec3(0, 0, yaw_of(i)), tilts.second + Vec3(0, 0, yaw_of(j)), cost};
    }
  }
  return best;
}

std::vector<AttitudePair> likely_attitudes(const Network& network, int first, int second) {
  constexpr std::size_t kRays = 24, kFromStated = 3;
  const Station &a = network.stations[first], &b = network.stations[second];
  std::vector<SeedPair> rays;
  for (const int index : a.points) {
    const auto ray = [&](int which) -> Vec3 {
      const Station& station = network.stations[which];
      const Vec2 pixel = sighting_from(network.points[index], which)->pixel.cast<double>();
      return network.lenses[station.lens].ray(pixel, station.zoom).normalized();
    };
    if (rays.size() < kRays && sighting_from(network.points[index], second) != nullptr)
      rays.push_back({ray(first), ray(second)});
  }
  const Vec3 baseline = (b.pose.position - a.pose.position).normalized();
  const auto fewest = [](std::vector<AttitudePair> pairs, std::size_t count) {
    std::ranges::stable_sort(pairs, {}, &AttitudePair::cost);
    pairs.resize(std::min(count, pairs.size()));
    return pairs;
  };
  std::vector<AttitudePair> found;
  for (const double pitch_deg : {-90, -75, -60, -45, -30, -15, 0}) {
    const Vec3 tilt(0, radians(pitch_deg), 0);
    found.push_back(fewest(best_yaws(rays, baseline, {tilt, tilt}), 1).front());
  }
  // Far ground has less parallax than the grid has error. Its turn is nearly that of the rays themselves.
  Mat3 outer = Mat3::Zero();
  for (const SeedPair& pair : rays) outer += pair.first * pair.second.transpose();
  for (const double off_course_deg : {0, 60, 120, 180, 240, 300}) {
    const Vec3 angles(0, radians(-10), std::atan2(baseline.y(), baseline.x()) + radians(off_course_deg));
    found.push_back({angles, gimbal_angles(camera_attitude(angles) * nearest_rotation(outer))});
  }
  if (!a.stated.value[kPitch] || !b.stated.value[kPitch]) return found;
  const auto tilt = [](const Station& station) {
    return Vec3(station.stated.value[kRoll].value_or(0), *station.stated.value[kPitch], 0);
  };
  for (const AttitudePair& pair : fewest(best_yaws(rays, baseline, {tilt(a), tilt(b)}), kFromStated))
    found.push_back(pair);
  return found;
}

// Flying sideways, any pitch fits; and a plane's two views fit a second, upright plane too. Ground is more
// often level than not.
double steepness_cost(const Network& network, int station, std::span<const int> points) {
  constexpr double kUsualSlope = radians(20), kMostCost = 6;
  return std::min(square(ground_slope(network, station, points) / kUsualSlope), kMostCost);
}

void put_at_stated(Station& station, int group) {
  const StatedPose& stated = station.stated;
  station.group = group;
  station.pose.position = stated.position();
  if (!stated.value[kDown]) station.pose.position.z() = -kUsualHeight;
  station.pose.rotation =
      camera_attitude({stated.value[kRoll].value_or(0), stated.value[kPitch].value_or(kUsualPitch),
                       stated.value[kYaw].value_or(0)});
  station.zoom = stated.zoom;
  station.nearness = 1 / std::clamp(-station.pose.position.z(), 10.0, 300.0);
}

void hold_vaguely(Station& station) {
  station.vague_pose.emplace() << station.pose.position, gimbal_angles(station.pose.rotation);
}

// A new group of a video begins with the zoom that the nearest placed station was found to have.
double unstated_zoom_near(const Network& network, int station) {
  const int count = static_cast<int>(network.stations.size());
  for (int away = 1; network.video && away < count; ++away) {
    for (const int other : {station - away, station + away}) {
      if (other >= 0 && other < count && network.stations[other].placed())
        return network.stations[other].zoom - network.stations[other].stated.zoom;
    }
  }
  return 0;
}

}  // namespace

bool seed_pair(Network& network, int first, int second, int group) {
  constexpr int kPoints = 80;
  const std::vector<int> both{first, second};
  const NetworkCheckpoint untouched(network, both);
  Station &a = network.stations[first], &b = network.stations[second];
  const double zoom = unstated_zoom_near(network, first);
  for (Station* station : {&a, &b}) {
    put_at_stated(*station, group);
    station->zoom += zoom;
  }
  std::vector<AttitudePair> attitudes;
  if ((b.pose.position - a.pose.position).head<2>().norm() < kHeadingBaseline && a.stated.value[kYaw] &&
      b.stated.value[kYaw]) {
    a.yaw_believed = b.yaw_believed = true;
    attitudes.push_back({gimbal_angles(a.pose.rotation), gimbal_angles(b.pose.rotation)});
  } else {
    attitudes = likely_attitudes(network, first, second);
  }

  const NetworkCheckpoint start(network, both);
  std::optional<NetworkCheckpoint> best;
  double least = HUGE_VAL;
  for (const AttitudePair& attitude : attitudes) {
    start.restore(network);
    a.pose.rotation = camera_attitude(attitude.first);
    b.pose.rotation = camera_attitude(attitude.second);
    hold_vaguely(a);
    Adjustment(network, {both, false, kPoints, 10}).run(8);
    Adjustment fine(network, {both, false, kPoints, 2});
    const double cost = fine.run(8) + steepness_cost(network, first, fine.points());
    const bool upright =
        a.stated.value[kPitch] || std::abs(gimbal_angles(a.pose.rotation).y()) < -kSteepestPitch - radians(5);
    if (cost >= least || !upright || !agreement(network, second, fine.points()).enough()) continue;
    least = cost;
    hold_vaguely(a);
    best.emplace(network, both);
  }
  best.value_or(untouched).restore(network);
  return best.has_value();
}

void seed_alone(Network& network, int station, int group) {
  const double zoom = unstated_zoom_near(network, station);
  Station& seed = network.stations[station];
  put_at_stated(seed, group);
  seed.zoom += zoom;
  seed.yaw_believed = true;
  hold_vaguely(seed);
}

}  // namespace dunlin::photogrammetry
