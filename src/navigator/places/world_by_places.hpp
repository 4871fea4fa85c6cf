// Where the vehicle is on the Earth, by where it was believed to be at places that it has seen again.
#pragma once

#include "navigator/places/remembered_place.hpp"

namespace dunlin {

struct WorldByPlaces {
  /// The place that disagrees most with the present estimate, of those that no rollback has touched.
  struct Witness {
    WorldFilter::Prior prior;
    Nanoseconds time = 0;
    double chi_square = 0;  ///< two degrees of freedom
  };

  WorldBelief best;
  std::optional<Witness> witness;
};

/// `references` are oldest first. `later` is as for PlaceFilter::expect, and `now` is of the same step.
WorldByPlaces world_by_places(std::span<const RememberedPlace* const> references,
                              const places::PlaceFilter& filter, const places::DriftFilter& later,
                              const WorldBelief& now, std::span<const Rollback> rollbacks);

}  // namespace dunlin
