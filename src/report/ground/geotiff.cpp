#include "report/ground/geotiff.hpp"

#include <Eigen/Geometry>
#include <bit>
#include <cstring>

#include "geodesy/world_frame.hpp"

namespace dunlin {
namespace {

/// In the machine's byte order, with one directory and one strip.
class Tiff {
 public:
  /// In the order of their tags.
  template <class Value>
  void add(std::uint16_t tag, const std::vector<Value>& values) {
    constexpr std::uint16_t kType = sizeof(Value) == 1   ? 2
                                    : sizeof(Value) == 2 ? 3
                                    : sizeof(Value) == 4 ? 4
                                                         : 12;
    append(directory_, std::array{tag, kType});
    append(directory_, std::array{static_cast<std::uint32_t>(values.size())});
    if (values.size() * sizeof(Value) > 4) return append(directory_, std::array{store(values)});
    append(directory_, values);
    directory_.resize(directory_.size() + 4 - values.size() * sizeof(Value));
  }
  void add_text(std::uint16_t tag, std::string_view text) {
    std::vector<char> bytes(text.begin(), text.end());
    bytes.push_back(0);
    add(tag, bytes);
  }
  /// Gives its offset.
  template <class Values>
  std::uint32_t store(const Values& values) {
    bytes_.resize((bytes_.size() + 7) / 8 * 8);
    const auto offset = static_cast<std::uint32_t>(bytes_.size());
    append(bytes_, values);
    return offset;
  }

  std::string finish() {
    constexpr std::size_t kEntryBytes = 12;
    const std::uint32_t offset =
        store(std::array{static_cast<std::uint16_t>(directory_.size() / kEntryBytes)});
    std::string header(2, std::endian::native == std::endian::little ? 'I' : 'M');
    append(header, std::array<std::uint16_t, 1>{42});
    append(header, std::array{offset});
    return bytes_.replace(0, header.size(), header) + directory_ + std::string(4, 0);
  }

 private:
  template <class Values>
  static void append(std::string& bytes, const Values& values) {
    bytes.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(values[0]));
  }

  std::string bytes_ = std::string(8, 0), directory_;
};

enum Tag : std::uint16_t {
  kColumns = 256,
  kRows = 257,
  kBitsPerSample = 258,
  kPhotometric = 262,
  kStripOffsets = 273,
  kSamplesPerPixel = 277,
  kRowsPerStrip = 278,
  kStripBytes = 279,
  kExtraSamples = 338,
  kSampleFormat = 339,
  kPixelScale = 33550,
  kTiePoint = 33922,
  kGeoKeys = 34735,
  kGdalMetadata = 42112,
  kGdalNoData = 42113
};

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

std::string height_geotiff(const terrain::HeightMap& map, const Geodetic& origin) {
  using Shorts = std::vector<std::uint16_t>;
  using Longs = std::vector<std::uint32_t>;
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

  Tiff tiff;
  const auto rows = static_cast<std::uint32_t>(map.rows);
  tiff.add(kColumns, Longs{static_cast<std::uint32_t>(map.columns)});
  tiff.add(kRows, Longs{rows});
  tiff.add(kBitsPerSample, Shorts{32, 32});
  tiff.add(kPhotometric, Shorts{1});
  tiff.add(kStripOffsets, Longs{tiff.store(pixels)});
  tiff.add(kSamplesPerPixel, Shorts{2});
  tiff.add(kRowsPerStrip, Longs{rows});
  tiff.add(kStripBytes, Longs{static_cast<std::uint32_t>(sizeof(float) * pixels.size())});
  tiff.add(kExtraSamples, Shorts{0});
  tiff.add(kSampleFormat, Shorts{3, 3});
  tiff.add(kPixelScale, std::vector{step.y(), step.x(), 0.0});
  tiff.add(kTiePoint,
           std::vector{0.0, 0.0, 0.0, box.min().y() - step.y() / 2, box.max().x() + step.x() / 2, 0.0});
  // Version 1.1 with four keys: geographic, pixels are areas, WGS84, and heights above its ellipsoid.
  tiff.add(kGeoKeys, Shorts{1, 1, 1, 4, 1024, 0, 1, 2, 1025, 0, 1, 1, 2048, 0, 1, 4326, 4096, 0, 1, 4979});
  tiff.add_text(kGdalMetadata,
                R"(<GDALMetadata><Item name="DESCRIPTION" sample="0" role="description">height_m</Item>)"
                R"(<Item name="DESCRIPTION" sample="1" role="description">sigma_m</Item></GDALMetadata>)");
  tiff.add_text(kGdalNoData, "-9999");
  return tiff.finish();
}

}  // namespace dunlin
