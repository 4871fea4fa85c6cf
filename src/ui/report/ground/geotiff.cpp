#include "ui/report/ground/geotiff.hpp"

#include <Eigen/Geometry>

#include "core/geodesy/world_frame.hpp"
#include "io/bitmaps/tiff_writer.hpp"

namespace dunlin {
namespace {

/// Between the four cells around a place, of those that are known. Nothing if its own cell is not.
std::optional<Vec2> height_and_sigma(const terrain::HeightMap& map, const Vec2& place) {
  const Vec2 cell(map.corner.x() - place.x(), place.y() - map.corner.y());
  const Eigen::Array2d at = cell.array() / map.spacing - 0.5, first = at.floor();
  Vec3 sums = Vec3::Zero();
  for (int k = 0; k < 4; ++k) {
    const int row = static_cast<int>(first.x()) + k / 2, column = static_cast<int>(first.y()) + k % 2;
    const int index = row * map.columns + column;
    if (row < 0 || column < 0 || row >= map.rows || column >= map.columns || std::isnan(map.heights[index]))
      continue;
    sums += (1 - (at - Eigen::Array2d(row, column)).abs()).prod() *
            Vec3(map.heights[index], map.sigmas[index], 1);
  }
  return sums.z() < 0.5 ? std::nullopt : std::optional<Vec2>(sums.head<2>() / sums.z());
}

}  // namespace

void write_height_geotiff(const terrain::HeightMap& map, const Geodetic& origin,
                          const std::filesystem::path& path) {
  constexpr float kNoData = -9999;
  const WorldFrame world(origin);
  Eigen::AlignedBox2d box;  // longitudes run on past 180
  double usual_height = 0, known = 0;
  for (const float height : map.heights) {
    if (!std::isnan(height)) usual_height += (height - usual_height) / ++known;
  }
  for (const int row : {0, map.rows / 2, map.rows - 1}) {
    for (const int column : {0, map.columns / 2, map.columns - 1}) {
      const Vec2 middle = map.middle_of(row, column);
      const Geodetic place = world.place_of({middle.x(), middle.y(), -usual_height});
      box.extend(
          Vec2(place.latitude_deg,
               origin.longitude_deg + std::remainder(place.longitude_deg - origin.longitude_deg, 360)));
    }
  }
  const Vec2 step = box.sizes().cwiseQuotient(Vec2(map.rows - 1, map.columns - 1).cwiseMax(1)).cwiseMax(1e-9);

  std::vector<float> pixels;
  for (int row = 0; row < map.rows; ++row) {
    for (int column = 0; column < map.columns; ++column) {
      const Vec3 near = world.position_of(
          {box.max().x() - row * step.x(), box.min().y() + column * step.y(), origin.height + usual_height});
      const std::optional<Vec2> found = height_and_sigma(map, near.head<2>());
      pixels.push_back(found ? static_cast<float>(origin.height + usual_height + found->x() + near.z())
                             : kNoData);
      pixels.push_back(found ? static_cast<float>(found->y()) : kNoData);
    }
  }

  const TiffWriter tiff(path);
  tiff.set(TIFFTAG_IMAGEWIDTH, map.columns);
  tiff.set(TIFFTAG_IMAGELENGTH, map.rows);
  tiff.set(TIFFTAG_ROWSPERSTRIP, map.rows);
  tiff.set(TIFFTAG_SAMPLESPERPIXEL, 2);
  tiff.set(TIFFTAG_BITSPERSAMPLE, 32);
  tiff.set(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_IEEEFP);
  tiff.set(TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
  tiff.set(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
  tiff.set_list(TIFFTAG_EXTRASAMPLES, std::vector<std::uint16_t>{EXTRASAMPLE_UNSPECIFIED});
  tiff.set_list(TiffWriter::kPixelScale, std::vector{step.y(), step.x(), 0.0});
  tiff.set_list(TiffWriter::kTiePoint,
                std::vector{0.0, 0.0, 0.0, box.min().y() - step.y() / 2, box.max().x() + step.x() / 2, 0.0});
  // Version 1.1 with four keys: geographic, pixels are areas, WGS84, and heights above its ellipsoid.
  tiff.set_list(TiffWriter::kGeoKeys, std::vector<std::uint16_t>{1, 1,    1, 4, 1024, 0,    1, 2, 1025, 0, 1,
                                                                 1, 2048, 0, 1, 4326, 4096, 0, 1, 4979});
  tiff.name_bands(std::array{"height_m", "sigma_m"});
  tiff.set(TIFFTAG_GDAL_NODATA, "-9999");
  const auto bytes = static_cast<tmsize_t>(sizeof(float) * pixels.size());
  tiff.check(TIFFWriteEncodedStrip(tiff.get(), 0, pixels.data(), bytes) == bytes &&
             TIFFFlush(tiff.get()) == 1);
}

}  // namespace dunlin
