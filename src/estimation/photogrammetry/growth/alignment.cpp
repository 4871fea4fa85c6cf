#include "estimation/photogrammetry/growth/alignment.hpp"

#include <complex>
#include <random>

#include "core/math/statistics.hpp"
#include "estimation/photogrammetry/growth/attachment.hpp"
#include "estimation/photogrammetry/growth/seed.hpp"

namespace dunlin::photogrammetry {
namespace {

using PlanePoint = std::complex<double>;

PlanePoint on_plane(const Vec3& position) { return {position.x(), position.y()}; }

// Along the axes that `counted` has, and beyond what the receiver wanders.
bool reaches_far(const Network& network, std::span<const int> stations, const Vec3& counted) {
  const Vec3& first = network.stations[stations.front()].pose.position;
  return std::ranges::any_of(stations, [&](int index) {
    const Station& station = network.stations[index];
    return (station.pose.position - first).cwiseProduct(counted).norm() >
           kHeadingBaseline * std::min(station.stated.receiver.x(), 1.0) + 2 * station.stated.sigma[kNorth];
  });
}

}  // namespace

void align_to_track(Network& network, std::span<const int> stations) {
  constexpr int kDraws = 60;
  constexpr double kFarOff = 3, kFarBetter = 0.4, kMostScale = 10;
  std::vector<const Station*> fixed;
  for (const int index : stations) {
    if (network.stations[index].stated.has_place()) fixed.push_back(&network.stations[index]);
  }
  if (fixed.size() < 4) return;
  std::vector<double> misses;
  const auto usual_miss = [&](PlanePoint gain, PlanePoint shift) {
    misses.clear();
    for (const Station* station : fixed)
      misses.push_back(
          std::abs(gain * on_plane(station->pose.position) + shift - on_plane(station->stated.position())));
    return quantile(misses, 0.7);
  };
  const double present = usual_miss(1, 0);
  if (present < kFarOff) return;
  std::minstd_rand random;
  PlanePoint gain = 1, shift = 0;
  double least = kFarBetter * present;
  for (int draw = 0; draw < kDraws; ++draw) {
    const Station &a = *fixed[random() % fixed.size()], &b = *fixed[random() % fixed.size()];
    const PlanePoint stated = on_plane(b.stated.position() - a.stated.position());
    const PlanePoint solved = on_plane(b.pose.position - a.pose.position);
    if (std::abs(stated) < kHeadingBaseline || std::abs(stated) > kMostScale * std::abs(solved) ||
        std::abs(solved) > kMostScale * std::abs(stated))
      continue;
    const PlanePoint tried = stated / solved,
                     moved = on_plane(a.stated.position()) - tried * on_plane(a.pose.position);
    if (const double miss = usual_miss(tried, moved); miss < least) least = miss, gain = tried, shift = moved;
  }
  if (gain == 1.0) return;

  const double scale = std::abs(gain), level = fixed.front()->pose.position.z();
  for (const int index : stations) {
    Station& station = network.stations[index];
    const PlanePoint place = gain * on_plane(station.pose.position) + shift;
    station.pose = {yaw_rotation(std::arg(gain)) * station.pose.rotation,
                    {place.real(), place.imag(), level + scale * (station.pose.position.z() - level)}};
    station.nearness /= scale;
    network.drifts[station.drift].value.setZero();
    if (station.vague_pose)
      *station.vague_pose << station.pose.position, gimbal_angles(station.pose.rotation);
    for (const int point : station.points) {
      if (network.points[point].anchor == index) network.points[point].local.z() /= scale;
    }
  }
}

bool travelled(const Network& network, std::span<const int> stations) {
  return reaches_far(network, stations, {1, 1, 0});
}

bool has_scale(const Network& network, std::span<const int> stations) {
  return reaches_far(network, stations, Vec3::Ones());
}

void judge_yaws(Network& network, std::span<const int> stations) {
  const bool knows_better = travelled(network, stations);
  for (const int index : stations) {
    Station& station = network.stations[index];
    station.yaw_believed = yaw_agrees(network, station) || (!knows_better && station.yaw_believed);
  }
}

}  // namespace dunlin::photogrammetry
