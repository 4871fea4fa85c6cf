// The few of a flight's shots that show its ground best.
#pragma once

#include "mapping/mosaic/seen_ground.hpp"

namespace dunlin::mosaic {

/// From 0 to 1: steep and fine is good, and finer than `wanted_gsd` is no better.
inline double view_quality(double gsd, double steepness, double wanted_gsd) {
  return square(steepness) * std::min(wanted_gsd / gsd, 1.0);
}

/// Every photo that sees ground, and of frames those that better the mosaic. Ascending.
std::vector<std::size_t> choose_for_mosaic(const SeenGround& seen, std::span<const CameraShot> shots,
                                           double gsd);

struct AlbumChoice {
  struct Entry {
    std::size_t shot;
    int longest_side;
  };
  std::vector<Entry> entries;  ///< ascending
  double share = 0;            ///< of the seen ground that they show
};

/// Pictures to look through, with no more than `pixels` in all. They show as much of the ground as that
/// allows. None is shrunk until a person would be lost in it: there are fewer of them instead.
AlbumChoice choose_for_album(const SeenGround& seen, std::span<const CameraShot> shots, double pixels);

}  // namespace dunlin::mosaic
