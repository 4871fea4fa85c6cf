// Which ground was seen, how finely and how often.
#pragma once

#include "mapping/mosaic/viewshed.hpp"

namespace dunlin::mosaic {

/// What one shot sees, at a sample of the cells.
struct ShotSample {
  struct Glimpse {
    int cell;
    float gsd, steepness;
  };
  std::size_t shot = 0;
  std::vector<Glimpse> glimpses;
};

struct SeenGround {
  CellGrid grid;                ///< on the chart
  std::vector<float> best_gsd;  ///< infinite where nothing was seen
  std::vector<std::uint32_t> views;
  /// Of the shots that were looked through. Each stands for the frames around it that are all but the same.
  std::vector<ShotSample> samples;

  [[nodiscard]] double area() const;
  [[nodiscard]] Extent extent() const;
  /// The ground sample distance that so much of the area was seen at, or better.
  [[nodiscard]] double gsd_of(double share) const;
};

/// It tests about `effort` cells in all, and more if there are many photos. Nothing if no ground is seen.
std::optional<SeenGround> find_seen_ground(const Landscape& landscape, std::span<const CameraShot> shots,
                                           double effort);

/// Unseen ground that seen ground encloses, or that lies between two stretches of it less than a swath apart.
struct CoverageGaps {
  struct Hole {
    Vec2 inside;  ///< on the chart: its point that is furthest from seen ground
    double area = 0;
  };
  std::vector<Hole> holes;  ///< the largest first
  std::vector<bool> cells;
};
CoverageGaps find_gaps(const SeenGround& seen);

}  // namespace dunlin::mosaic
