// The few functions of GDAL's C interface that are used, loaded on first use. That interface has been
// stable since GDAL 3.1, so the program builds without GDAL and runs with whichever version is installed.
#pragma once

#include <cstdint>

namespace dunlin {

struct Gdal {
  using Handle = void*;
  struct Colour {
    short red, green, blue, alpha;
  };
  /// GDALRasterIOExtraArg, set to average.
  struct Averaging {
    int version = 1, method = 5;
    void *progress = nullptr, *progress_data = nullptr;
    int has_window = 0;
    double window[4]{};
  };
  static constexpr unsigned kOpenRaster = 0x02, kOpenVector = 0x04, kVerboseError = 0x40;
  static constexpr int kRead = 0, kFloat32 = 6, kAllValid = 0x01, kLongitudeFirst = 0;

  Handle (*open)(const char*, unsigned, const char* const*, const char* const*, const char* const*);
  void (*close)(Handle);
  int (*width)(Handle);
  int (*height)(Handle);
  int (*band_count)(Handle);
  const char* const* (*metadata)(Handle, const char*);
  Handle (*band)(Handle, int);
  int (*geo_transform)(Handle, double*);
  int (*invert_geo_transform)(double*, double*);
  Handle (*spatial_reference)(Handle);
  int (*read)(Handle, int, int, int, int, int, void*, int, int, int, std::int64_t, std::int64_t, Averaging*);
  int (*value_type)(Handle);
  const char* (*unit_name)(Handle);
  int (*mask_flags)(Handle);
  Handle (*mask)(Handle);
  double (*scale)(Handle, int*);
  double (*offset)(Handle, int*);
  Handle (*palette)(Handle);
  const Colour* (*palette_colour)(Handle, int);
  Handle (*new_reference)(const char*);
  int (*set_by_name)(Handle, const char*);
  int (*set_from_wkt)(Handle, char**);
  const char* (*attribute)(Handle, const char*, int);
  int (*axis_count)(Handle);
  double (*linear_unit)(Handle, const char*, char**);
  void (*set_axis_order)(Handle, int);
  void (*release_reference)(Handle);
  Handle (*new_transformation)(Handle, Handle);
  int (*transform)(Handle, int, double*, double*, double*);
  void (*destroy_transformation)(Handle);
  const char* (*last_error)();

  Handle (*file_from_memory)(const char*, char*, std::uint64_t, int);
  int (*close_file)(Handle);
  int (*remove_file)(const char*);
  Handle (*layer)(Handle, int);
  Handle (*next_feature)(Handle);
  void (*destroy_feature)(Handle);
  int (*field_index)(Handle, const char*);
  const char* (*field_text)(Handle, int);
  Handle (*geometry)(Handle);
  int (*part_count)(Handle);
  Handle (*part)(Handle, int);
  int (*point_count)(Handle);
  void (*point)(Handle, int, double*, double*, double*);
};

/// Throws InputError if GDAL is not installed.
const Gdal& gdal();

}  // namespace dunlin
