#include "estimation/photogrammetry/evidence/ortho_control.hpp"

#include "core/math/statistics.hpp"
#include "core/sensors/ground_evidence.hpp"
#include "perception/map_matching/matching/matcher.hpp"
#include "perception/map_matching/tile_cache.hpp"

namespace dunlin::photogrammetry {
namespace {

using map_matching::Matches;

struct OrthoMatch {
  map_matching::Fit fit;
  Vec2 camera, shift;
  double extent = 0;
  std::vector<int> points;
};

std::optional<map_matching::GroundPatch> patch_of(const Network& network, const Station& station,
                                                  const Frame& picture, const MeasuredPoints& measured,
                                                  const std::vector<int>& points) {
  Scene scene{.camera = {station.pose.rotation}};
  for (const int index : points)
    scene.points.push_back({measured[index]->position - station.pose.position, measured[index]->depth_sigma});
  const std::optional<double> depth = map_matching::usual_depth(scene.points);
  const auto surface = depth ? map_matching::Surface::fit(scene.points, *depth) : std::nullopt;
  if (!surface) return std::nullopt;
  return map_matching::Orthorectifier(network.lenses[station.lens].calibration(station.zoom, station.stretch,
                                                                               picture.width, picture.height))
      .rectify(picture, scene, *surface);
}

// One in each quarter around the middle of what matched, so that the turn and the scale count too.
void hold_points(Network& network, const MeasuredPoints& measured, const OrthoMatch& match,
                 double resolution) {
  constexpr double kLeastWarp = 0.3, kWarpPixels = 0.4;
  constexpr double kSharing = 3;  // the four share one error, and the next views' ground overlaps
  const double sigma = kSharing * std::sqrt(match.fit.covariance.topLeftCorner<2, 2>().trace() / 2 +
                                            square(kLeastWarp) + square(kWarpPixels * resolution));
  for (const Vec2& quarter : {Vec2(1, 1), Vec2(1, -1), Vec2(-1, 1), Vec2(-1, -1)}) {
    const auto in_patch = [&](int index) -> Vec2 {
      return measured[index]->position.head<2>() - match.camera;
    };
    const int index = std::ranges::min(match.points, {}, [&](int each) {
      return (in_patch(each) - match.fit.focus - match.extent / 5 * quarter).norm();
    });
    const Vec2 place = match.fit.map_S_patch * in_patch(index);
    for (const int axis : {kNorth, kEast})
      network.points[index].controls.push_back(
          {axis, place[axis], sigma, BlockVector::Unit(kOrthoNorth + axis)});
  }
}

// A match counts if one of the next few agrees with it, or if it is far too strong for chance.
std::vector<OrthoMatch> confirmed_matches(const std::vector<OrthoMatch>& matches, double resolution) {
  constexpr int kNeighbours = 3;
  constexpr double kAgreeing = 3, kBeyondDoubt = 2 * map_matching::kCredible;
  std::vector<OrthoMatch> confirmed;
  for (int i = 0; i < std::ssize(matches); ++i) {
    bool agreed = matches.size() == 1 && matches[i].fit.strength > kBeyondDoubt;
    for (int j = std::max(i - kNeighbours, 0); j <= i + kNeighbours && j < std::ssize(matches); ++j)
      agreed = agreed || (j != i && (matches[i].shift - matches[j].shift).norm() < kAgreeing + resolution);
    if (agreed) confirmed.push_back(matches[i]);
  }
  return confirmed;
}

}  // namespace

OrthoOutcome add_ortho_control(Network& network, const MeasuredPoints& measured, const KeptPictures& pictures,
                               const std::shared_ptr<const MapLayer>& orthophoto, const WorldFrame& world) {
  constexpr std::size_t kSurfacePoints = 80;
  constexpr double kSearchRadius = 15, kSearchShare = 0.1, kSearchTurn = radians(3), kNewGround = 0.3;
  const map_matching::TileCache map(orthophoto, world);
  OrthoOutcome outcome{.why_not = "no view has the shape of its ground, which takes a camera that moves"};
  std::vector<OrthoMatch> matches;
  for (const auto& [index, picture] : pictures) {
    const Station& station = network.stations[index];
    const Vec2 camera = station.pose.position.head<2>();
    if (!station.placed() ||
        (!matches.empty() && (camera - matches.back().camera).norm() < kNewGround * matches.back().extent))
      continue;
    std::vector<int> points = measured.firm(station, kSurfacePoints);
    const auto patch = patch_of(network, station, picture.frame(), measured, points);
    if (!patch) continue;
    ++outcome.tried;
    const Matches found =
        match(*patch, map, {{camera}, kSearchRadius + kSearchShare * patch->extent(), kSearchTurn});
    if (found.verdict != Matches::Verdict::found) {
      outcome.why_not = explain(found.verdict);
      continue;
    }
    const map_matching::Fit& fit = found.fits.front();
    matches.push_back(
        {fit, camera, fit.map_S_patch * fit.focus - camera - fit.focus, patch->extent(), std::move(points)});
  }
  if (!matches.empty()) outcome.why_not = "the few views that seemed to match do not agree";
  if (!map.trouble().empty()) outcome.why_not = map.trouble();

  std::vector<double> norths, easts;
  for (const OrthoMatch& each : confirmed_matches(matches, map.resolution())) {
    hold_points(network, measured, each, map.resolution());
    norths.push_back(each.shift.x());
    easts.push_back(each.shift.y());
    ++outcome.matched;
  }
  outcome.shift << median(norths), median(easts);
  // The orthophoto begins with all of the difference, and the adjustment shares it out.
  network.datum.segment<2>(kOrthoNorth) = outcome.shift;
  network.noise.datum.segment<2>(kOrthoNorth).setConstant(kMapShiftSigma);
  network.noise.datum.head<2>() = network.noise.datum.head<2>().cwiseMax(outcome.shift.norm() / 2);
  return outcome;
}

}  // namespace dunlin::photogrammetry
