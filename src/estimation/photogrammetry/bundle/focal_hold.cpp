#include "estimation/photogrammetry/bundle/focal_hold.hpp"

#include <utility>

#include "estimation/photogrammetry/bundle/adjustment.hpp"

namespace dunlin::photogrammetry {

namespace {

using FocalEstimate = Adjustment::FocalEstimate;

// With each pixel's error taken as `coarser` times what it is, and without the lenses' priors.
std::vector<FocalEstimate> measured_focals(Network& network, double coarser) {
  constexpr double kLeastInformation = 1e-3;
  const double pixel_sigma = std::exchange(network.pixel_sigma, coarser * network.pixel_sigma);
  std::vector<FocalEstimate> estimates =
      Adjustment(network, {.stations = network.placed_stations(), .shared = true, .softness = 1 / coarser})
          .focal_estimates();
  network.pixel_sigma = pixel_sigma;
  for (std::size_t i = 0; i < estimates.size(); ++i) {
    const FreeLens& lens = network.lenses[i];
    const double prior = lens.prior[FreeLens::kLogFocal], whole = 1 / square(estimates[i].sigma);
    const double own = std::max(whole - 1 / square(lens.sigma[FreeLens::kLogFocal]), kLeastInformation);
    estimates[i] = {prior + (estimates[i].value - prior) * whole / own, 1 / std::sqrt(own)};
  }
  return estimates;
}

}  // namespace

void hold_focal_lengths(Network& network, const std::vector<DepthHint>& hints, bool standing) {
  constexpr double kStandingSigma =
      0.025;  // in a pan, a small swing about near ground passes for a longer lens
  constexpr double kFragileSigma =
      0.004;  // at which a formal sigma is doubled; at ten times this, elevenfold
  constexpr double kCredibleSigmas = 2.5, kCoarse = 8;
  if (network.placed_stations().empty()) return;
  // What outlasts far coarser pixels, as a stated pitch's word does, is not fragile.
  const std::vector<FocalEstimate> coarse = measured_focals(network, kCoarse),
                                   fine = measured_focals(network, 1);
  for (int index = 0; index < std::min(std::ssize(fine), std::ssize(coarse)); ++index) {
    FreeLens& lens = network.lenses[index];
    FocalEstimate found{fine[index].value, fine[index].sigma * (1 + fine[index].sigma / kFragileSigma)};
    if (coarse[index].sigma < found.sigma) found = coarse[index];
    if (standing) found.sigma = std::hypot(found.sigma, kStandingSigma);
    double mean = lens.prior[FreeLens::kLogFocal], variance = square(lens.sigma[FreeLens::kLogFocal]);
    const auto fuse = [&](double value, double sigma) {
      const double gain = variance / (variance + square(sigma));
      mean += gain * (value - mean);
      variance *= 1 - gain;
    };
    const auto credible = [&](double value, double sigma) {
      return std::abs(value - mean) < kCredibleSigmas * std::sqrt(variance + square(sigma));
    };
    // A stated focal length may be plain wrong, as with a zoom that is not stated.
    double least_sigma = 0;
    if (!credible(found.value, found.sigma)) {
      variance = square(found.value - mean);
      // Unless the pixels decide, it is the stated pitch's word against it, and either may be the wrong one.
      if (lens.video && lens.known != FreeLens::Known::no &&
          coarse[index].sigma < kCoarse / 2 * fine[index].sigma)
        least_sigma = std::abs(found.value - mean) / 2;
    }
    fuse(found.value, found.sigma);
    for (const DepthHint& hint : hints) {
      // What no likely lens explains is a hill or a valley.
      const double value = lens.value[FreeLens::kLogFocal] + hint.change;
      if (hint.lens == index && credible(value, hint.sigma)) fuse(value, hint.sigma);
    }
    lens.held = {mean, std::max(std::sqrt(variance), least_sigma)};
  }
}

}  // namespace dunlin::photogrammetry
