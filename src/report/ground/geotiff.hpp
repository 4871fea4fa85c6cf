// The height map as a GeoTIFF. It is written here, so that a run with no raster to read needs no GDAL.
#pragma once

#include <string>

#include "terrain/height_map.hpp"

namespace dunlin {

/// Two bands, in WGS84 latitude and longitude: the height above the ellipsoid, and its sigma.
std::string height_geotiff(const terrain::HeightMap& map, const Geodetic& origin);

}  // namespace dunlin
