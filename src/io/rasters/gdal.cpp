#include "io/rasters/gdal.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <cstdlib>

#include "dunlin/types.hpp"

namespace dunlin {
namespace {

void* open_library() {
  constexpr int kOldest = 26, kNewest = 48;  // libgdal.so.26 is GDAL 3.0, and each release adds one
  for (int version = kNewest; version >= kOldest; --version) {
    if (void* library = dlopen(fmt::format("libgdal.so.{}", version).c_str(), RTLD_LAZY | RTLD_LOCAL))
      return library;
  }
  throw InputError(
      "reading a raster or a drawing needs GDAL 3.1 or later, which could not be loaded. On Debian: apt-get "
      "install "
      "gdal-bin");
}

Gdal load() {
  void* library = open_library();
  const auto bind = [&]<class Function>(Function*& function, const char* name) {
    function = reinterpret_cast<Function*>(dlsym(library, name));
    if (!function)
      throw InputError(fmt::format("the installed GDAL has no {}. Install GDAL 3.1 or later.", name));
  };
  Gdal api{};
  bind(api.open, "GDALOpenEx");
  bind(api.close, "GDALClose");
  bind(api.width, "GDALGetRasterXSize");
  bind(api.height, "GDALGetRasterYSize");
  bind(api.band_count, "GDALGetRasterCount");
  bind(api.metadata, "GDALGetMetadata");
  bind(api.band, "GDALGetRasterBand");
  bind(api.geo_transform, "GDALGetGeoTransform");
  bind(api.invert_geo_transform, "GDALInvGeoTransform");
  bind(api.spatial_reference, "GDALGetSpatialRef");
  bind(api.read, "GDALRasterIOEx");
  bind(api.value_type, "GDALGetRasterDataType");
  bind(api.unit_name, "GDALGetRasterUnitType");
  bind(api.mask_flags, "GDALGetMaskFlags");
  bind(api.mask, "GDALGetMaskBand");
  bind(api.scale, "GDALGetRasterScale");
  bind(api.offset, "GDALGetRasterOffset");
  bind(api.palette, "GDALGetRasterColorTable");
  bind(api.palette_colour, "GDALGetColorEntry");
  bind(api.new_reference, "OSRNewSpatialReference");
  bind(api.set_by_name, "OSRSetFromUserInput");
  bind(api.set_from_wkt, "OSRImportFromWkt");
  bind(api.attribute, "OSRGetAttrValue");
  bind(api.axis_count, "OSRGetAxesCount");
  bind(api.linear_unit, "OSRGetTargetLinearUnits");
  bind(api.set_axis_order, "OSRSetAxisMappingStrategy");
  bind(api.release_reference, "OSRRelease");
  bind(api.new_transformation, "OCTNewCoordinateTransformation");
  bind(api.transform, "OCTTransform");
  bind(api.destroy_transformation, "OCTDestroyCoordinateTransformation");
  bind(api.last_error, "CPLGetLastErrorMsg");
  bind(api.file_from_memory, "VSIFileFromMemBuffer");
  bind(api.close_file, "VSIFCloseL");
  bind(api.remove_file, "VSIUnlink");
  bind(api.layer, "GDALDatasetGetLayer");
  bind(api.next_feature, "OGR_L_GetNextFeature");
  bind(api.destroy_feature, "OGR_F_Destroy");
  bind(api.field_index, "OGR_F_GetFieldIndex");
  bind(api.field_text, "OGR_F_GetFieldAsString");
  bind(api.geometry, "OGR_F_GetGeometryRef");
  bind(api.part_count, "OGR_G_GetGeometryCount");
  bind(api.part, "OGR_G_GetGeometryRef");
  bind(api.point_count, "OGR_G_GetPointCount");
  bind(api.point, "OGR_G_GetPoint");

  // Its messages go into exceptions, not to the terminal.
  using Handler = void(int, int, const char*);
  Handler* (*set_handler)(Handler*) = nullptr;
  Handler* quiet = nullptr;
  void (*register_formats)() = nullptr;
  bind(set_handler, "CPLSetErrorHandler");
  bind(quiet, "CPLQuietErrorHandler");
  bind(register_formats, "GDALAllRegister");
  set_handler(quiet);
  register_formats();

  // Left alone, it would keep up to a twentieth of the machine's memory in blocks that it has read.
  constexpr std::int64_t kCacheBytes = 64 << 20;
  void (*limit_cache)(std::int64_t) = nullptr;
  bind(limit_cache, "GDALSetCacheMax64");
  if (std::getenv("GDAL_CACHEMAX") == nullptr) limit_cache(kCacheBytes);
  return api;
}

}  // namespace

const Gdal& gdal() {
  static const Gdal api = load();
  return api;
}

}  // namespace dunlin
