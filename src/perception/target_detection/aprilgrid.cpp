#include "perception/target_detection/aprilgrid.hpp"

#include <bit>

#include "core/math/statistics.hpp"
#include "perception/target_detection/grid_codes.hpp"
#include "perception/target_detection/lattice.hpp"

namespace dunlin::target_detection {
namespace {

constexpr double kBorder = 1.0 * kBorderCells / kTagCells;

/// From the bottom left, anticlockwise.
constexpr LatticeIndex kTagCorners[] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}};
using TagPixels = std::array<Vec2, 4>;
using GridTags = std::map<int, TagPixels>;

std::optional<LocalHomography> map_of(const TagPixels& pixels) {
  std::array<PlaneMatch, 4> matches;
  for (int k = 0; k < 4; ++k) matches[k] = {Vec2(kTagCorners[k].first, kTagCorners[k].second), pixels[k]};
  return LocalHomography::fit(matches);
}

struct TagReading {
  int id = -1, wrong_bits = kCodeCells * kCodeCells;
  int first_corner = 0;
};

TagReading nearest_code(std::uint64_t bits) {
  TagReading best;
  for (int turn = 0; turn < 4; ++turn) {
    for (int id = 0; const std::uint64_t code : grid_codes()) {
      if (const int wrong = std::popcount(bits ^ code); wrong < best.wrong_bits) best = {id, wrong, turn};
      ++id;
    }
    std::uint64_t turned = 0;  // as read from the next corner
    for (int y = 0; y < kCodeCells; ++y) {
      for (int x = 0; x < kCodeCells; ++x)
        turned |= (bits >> (kCodeCells * x + kCodeCells - 1 - y) & 1) << (kCodeCells * y + x);
    }
    bits = turned;
  }
  return best;
}

/// Its corners are then turned, so that the first is the tag's bottom left.
std::optional<int> read_tag(const ScaleSpace& picture, TagPixels& pixels) {
  constexpr int kMostWrongBits = 2;
  const std::optional<LocalHomography> map = map_of(pixels);
  if (!map) return std::nullopt;
  const auto grey = [&](double x, double y) { return picture.raw.at(map->pixel(Vec2(x, y) / kTagCells)); };
  // The light may change across a tag, so each side has a black and a white of its own.
  std::array<double, 4> middle{};
  double contrast = 0;
  for (int side = 0; side < 4; ++side) {
    const auto across = [&](double depth, double along) {
      const double place = side % 2 == 0 ? depth : kTagCells - depth;
      return side < 2 ? grey(place, along) : grey(along, place);
    };
    for (const double along : {3.0, 5.0, 7.0}) {
      const double black = across(1, along), white = across(-1, along);
      middle[side] += (black + white) / 6;
      contrast += (white - black) / 12;
    }
  }
  if (!(contrast > 0)) return std::nullopt;
  Mat<kCodeCells + 2> cells;  // with the border's inner ring
  for (int y = 0; y < cells.rows(); ++y) {
    for (int x = 0; x < cells.cols(); ++x) {
      const Vec2 at = Vec2(x, y).array() + kBorderCells - 0.5, share = at / kTagCells;
      cells(y, x) =
          grey(at.x(), at.y()) -
          (std::lerp(middle[0], middle[1], share.x()) + std::lerp(middle[2], middle[3], share.y())) / 2;
    }
  }
  // Blur pulls a cell towards its neighbours, and sharpening undoes that.
  for (const double sharpening : {0.0, 0.25, 1.0}) {
    std::uint64_t bits = 0;
    for (int y = 1; y <= kCodeCells; ++y) {
      for (int x = 1; x <= kCodeCells; ++x) {
        const double around = cells(y - 1, x) + cells(y + 1, x) + cells(y, x - 1) + cells(y, x + 1);
        if (cells(y, x) + sharpening * (4 * cells(y, x) - around) > 0)
          bits |= std::uint64_t{1} << (kCodeCells * (y - 1) + x - 1);
      }
    }
    if (std::popcount(bits) < 4) continue;  // a plain square
    if (const TagReading reading = nearest_code(bits); reading.wrong_bits <= kMostWrongBits) {
      std::ranges::rotate(pixels, pixels.begin() + reading.first_corner);
      return reading.id;
    }
  }
  return std::nullopt;
}

/// A tag that is seen twice is left out.
GridTags read_tags(const ScaleSpace& picture, const std::vector<Saddle>& saddles) {
  GridTags tags;
  std::vector<int> repeated;
  for (const DarkQuad& quad : find_dark_quads(picture, saddles)) {
    TagPixels pixels;
    for (int k = 0; k < 4; ++k) pixels[k] = saddles[quad[k]].pixel;
    if (const std::optional<int> id = read_tag(picture, pixels); id && !tags.emplace(*id, pixels).second)
      repeated.push_back(*id);
  }
  for (const int id : repeated) tags.erase(id);
  return tags;
}

