// Least squares over a walk's stations and the tags that they saw.
#pragma once

#include <map>

#include "locator/walk.hpp"

namespace dunlin::locator {

struct Bundle {
  struct Tag {
    double size = 0;
    Transform pose;
    std::optional<Transform> mapped;  ///< if given, it is held there as well as tags are hung
  };
  /// For each station: its position, then the heading and the tilt of the odometry's frame.
  std::vector<std::array<double, 6>> stations;
  std::map<int, Tag> tags;
  double scale = 1;
  double chi_square = 0;

  /// Every station has been placed.
  void start_from(const std::vector<Station>& walk);
  void solve(const std::vector<Station>& walk);

  /// Where a pose of the odometry is in the site, as counted from one station.
  [[nodiscard]] Transform in_site(const std::vector<Station>& walk, std::size_t station,
                                  const Transform& pose) const;
};

}  // namespace dunlin::locator
