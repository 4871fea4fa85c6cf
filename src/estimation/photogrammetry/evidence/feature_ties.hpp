// Ties stations by the wide-baseline features that they share.
#pragma once

#include <map>

#include "estimation/photogrammetry/bundle/network.hpp"
#include "perception/wide_baseline/sift.hpp"

namespace dunlin::photogrammetry {

/// The features of a picture of any size, in the pixels of `lens`. With a `pitch`, they are described as
/// level ground would look from above.
SiftFeatures describe_picture(const Frame& picture, const FreeLens& lens, double zoom,
                              std::optional<double> pitch, int most);

using StationPair = std::pair<int, int>;

class FeatureTies {
 public:
  void add(int station, SiftFeatures features) { features_[station] = std::move(features); }
  [[nodiscard]] bool has(int station) const { return features_.contains(station); }

  /// Returns whether enough of two stations' features match, and obey one epipolar geometry.
  bool match(const Network& network, const StationPair& pair);
  /// What the matches join. `spread` is that of the finest features.
  [[nodiscard]] std::vector<TiePoint> points(float spread) const;

 private:
  using FeatureKey = std::pair<int, int>;  // a station, and one of its features

  std::map<int, SiftFeatures> features_;
  std::vector<std::pair<FeatureKey, FeatureKey>> matches_;
};

/// The pairs of photos that may overlap, by their telemetry. A stated yaw is not relied on.
std::vector<StationPair> likely_pairs(const Network& network);

}  // namespace dunlin::photogrammetry
