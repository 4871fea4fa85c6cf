#include "estimation/photogrammetry/results/findings.hpp"

#include <fmt/core.h>

#include "core/math/statistics.hpp"
#include "estimation/photogrammetry/bundle/telemetry_terms.hpp"

namespace dunlin::photogrammetry {
namespace {

using FindingKind = SolverFinding::Kind;

std::string count_of(std::size_t count, const Network& network) {
  return fmt::format("{} {}{}", count, network.video ? "frame" : "photo", count == 1 ? "" : "s");
}

template <class Predicate>
std::vector<int> views_where(const Reconstruction& result, const Predicate& wanted) {
  std::vector<int> views;
  for (int i = 0; i < std::ssize(result.views); ++i) {
    if (wanted(result.views[i])) views.push_back(i);
  }
  return views;
}

void tell_lenses(const Network& network, const NetworkErrors& errors, Reconstruction& result) {
  constexpr double kDoubtful = 0.025;
  constexpr double kClearZoom = 0.03;
  for (int index = 0; index < std::ssize(network.lenses); ++index) {
    const FreeLens& lens = network.lenses[index];
    std::vector<double> zooms, sigmas;
    for (const int placed : network.placed_stations()) {
      if (network.stations[placed].lens != index) continue;
      zooms.push_back(network.stations[placed].zoom);
      sigmas.push_back(errors.stations[placed].focal_sigma);
    }
    if (zooms.empty()) continue;
    const double sigma = median(sigmas), widest = quantile(zooms, 0), longest = quantile(zooms, 1);
    std::string text = fmt::format(
        "The focal length is {:.1f} mm (35 mm equivalent), give or take {:.1f}%.",
        kFullFrameDiagonalMm * lens.focal(widest) / std::hypot(lens.width, lens.height), 100 * sigma);
    if (sigma > kDoubtful)
      text +=
          " The pictures say little of it, so the ground's depth is as doubtful; a tilt of the camera would "
          "settle both.";
    result.findings.push_back({FindingKind::focal_length, false, text});
    if (longest - widest < kClearZoom) continue;
    const bool stated =
        std::ranges::any_of(network.stations, [](const Station& station) { return station.stated.zooming; });
    result.findings.push_back(
        {FindingKind::zoom, !stated,
         fmt::format(
             "The camera zooms, by up to {:.2f} times.{}", std::exp(longest - widest),
             stated ? "" : " The track does not say so: if nobody zoomed, it may be another video's.")});
  }
}

void tell_lag(const Network& network, const NetworkErrors& errors, Reconstruction& result) {
  const double sigma = errors.bias_sigma[kPlaceLag];
  if (!network.video || network.placed_stations().empty()) return;
  result.findings.push_back(
      {FindingKind::lag, false,
       sigma < 0.7 * network.noise.bias[kPlaceLag]
           ? fmt::format("The track lags the picture by {:.2f} s, give or take {:.2f} s.",
                         network.bias[kPlaceLag], sigma)
           : "The speed changes too little to show how far the track lags the picture; the sigmas allow for "
             "that."});
}

void tell_yaws(const Network& network, const NetworkErrors& errors, Reconstruction& result) {
  constexpr double kNoHeading = radians(20);
  std::vector<int> wrong;
  std::vector<double> misses;
  bool believed = false;
  for (const int index : network.placed_stations()) {
    const Station& station = network.stations[index];
    believed = believed || (station.stated.value[kYaw] && station.yaw_believed);
    if (!station.stated.value[kYaw] || station.yaw_believed) continue;
    wrong.push_back(station.picture);
    misses.push_back(std::abs(telemetry_misfit(network, station, kYaw)));
  }
  if (!wrong.empty())
    result.findings.push_back(
        {FindingKind::wrong_yaw, true,
         fmt::format("The stated yaw of {} is wrong by about {:.0f} degrees; the pictures' own was used.",
                     count_of(wrong.size(), network), degrees(median(misses))),
         wrong});
  if (believed && std::abs(network.bias[kYaw]) > 2 * errors.bias_sigma[kYaw])
    result.findings.push_back(
        {FindingKind::yaw_bias, false,
         fmt::format("The stated yaw is {:.1f} degrees too far {}, give or take {:.1f}.",
                     std::abs(degrees(network.bias[kYaw])), network.bias[kYaw] > 0 ? "right" : "left",
                     degrees(errors.bias_sigma[kYaw]))});
  const std::vector<int> lost = views_where(result, [](const SolvedView& view) {
    return view.placed_by != PlacedBy::nothing && view.covariance(5, 5) > square(kNoHeading);
  });
  if (!lost.empty())
    result.findings.push_back(
        {FindingKind::no_heading, true,
         fmt::format("The heading is unknown in {}: no yaw that can be believed is stated, and the pictures "
                     "show no travel. Fly 20 m or more while recording.",
                     count_of(lost.size(), network)),
         lost});
}

void tell_gaps(const Network& network, Reconstruction& result) {
  const std::vector<int> alone =
      views_where(result, [](const SolvedView& view) { return view.placed_by == PlacedBy::telemetry; });
  if (!alone.empty())
    result.findings.push_back(
        {FindingKind::unmatched, true,
         fmt::format("Too little is shared with any other picture in {}, so only the telemetry counts there.",
                     count_of(alone.size(), network)),
         alone});
  std::vector<int> cuts;
  for (int i = 1; network.video && i < std::ssize(result.views); ++i) {
    if (result.views[i].after_cut) cuts.push_back(i);
  }
  if (!cuts.empty())
    result.findings.push_back(
        {FindingKind::cut, false,
         fmt::format("The view is cut or lost {} time{}.", cuts.size(), cuts.size() == 1 ? "" : "s"), cuts});
}

}  // namespace

void add_findings(const Network& network, const NetworkErrors& errors, const TrackingOutcome& tracking,
                  Reconstruction& result) {
  judge_track(network, errors, tracking, result);
  if (tracking.dropped_many())
    result.findings.push_back(
        {FindingKind::unmatched, true,
         fmt::format("{:.0f}% of the points' sightings fit no still scene, as on water, and were left out.",
                     100 * tracking.dropped_share)});
  tell_lenses(network, errors, result);
  tell_lag(network, errors, result);
  tell_yaws(network, errors, result);
  tell_gaps(network, result);
}

}  // namespace dunlin::photogrammetry
