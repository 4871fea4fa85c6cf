// What a photo's EXIF and XMP mean: the standard's tags, DJI's and Autel's, Pix4D's, Parrot's and Skydio's.
#pragma once

#include "core/sensors/telemetry.hpp"
#include "io/footage/photos/photo_file.hpp"

namespace dunlin {

struct PhotoFacts {
  Telemetry telemetry;  ///< but for its time and its camera's number
  std::optional<Nanoseconds> taken;
  std::string camera;         ///< the same for photos that have one lens
  bool has_gps_tags = false;  ///< though they may be zeros
};

PhotoFacts interpret_tags(const PhotoHeader& header);

/// Of a photo that size, as a share of its diagonal, from a 35 mm equivalent.
double focal_share(double equivalent_mm, int width, int height);

}  // namespace dunlin