/// From the cross-ratio of their bottom corners, which is (1 + gap)^2 / ((1 + gap)^2 - 1) in any perspective.
double gap_between(const TagPixels& left, const TagPixels& right) {
  const double ratio = (right[0] - left[0]).norm() * (right[1] - left[1]).norm() /
                       ((right[0] - left[1]).norm() * (right[1] - left[0]).norm());
  return ratio > 1 ? std::sqrt(ratio / (ratio - 1)) - 1 : 0;
}

/// The count of columns and the spacing, as the tags that are neighbours show them; 0 where none do.
std::pair<int, double> layout_of(const GridTags& tags) {
  std::vector<double> columns, gaps;
  for (const auto& [id, pixels] : tags) {
    const LocalHomography map = *map_of(pixels);
    for (const auto& [other, others] : tags) {
      const Vec2 origin = map.point(others[0]);
      const auto follows = [&](int axis) {
        return std::abs(origin[1 - axis]) < 0.2 && origin[axis] > 1 && origin[axis] < 2.1;
      };
      if (other > id && follows(1)) columns.push_back(other - id);
      if (other == id + 1 && follows(0)) gaps.push_back(gap_between(pixels, others));
    }
  }
  return {static_cast<int>(median(columns)), median(gaps)};
}

LatticeShape grid_shape(int columns, int rows, double spacing) {
  return {spacing, std::min(spacing, kBorder), 0.6 * std::min(spacing, kBorder), 2 * columns, 2 * rows};
}

LatticeIndex index_of(int id, int corner, int columns) {
  return {2 * (id % columns) + kTagCorners[corner].first, 2 * (id / columns) + kTagCorners[corner].second};
}

/// Grows the lattice from the tags that were read, and reads those whose corners that finds.
CornerLattice complete_grid(const ScaleSpace& picture, const std::vector<Saddle>& saddles,
                            const LatticeShape& shape, GridTags& tags) {
  const int columns = shape.columns / 2;
  CornerLattice lattice(picture, shape);
  for (const auto& [id, pixels] : tags) {
    for (int k = 0; k < 4; ++k) lattice.corners[index_of(id, k, columns)] = pixels[k];
  }
  std::vector<bool> taken(saddles.size());
  lattice.grow(saddles, taken);
  for (int id = 0; id < columns * (shape.rows / 2); ++id) {
    if (tags.contains(id)) continue;
    TagPixels pixels;
    int found = 0;
    for (int k = 0; k < 4; ++k) {
      const LatticeIndex index = index_of(id, k, columns);
      if (const auto corner = lattice.corners.find(index); corner != lattice.corners.end())
        pixels[k] = corner->second, ++found;
    }
    if (found == 4 && read_tag(picture, pixels) == id) tags[id] = pixels;
  }
  return lattice;
}

}  // namespace

TargetDetection find_aprilgrid(const ScaleSpace& picture, const CalibrationTarget& target) {
  const std::vector<Saddle> saddles = find_saddles(picture);
  GridTags tags = read_tags(picture, saddles);
  TargetDetection detection{.tags = static_cast<int>(tags.size())};
  if (tags.size() < 2) return detection;
  const auto [columns, spacing] = layout_of(tags);
  detection.spacing = spacing;
  if (columns > 0) {
    detection.long_side = columns;
    detection.short_side = tags.rbegin()->first / columns + 1;
  }
  if ((columns > 0 && columns != target.columns) || tags.rbegin()->first >= target.columns * target.rows)
    return detection;
  CornerLattice lattice =
      complete_grid(picture, saddles, grid_shape(target.columns, target.rows, target.spacing), tags);
  detection.tags = static_cast<int>(tags.size());
  detection.blur_px = lattice.refine();
  detection.anchored = true;
  for (const auto& [index, pixel] : lattice.corners)
    detection.corners.push_back({index.second * target.corner_columns() + index.first, pixel});
  return detection;
}

std::vector<TagSighting> find_grid_tags(const ScaleSpace& picture) {
  const std::vector<Saddle> saddles = find_saddles(picture);
  GridTags tags = read_tags(picture, saddles);
  if (const auto [columns, spacing] = layout_of(tags); columns > 0 && spacing > 0) {
    CornerLattice lattice = complete_grid(
        picture, saddles, grid_shape(columns, tags.rbegin()->first / columns + 2, spacing), tags);
    lattice.refine();
    for (auto& [id, pixels] : tags) {
      for (int k = 0; k < 4; ++k) {
        if (const auto corner = lattice.corners.find(index_of(id, k, columns));
            corner != lattice.corners.end())
          pixels[k] = corner->second;
      }
    }
  }
  std::vector<TagSighting> sightings;
  for (const auto& [id, pixels] : tags) {
    TagSighting& sighting = sightings.emplace_back(TagSighting{id});
    for (int k = 0; k < 4; ++k) sighting.corners[k] = {pixels[k].x(), pixels[k].y()};
  }
  return sightings;
}

}  // namespace dunlin::target_detection
