#include "estimation/photogrammetry/results/track_fit.hpp"

#include <fmt/format.h>

#include <Eigen/Geometry>

#include "core/math/statistics.hpp"
#include "estimation/photogrammetry/bundle/telemetry_terms.hpp"
#include "estimation/photogrammetry/growth/growth.hpp"
#include "estimation/photogrammetry/growth/refinement.hpp"
#include "estimation/photogrammetry/growth/trial.hpp"

namespace dunlin::photogrammetry {
namespace {

constexpr double kMostOfTheWay = 0.7;  // a receiver may glitch for the rest
constexpr double kFarOffTrack = 12, kPoorTrack = 5, kStillReach = 6, kFarOffYaw = radians(30);

// Across all that the track states.
double stated_extent(const Network& network) {
  Eigen::AlignedBox3d box;
  for (const Station& station : network.stations) {
    if (station.stated.has_place()) box.extend(station.stated.position());
  }
  return box.isEmpty() ? 0 : box.diagonal().norm();
}

// What the track's rounding and gaps explain.
double allowed_miss(const Network& network, int axis) {
  std::vector<double> sigmas;
  sigmas.reserve(network.stations.size());
  for (const Station& station : network.stations) sigmas.push_back(station.stated.sigma[axis]);
  return 3 * median(sigmas);
}

double miss_of_fixes(const Network& network, double share) {
  std::vector<double> misses = track_misses(network);
  return quantile(misses, share);
}

// How far a height or a pitch is from the stated one, before the biases that would hide it.
double usual_miss(const Network& network, int axis) {
  std::vector<double> misses;
  for (const Station& station : network.stations) {
    if (!station.placed() || !station.stated.value[axis]) continue;
    const double miss = undrifted_misfit(network, station, axis);
    misses.push_back(std::abs(axis == kPitch ? wrap_angle(miss - network.bias[axis]) : miss));
  }
  return quantile(misses, kMostOfTheWay) - allowed_miss(network, axis);
}

// How far each stated yaw is from the pictures'.
std::vector<double> yaw_misses(const Network& network) {
  std::vector<double> misses;
  for (const Station& station : network.stations) {
    if (station.placed() && station.stated.value[kYaw])
      misses.push_back(std::abs(undrifted_misfit(network, station, kYaw)));
  }
  return misses;
}

// What a group's pictures and its fixes disagree about altogether; empty if nothing.
std::string contradiction(const Network& network, const NetworkErrors& errors,
                          const std::vector<int>& group) {
  constexpr double kTravel = 50, kHigh = 15, kSteep = radians(-20);
  constexpr double kHighestPitch = radians(80), kContortedShare = 0.2;
  // Of travel. Photos are also taken a few steps apart of what is close by.
  const double many_depths = network.video ? 0.8 : 3;
  double stated = 0, solved = 0;
  bool sees = false, looks_down = true;
  std::vector<double> heights, nearnesses;
  std::size_t contorted = 0;
  const Station& first = network.stations[group.front()];
  for (const int index : group) {
    const Station& station = network.stations[index];
    if (station.stated.has_place() && first.stated.has_place())
      stated = std::max(stated, (station.stated.position() - first.stated.position()).norm());
    solved = std::max(solved, (station.pose.position - first.pose.position).norm());
    sees = sees || errors.stations[index].has_parallax;
    const double pitch = gimbal_angles(station.pose.rotation).y();
    looks_down = looks_down && pitch < kSteep;
    if (!station.stated.value[kPitch] && (pitch < kSteepestPitch || pitch > kHighestPitch)) ++contorted;
    heights.push_back(-station.stated.position().z());
    nearnesses.push_back(station.nearness);
  }
  if (stated > kTravel && !sees && (looks_down || solved < stated / 2) && median(heights) < 10 * stated)
    return fmt::format("it travels {:.0f} m, and the pictures show no travel", stated);
  if (first.stated.has_place() && stated < kStillReach + 3 * first.stated.sigma[kNorth] &&
      median(heights) > kHigh && solved * median(nearnesses) > many_depths)
    return "it stands still, and the pictures travel";
  return network.video && contorted > kContortedShare * group.size()
             ? "to follow it, the camera would have to turn upside down"
             : "";
}

// What alone shows that a track is not the pictures'; empty if nothing.
std::string disproof(const Network& network, const NetworkErrors& errors, const TrackingOutcome& tracking) {
  constexpr double kTooWide = 0.7;
  constexpr double kManyViews = 1.5, kBarometer = 3, kBarometerSlope = 0.03, kFarOffPitch = radians(15);
  const double off = miss_of_fixes(network, kMostOfTheWay), extent = stated_extent(network);
  if (off > kFarOffTrack + allowed_miss(network, kNorth))
    return fmt::format("it is {:.0f} m from the path that they show", off);
  if (const std::vector<std::vector<int>> groups = groups_of(network); !groups.empty()) {
    std::string why =
        contradiction(network, errors, *std::ranges::max_element(groups, {}, &std::vector<int>::size));
    if (!why.empty()) return why;
  }
  // A camera that only turns cannot explain travel, so most of what it sees is then dropped.
  if (extent < 2 * kStillReach && tracking.travel > kManyViews && tracking.dropped_many())
    return "it stands still, and the pictures travel";
  // A photo's tags are its own, however bad.
  if (!network.video) return "";
  if (const double miss = usual_miss(network, kDown);
      miss > std::min(kFarOffTrack, kBarometer + kBarometerSlope * extent))
    return fmt::format("its heights are {:.0f} m from the path that they show", miss);
  if (const double miss = usual_miss(network, kPitch); miss > kFarOffPitch)
    return fmt::format("its gimbal's pitch is {:.0f} degrees from theirs", degrees(miss));
  // With no travel, nothing else gives a heading.
  if (std::vector<double> misses = yaw_misses(network);
      extent < 2 * kStillReach && quantile(misses, kMostOfTheWay) > kFarOffYaw)
    return "its gimbal does not turn as they do";
  // A zoom makes a lens longer than it is stated to be, but a wrong pitch may also make it shorter.
  const FreeLens& lens = network.lenses.front();
  const double share = std::exp((lens.value - lens.prior)[FreeLens::kLogFocal]);
  const bool states_pitch = std::ranges::any_of(
      network.stations, [](const Station& station) { return station.stated.value[kPitch].has_value(); });
  if (lens.known == FreeLens::Known::nominally && share < kTooWide && states_pitch)
    return fmt::format("its gimbal's pitch would need a lens of {:.2f} times its focal length", share);
  return "";
}

// Something that the solution needs, and that is seldom true.
struct TrackOddity {
  std::string text;
  bool told = false;  // by a finding of its own
};

std::optional<TrackOddity> odd_lens(const Network& network) {
  constexpr double kClearZoom = 0.2, kManySigmas = 4;
  std::vector<double> zooms;
  bool states_zoom = false;
  for (const Station& station : network.stations) {
    states_zoom = states_zoom || station.stated.zooming;
    if (station.placed() && !station.stated.zooming) zooms.push_back(station.zoom - station.stated.zoom);
  }
  if (const double zoom = quantile(zooms, 1) - quantile(zooms, 0); zoom > kClearZoom)
    return {{fmt::format("a zoom of {:.1f} times that is not as stated", std::exp(zoom)), !states_zoom}};
  const FreeLens& lens = network.lenses.front();
  const double longer = (lens.value - lens.prior)[FreeLens::kLogFocal];
  if (std::abs(longer) < kManySigmas * lens.sigma[FreeLens::kLogFocal]) return std::nullopt;
  return {{fmt::format("a focal length {:.2f} times the {} one", std::exp(longer),
                       lens.known == FreeLens::Known::no ? "usual" : "stated")}};
}

std::optional<TrackOddity> odd_points(const Network& network, const TrackingOutcome& tracking) {
  constexpr double kBlurredPixels = 0.9, kLostInZoom = 0.5;
  const bool zoomed = std::ranges::any_of(network.stations, &Station::zoomed);
  if (zoomed ? tracking.dropped_share > kLostInZoom : tracking.dropped_many())
    return {{fmt::format("{:.0f}% of the points left out", 100 * tracking.dropped_share), true}};
  if (network.pixel_sigma < kBlurredPixels) return std::nullopt;
  return {{fmt::format("points that miss by {:.1f} pixels", network.pixel_sigma)}};
}

// Ground far below lets a camera that turns pass for one that travels, and a wall lets a climb pass for level
// flight.
std::optional<TrackOddity> odd_ground(const Network& network, const NetworkErrors& errors,
                                      const std::optional<double>& take_off_down) {
  constexpr double kSteep = radians(-30), kAbyss = 300, kWall = radians(45);
  std::vector<double> downs, slopes;
  for (const int index : network.placed_stations()) {
    const Station& station = network.stations[index];
    const double pitch = gimbal_angles(station.pose.rotation).y();
    if (pitch < kSteep) downs.push_back(station.pose.position.z() - std::sin(pitch) / station.nearness);
    if (errors.stations[index].sees_points) slopes.push_back(ground_slope(network, index, station.points));
  }
  if (take_off_down && median(downs) - *take_off_down > kAbyss)
    return {{fmt::format("ground {:.0f} m below the take-off", median(downs) - *take_off_down)}};
  if (median(slopes) < kWall) return std::nullopt;
  return {{fmt::format("ground that slopes by {:.0f} degrees", degrees(median(slopes)))}};
}

std::optional<TrackOddity> odd_timing(const Network& network) {
  constexpr double kManySigmas = 2.75;
  const double lag_s = network.bias[kPlaceLag];
  if (std::abs(lag_s - network.noise.usual_lag_s) < kManySigmas * network.noise.bias[kPlaceLag])
    return std::nullopt;
  return {{fmt::format("a track that is {:.1f} s {}", std::abs(lag_s), lag_s > 0 ? "late" : "early")}};
}

std::optional<TrackOddity> odd_angles(const Network& network) {
  constexpr double kOddPitch = radians(6);
  if (const double miss = usual_miss(network, kPitch); miss > kOddPitch)
    return {{fmt::format("a pitch {:.0f} degrees from the stated one", degrees(miss))}};
  // Drones do state a reversed yaw.
  std::vector<double> misses = yaw_misses(network);
  for (double& miss : misses) miss = std::min(miss, kPi - miss);
  if (quantile(misses, kMostOfTheWay) < kFarOffYaw) return std::nullopt;
  return {{"a yaw that is not the stated one", true}};
}

std::optional<TrackOddity> odd_fixes(const Network& network) {
  const double off = miss_of_fixes(network, kMostOfTheWay);
  if (off < kPoorTrack + allowed_miss(network, kNorth)) return std::nullopt;
  return {{fmt::format("fixes that are {:.0f} m off", off), true}};
}

}  // namespace

void judge_track(const Network& network, const NetworkErrors& errors, const TrackingOutcome& tracking,
                 Reconstruction& result) {
  const auto warn = [&](std::string text) {
    result.findings.push_back({SolverFinding::Kind::misfit, true, std::move(text)});
  };
  // No two have one innocent cause, so two together are taken for another video's track.
  std::vector<std::string> oddities;
  bool told = true;
  if (network.video) {
    for (const std::optional<TrackOddity>& oddity :
         {odd_lens(network), odd_points(network, tracking), odd_ground(network, errors, result.take_off_down),
          odd_timing(network), odd_angles(network), odd_fixes(network)}) {
      if (!oddity) continue;
      oddities.push_back(oddity->text);
      told = oddity->told;
    }
  }
  std::string why = disproof(network, errors, tracking);
  if (why.empty() && oddities.size() > 1)
    why = fmt::format("it would take {}", fmt::join(oddities, ", and "));
  result.track_fits = why.empty();
  if (!result.track_fits) return warn(fmt::format("The track does not fit the pictures: {}.", why));
  if (!told)
    warn(fmt::format("The track fits only with {}. If that cannot be, it is another video's.",
                     oddities.front()));
  if (const double worst = miss_of_fixes(network, 0.95); worst > kPoorTrack + allowed_miss(network, kNorth))
    warn(fmt::format("In places the track is {:.0f} m from the path that the pictures show.", worst));
}

}  // namespace dunlin::photogrammetry
