// What the report shows of the pictures and the ground that they saw.
#pragma once

#include "io/bitmaps/cog_file.hpp"
#include "mapping/mosaic/seen_ground.hpp"

namespace dunlin {

struct PicturePage {
  struct Plate {
    mosaic::CameraShot shot;
    std::string jpeg;
  };

  mosaic::Landscape landscape;
  std::optional<Geodetic> origin;
  std::vector<Plate> plates;  ///< none if there is nothing to show
  std::size_t shots = 0;      ///< that they were chosen from
  double shown_share = 0;     ///< of the seen ground, in the plates
  std::vector<Vec2> path;     ///< of the camera, on the chart
  mosaic::SeenGround seen;
  mosaic::CoverageGaps gaps;
  std::optional<CogFile::Overview> mosaic;
};

}  // namespace dunlin
