// Seeks a start with every camera and every pair at once. The first that finds one gives it.
#pragma once

#include <optional>
#include <vector>

#include "estimation/visual_inertial/initialisation/initialiser.hpp"
#include "estimation/visual_inertial/initialisation/pair_initialiser.hpp"

namespace dunlin {

class StartSearch {
 public:
  /// `first` is of camera 0. As for an Initialiser, only the first start may use GNSS.
  StartSearch(const Rig& rig, const RigBelief& first, std::span<const LinkBelief> links, bool use_gnss);

  struct Accusation {
    int camera = 0;
    LinkGroups groups;
  };
  struct Found {
    std::optional<InitialState> start;
    Accusation accusation;
  };
  /// Only the `usable` cameras are given their frames, and pairs are tried only `by_pairs`.
  Found add(const FrameSet& set, CameraSet usable, bool by_pairs, std::span<const LinkBelief> links,
            const SensorHistory& sensors, Nanoseconds now, const ImuNoise& noise);

  /// That of the camera that found the start, or until then of the one that sees most.
  [[nodiscard]] const Initialiser& foremost() const { return singles_[foremost_]; }

 private:
  RigBelief first_;
  std::vector<Initialiser> singles_;    // by camera
  std::vector<PairInitialiser> pairs_;  // by their second cameras
  int foremost_ = 0;
};

}  // namespace dunlin
