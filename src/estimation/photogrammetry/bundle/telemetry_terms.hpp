// The terms of the cost that are not the pictures': what the drone stated, and what is usual.
#pragma once

#include <span>

#include "estimation/photogrammetry/bundle/network.hpp"

namespace dunlin::photogrammetry {

constexpr double kSteepestPitch = radians(-110);  ///< of a camera that states none

/// One residual, in sigmas, and its slopes.
struct ScalarTerm {
  double residual = 0;
  bool robust = false;
  int count = 0;
  std::array<int, 4> blocks{};
  std::array<BlockVector, 4> slopes;

  /// The slope on a further block, which begins as zero.
  BlockVector& on(int block) {
    blocks[count] = block;
    return slopes[count++].setZero();
  }
  /// Cauchy's, if it is robust.
  [[nodiscard]] double cost() const;
  [[nodiscard]] double weight() const;
};

/// What the telemetry should state of a station, with all its lasting errors, less what it does state.
double telemetry_misfit(const Network& network, const Station& station, int axis);
/// The same without the slow error, which follows whatever misfit lasts.
double undrifted_misfit(const Network& network, const Station& station, int axis);
/// One sigma of `telemetry_misfit`.
double white_sigma(const Network& network, const Station& station, int axis);
/// How much of the flight's offset a station's place has: next to none with RTK.
double lasting_share(const Station& station, int axis);
/// One sigma of the slow error.
double drift_sigma(const Network& network, const Station& station, int axis);

/// All the terms that touch these placed stations, which are in order, or their drifts. With `shared`, the
/// priors of the lenses, the biases and the datum too.
std::vector<ScalarTerm> telemetry_terms(const Network& network, std::span<const int> stations, bool shared);

}  // namespace dunlin::photogrammetry
