// A place of this flight, as the estimator knows it.
#pragma once

#include "estimation/places/place_filter.hpp"
#include "estimation/world_filter/filter.hpp"
#include "mapping/visual_map/visual_map.hpp"

namespace dunlin {

/// What the world estimate has of a step. Headings are those of the step's axes.
struct WorldBelief {
  std::optional<WorldFilter::Prior> believed;
  std::optional<WorldFilter::Prior> alone;  ///< with no fix after the first
};

inline double level_sigma(const WorldFilter::Prior& prior) { return prior.sigma.head<2>().maxCoeff(); }

/// The frame that a state's world is.
enum class FrameKind { own, earth_without_north, earth, saved_map, site };

struct RememberedPlace {
  /// Its pose is the one that was handed out then, if `frame` says in which frame.
  MapPlace place;
  std::optional<FrameKind> frame;
  places::PlacePose pose;  ///< in the frame of this flight's loops
  double travelled = 0;
  WorldBelief world;
};

inline bool spoils(std::span<const Rollback> rollbacks, Nanoseconds time, Nanoseconds margin = 0) {
  return std::ranges::any_of(rollbacks, [&](const Rollback& rollback) {
    return time >= rollback.from - margin && time <= rollback.to;
  });
}

}  // namespace dunlin
