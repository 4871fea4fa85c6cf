#include "raster/raster.hpp"

#include <fmt/core.h>

#include <cmath>
#include <filesystem>

#include "dunlin/types.hpp"
#include "raster/gdal.hpp"

namespace dunlin {
namespace {

constexpr std::array<float, 3> kLuma{0.299F, 0.587F, 0.114F};

std::array<double, 2> affine(const std::array<double, 6>& t, double x, double y) {
  return {t[0] + t[1] * x + t[2] * y, t[3] + t[4] * x + t[5] * y};
}

float brightness(const Gdal::Colour* colour) {
  if (!colour || colour->alpha == 0) return NAN;
  return kLuma[0] * colour->red + kLuma[1] * colour->green + kLuma[2] * colour->blue;
}

}  // namespace

Raster::Raster(std::string path)
    : path_(std::move(path)),
      dataset_(nullptr, gdal().close),
      to_map_(nullptr, gdal().destroy_transformation),
      from_map_(nullptr, gdal().destroy_transformation) {
  const Gdal& api = gdal();
  // GDAL would take other names for web addresses or database connections.
  std::error_code ignored;
  if (!std::filesystem::exists(path_, ignored))
    throw InputError(fmt::format("{}: no such file. Check the raster's path.", path_));
  dataset_.reset(api.open(path_.c_str(), Gdal::kOpenRaster | Gdal::kVerboseError, nullptr, nullptr, nullptr));
  if (!dataset_ || api.band_count(dataset_.get()) == 0) {
    throw InputError(fmt::format("{}: not a raster that GDAL reads ({}). Try it with gdalinfo.", path_,
                                 dataset_ ? "it has no band" : api.last_error()));
  }
  width_ = api.width(dataset_.get());
  height_ = api.height(dataset_.get());
  if (api.geo_transform(dataset_.get(), map_from_pixel_.data()) != 0 ||
      !api.invert_geo_transform(map_from_pixel_.data(), pixel_from_map_.data())) {
    throw InputError(
        fmt::format("{}: has no georeference. Give it one with gdal_translate -a_srs and -a_ullr.", path_));
  }
  const Gdal::Handle map = api.spatial_reference(dataset_.get());
  if (!map)
    throw InputError(
        fmt::format("{}: does not name its projection. Add it with gdal_translate -a_srs.", path_));
  const Owned wgs84(api.new_reference(nullptr), api.release_reference);
  api.set_well_known(wgs84.get(), "WGS84");
  api.set_axis_order(wgs84.get(), Gdal::kLongitudeFirst);
  to_map_.reset(api.new_transformation(wgs84.get(), map));
  from_map_.reset(api.new_transformation(map, wgs84.get()));
  if (!to_map_ || !from_map_) {
    throw InputError(fmt::format(
        "{}: its projection has no link to WGS84. Name another with gdal_translate -a_srs.", path_));
  }
}

std::optional<RasterPoint> Raster::locate(const LatLon& place) const {
  double x = place.longitude_deg, y = place.latitude_deg;
  if (!gdal().transform(to_map_.get(), 1, &x, &y, nullptr) || !std::isfinite(x + y)) return std::nullopt;
  const auto [column, row] = affine(pixel_from_map_, x, y);
  return RasterPoint{column, row};
}

std::optional<LatLon> Raster::place_of(const RasterPoint& point) const {
  auto [x, y] = affine(map_from_pixel_, point.x, point.y);
  if (!gdal().transform(from_map_.get(), 1, &x, &y, nullptr) || !(std::abs(y) <= 90)) return std::nullopt;
  return LatLon{y, x};
}

std::vector<float> Raster::read_band(void* band, const RasterWindow& window) const {
  const auto [left, top, width, height] = window;
  std::vector<float> values(static_cast<std::size_t>(width) * height);
  if (gdal().read(band, Gdal::kRead, left, top, width, height, values.data(), width, height, Gdal::kFloat32,
                  0, 0) != 0) {
    throw InputError(
        fmt::format("{}: cannot be read ({}). Is it damaged or cut short?", path_, gdal().last_error()));
  }
  return values;
}

std::vector<float> Raster::read(const RasterWindow& window) const {
  const Gdal& api = gdal();
  const Gdal::Handle first = api.band(dataset_.get(), 1);
  std::vector<float> values = read_band(first, window);
  if (const Gdal::Handle palette = api.palette(first)) {
    for (float& value : values) value = brightness(api.palette_colour(palette, static_cast<int>(value)));
  } else if (api.band_count(dataset_.get()) >= 3) {
    const std::vector<float> green = read_band(api.band(dataset_.get(), 2), window),
                             blue = read_band(api.band(dataset_.get(), 3), window);
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = kLuma[0] * values[i] + kLuma[1] * green[i] + kLuma[2] * blue[i];
  } else {
    const double scale = api.scale(first, nullptr), offset = api.offset(first, nullptr);
    for (float& value : values) value = static_cast<float>(scale * value + offset);
  }
  if (!(api.mask_flags(first) & Gdal::kAllValid)) {
    const std::vector<float> valid = read_band(api.mask(first), window);
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (valid[i] == 0) values[i] = NAN;
    }
  }
  return values;
}

}  // namespace dunlin
