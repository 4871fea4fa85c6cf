// OpenDroneMap's geo.txt: where each photo was taken.
#pragma once

#include <optional>
#include <span>

#include "core/geometry/transform.hpp"
#include "io/logs/atomic_file.hpp"
#include "io/logs/warnings.hpp"

namespace dunlin {

struct PlacedPhoto {
  std::string file;
  Vec3 position, sigma;  ///< in the world
  std::optional<Mat3> world_R_camera;
};

void write_geo_txt(std::span<const PlacedPhoto> photos, const Geodetic& origin, AtomicFile& file,
                   Warnings& warnings);

}  // namespace dunlin
