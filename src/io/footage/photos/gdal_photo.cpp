#include <tiffio.h>

#include "core/math/statistics.hpp"
#include "io/footage/photos/photo_formats.hpp"
#include "io/rasters/gdal.hpp"

namespace dunlin {
namespace {

using PhotoDataset = std::unique_ptr<void, void (*)(void*)>;

PhotoDataset open_photo_dataset(const std::filesystem::path& path) {
  // No other driver, and no file beside it, has a say.
  constexpr const char* kDrivers[] = {"GTiff", "PNG", nullptr};
  const std::string whole = std::filesystem::absolute(path).string(), name = path.filename().string();
  const char* const siblings[] = {name.c_str(), nullptr};
  PhotoDataset dataset(
      gdal().open(whole.c_str(), Gdal::kOpenRaster | Gdal::kVerboseError, kDrivers, nullptr, siblings),
      gdal().close);
  if (!dataset || gdal().band_count(dataset.get()) == 0) throw InputError(gdal().last_error());
  return dataset;
}

/// GDAL writes "EXIF_GPSLatitude=(24) (40) (49.0009)", and a byte as "0x01".
void add_gdal_tags(const char* const* items, PhotoTags& tags) {
  constexpr std::string_view kPrefix = "EXIF_";
  for (; items != nullptr && *items != nullptr; ++items) {
    const std::string_view item = *items;
    const std::size_t equals = item.find('=');
    if (!item.starts_with(kPrefix) || equals == item.npos) continue;
    std::string value(item.substr(equals + 1));
    if (value.starts_with('(')) std::erase_if(value, [](char c) { return c == '(' || c == ')'; });
    if (value.starts_with("0x")) value.erase(0, 2);
    tags.try_emplace(std::string(item.substr(kPrefix.size(), equals - kPrefix.size())), value);
  }
}

/// GDAL does not pass this tag on. 0 if there is none.
int tiff_orientation(const std::filesystem::path& path) {
  TIFFSetWarningHandler(nullptr);
  TIFFSetErrorHandler(nullptr);
  const std::unique_ptr<TIFF, decltype(&TIFFClose)> tiff(TIFFOpen(path.c_str(), "rm"), TIFFClose);
  std::uint16_t orientation = 0;
  if (tiff) TIFFGetField(tiff.get(), TIFFTAG_ORIENTATION, &orientation);
  return orientation;
}

/// Black and white, for a thermal or a 16-bit picture.
std::pair<float, float> tone_range(const std::vector<float>& values) {
  constexpr std::size_t kSamples = 10'000;
  constexpr double kClipped = 0.002;
  std::vector<double> samples;
  for (std::size_t i = 0; i < values.size(); i += values.size() / kSamples + 1) {
    if (std::isfinite(values[i])) samples.push_back(values[i]);
  }
  const auto black = static_cast<float>(quantile(samples, kClipped));
  return {black, std::max(static_cast<float>(quantile(samples, 1 - kClipped)), black + 1e-3F)};
}

}  // namespace

PhotoHeader read_gdal_header(const std::filesystem::path& path) {
  const PhotoDataset dataset = open_photo_dataset(path);
  PhotoHeader header{gdal().width(dataset.get()), gdal().height(dataset.get())};
  std::array<double, 6> transform{};
  header.is_map = gdal().geo_transform(dataset.get(), transform.data()) == 0;
  if (const int orientation = tiff_orientation(path); orientation > 1)
    header.tags["Orientation"] = std::to_string(orientation);
  for (const char* domain : {"EXIF", ""}) add_gdal_tags(gdal().metadata(dataset.get(), domain), header.tags);
  if (const char* const* xmp = gdal().metadata(dataset.get(), "xml:XMP"); xmp != nullptr && *xmp != nullptr)
    add_xmp_tags(*xmp, header.tags);
  return header;
}

Bitmap read_gdal_pixels(const std::filesystem::path& path, const BitmapRequest& request) {
  constexpr int kByte = 1;
  const PhotoDataset dataset = open_photo_dataset(path);
  const int width = gdal().width(dataset.get()), height = gdal().height(dataset.get());
  const int reduction = photo_reduction(width, height, request),
            bands = gdal().band_count(dataset.get()) >= 3 ? 3 : 1;
  Bitmap picture{std::max(width / reduction, 1), std::max(height / reduction, 1), request.colour ? bands : 1};
  const std::size_t count = static_cast<std::size_t>(picture.width) * picture.height;
  std::vector<float> values(count * bands);
  const auto step = static_cast<std::int64_t>(bands * sizeof(float));
  for (int band = 0; band < bands; ++band) {
    Gdal::Averaging averaging;
    if (gdal().read(gdal().band(dataset.get(), band + 1), Gdal::kRead, 0, 0, width, height,
                    values.data() + band, picture.width, picture.height, Gdal::kFloat32, step,
                    step * picture.width, &averaging) != 0)
      throw InputError(gdal().last_error());
  }
  if (picture.channels < bands) {
    for (std::size_t i = 0; i < count; ++i)
      values[i] = 0.299F * values[3 * i] + 0.587F * values[3 * i + 1] + 0.114F * values[3 * i + 2];
    values.resize(count);
  }
  const auto [black, white] = gdal().value_type(gdal().band(dataset.get(), 1)) == kByte
                                  ? std::pair(0.0F, 255.0F)
                                  : tone_range(values);
  picture.pixels.reserve(values.size());
  for (const float value : values) {
    const float level = 255 * (value - black) / (white - black);
    picture.pixels.push_back(static_cast<std::uint8_t>(level > 0 ? std::lrint(std::min(level, 255.0F)) : 0));
  }
  return picture;
}

}  // namespace dunlin
