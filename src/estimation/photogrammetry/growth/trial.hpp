// What is needed to try poses for a few stations, and to take them back.
#pragma once

#include <span>

#include "estimation/photogrammetry/bundle/network.hpp"

namespace dunlin::photogrammetry {

/// The state of some stations, their drifts and their points.
class NetworkCheckpoint {
 public:
  NetworkCheckpoint(const Network& network, std::span<const int> stations);
  void restore(Network& network) const;

 private:
  struct SavedStation {
    int index;
    Station station;
    BlockVector drift;
  };
  struct SavedPoint {
    int index, anchor;
    Vec3 local;
  };

  std::vector<SavedStation> stations_;
  std::vector<SavedPoint> points_;
};

/// The spread of the sightings of a point that did not fit when a station was placed.
constexpr float kSetAside = 1000;

/// Null if that station does not see it.
const ImagePoint* sighting_from(const TiePoint& point, int station);

/// How many of a station's triangulated points are about where it sees them, and how many there are.
struct Agreement {
  int agreeing = 0, tried = 0;
  double median_pixels = 0;

  [[nodiscard]] bool enough() const;
};
Agreement agreement(const Network& network, int station, std::span<const int> points);

/// The logarithm of how much larger the points that two stations share are in the second.
double growth_in_view(const Network& network, int from, int to);

/// Takes the station's usual inverse depth from its points, if they show it.
void learn_nearness(Network& network, int station);

/// Of the plane through those of the points that the station anchors.
double ground_slope(const Network& network, int station, std::span<const int> points);

}  // namespace dunlin::photogrammetry
