#include "sim/indoor/surfaces.hpp"

#include <algorithm>

#include "core/site_map/checks.hpp"
#include "sim/outdoor/random.hpp"

namespace dunlin::rehearsal {
namespace {

using sim::Random;
using site_map::Box;

struct Stroke {
  Vec2 centre, size;
  double grey = 0;
  bool opaque = true;  ///< otherwise its grey is added
  double turn = 0;
  bool round = false;
};

/// Paints the part of a swatch that is within a box.
class Brush {
 public:
  Brush(Swatch& swatch, const Box& within) : swatch_(swatch), within_(within) {}

  [[nodiscard]] Brush inside(const Box& box) const {
    return {swatch_, {within_.low.cwiseMax(box.low), within_.high.cwiseMin(box.high)}};
  }
  /// Whether anything of that size would show.
  [[nodiscard]] bool resolves(double size) const {
    return size > swatch_.texel / 2 && (within_.low.array() < within_.high.array()).all();
  }

  /// Calls `each(low corner, its generator)` for the cells of a lattice that come within `reach` of the box.
  template <class Each>
  void cells(const Random& random, const Vec2& pitch, double reach, const Each& each) const {
    if (!resolves(pitch.minCoeff())) return;
    const Eigen::Array2i from = ((within_.low.array() - reach) / pitch.array()).floor().cast<int>(),
                         to = ((within_.high.array() + reach) / pitch.array()).floor().cast<int>();
    for (int row = from.y(); row <= to.y(); ++row) {
      const Random of_row = random.at(row);
      for (int column = from.x(); column <= to.x(); ++column)
        each(Vec2(column * pitch.x(), row * pitch.y()), of_row.at(column));
    }
  }

  void fill(double grey) const { box(within_.low, within_.high - within_.low, grey); }
  void box(const Vec2& low, const Vec2& size, double grey) const { draw({low + size / 2, size, grey}); }

  void draw(const Stroke& stroke) const {
    const double cosine = std::cos(stroke.turn), sine = std::sin(stroke.turn), texel = swatch_.texel;
    const Vec2 reach = (std::abs(cosine) * stroke.size + std::abs(sine) * stroke.size.reverse()) / 2;
    const Vec2 low = within_.low.cwiseMax(stroke.centre - reach),
               high = within_.high.cwiseMin(stroke.centre + reach);
    if ((low.array() >= high.array()).any()) return;
    const Eigen::Array2f start = ((low - swatch_.first) / texel).cast<float>(),
                         end = ((high - swatch_.first) / texel).cast<float>(),
                         centre = ((stroke.centre - swatch_.first) / texel).cast<float>(),
                         half = (stroke.size / 2 / texel).cast<float>();
    const Eigen::Array2i from = start.round().cast<int>().max(0),
                         to = end.round().cast<int>().min(swatch_.side - 1);
    const auto overlap = [](float at, float first, float last) {
      return std::max(std::min(at + 0.5F, last) - std::max(at - 0.5F, first), 0.0F);
    };
    const auto c = static_cast<float>(cosine), s = static_cast<float>(sine),
               grey = static_cast<float>(stroke.grey), hides = stroke.opaque ? 1.0F : 0.0F;
    const bool upright = stroke.turn == 0 && !stroke.round;
    for (int y = from.y(); y <= to.y(); ++y) {
      float* row = &swatch_.greys[static_cast<std::size_t>(y) * swatch_.side];
      const float of_row = overlap(static_cast<float>(y), start.y(), end.y());
      for (int x = from.x(); x <= to.x(); ++x) {
        float cover = of_row * overlap(static_cast<float>(x), start.x(), end.x());
        if (!upright) {
          const float dx = static_cast<float>(x) - centre.x(), dy = static_cast<float>(y) - centre.y();
          const float u = c * dx + s * dy, v = c * dy - s * dx;
          const float radius = std::sqrt(square(u / half.x()) + square(v / half.y()));
          cover = std::min(cover, stroke.round
                                      ? std::clamp(0.5F + (1 - radius) * half.minCoeff(), 0.0F, 1.0F)
                                      : overlap(u, -half.x(), half.x()) * overlap(v, -half.y(), half.y()));
        }
        row[x] += cover * (grey - hides * row[x]);
      }
    }
  }

 private:
  Swatch& swatch_;
  Box within_;
};

Vec2 between(Random& random, const Vec2& low, const Vec2& high) {
  const double first = random.uniform(low.x(), high.x());
  return {first, random.uniform(low.y(), high.y())};
}

struct Mottle {
  double largest, smallest, contrast, share;
  bool upright = false;
};

/// Overlapping marks of every size in a range.
void mottle(const Brush& brush, const Random& random, const Mottle& marks) {
  for (int octave = 0; marks.largest / (1 << octave) >= marks.smallest; ++octave) {
    const double size = marks.largest / (1 << octave);
    const Vec2 pitch = Vec2::Constant(size);
    brush.cells(random.at(octave), pitch, size, [&](const Vec2& corner, Random cell) {
      if (!cell.chance(marks.share)) return;
      Stroke mark{between(cell, corner, corner + pitch), between(cell, 0.6 * pitch, 1.5 * pitch),
                  cell.uniform(-marks.contrast, marks.contrast), false};
      if (!marks.upright) {
        mark.turn = cell.uniform(0, kPi);
        mark.round = cell.chance(0.5);
        mark.size.y() *= cell.uniform(0.2, 1);
      }
      brush.draw(mark);
    });
  }
}

/// Lines of words, or a picture. It looks the same wherever it hangs.
void hang(const Brush& wall, const Vec2& centre, Random random) {
  const Vec2 size = between(random, {0.2, 0.25}, {0.9, 0.8}), low = centre - size / 2;
  const Brush brush = wall.inside({low, low + size});
  if (!brush.resolves(size.minCoeff())) return;
  const bool words = random.chance(0.45);
  brush.fill(words ? random.uniform(190, 235) : random.uniform(60, 200));
  for (int i = words ? 2 : 40; i > 0; --i) {
    const Vec2 extent = size * random.uniform(0.04, 0.08 + 0.008 * i);
    brush.draw({between(random, low, low + size), between(random, extent / 2, 2 * extent),
                random.uniform(25, 230), true, random.chance(0.4) ? 0 : random.uniform(0, kPi),
                random.chance(0.3)});
  }
  if (!words) return;
  const double line = random.uniform(0.025, 0.07);
  for (Vec2 pen(0, line); pen.y() < size.y() - 2 * line; pen.y() += line * (random.chance(0.2) ? 2 : 1)) {
    const double end = size.x() * random.uniform(0.5, 0.9);
    for (pen.x() = line; pen.x() < end; pen.x() += line / 2) {
      const double word = line * random.uniform(0.6, 3);
      brush.box(low + pen, {word, line / 2}, 80);
      pen.x() += word;
    }
  }
}

/// A fifth are copies of the few signs that hang all over a building.
void hang_notices(const Brush& brush, const Random& random, const Random& stock, double bottom,
                  double share) {
  constexpr double kPitch = 0.8, kReach = 0.5;
  constexpr int kSigns = 5;
  brush.cells(random, {kPitch, kPitch}, kReach, [&](const Vec2& corner, Random cell) {
    const Vec2 centre = between(cell, corner, corner + Vec2(kPitch, kPitch));
    if (const double height = bottom - centre.y(); height < 0.5 || height > 2.3 || !cell.chance(share))
      return;
    hang(brush, centre, cell.chance(0.2) ? stock.at(static_cast<int>(cell.bits() % kSigns)) : cell);
  });
}

/// Bricks, tiles or doors: all alike but for their shade.
void lay(const Brush& brush, const Random& random, const Vec2& pitch, double grey, double spread,
         bool bonded) {
  constexpr double kJoint = 0.01, kJointShade = 0.65;
  brush.fill(brush.resolves(pitch.minCoeff()) ? kJointShade * grey : grey);
  brush.cells(random, pitch, pitch.x() / 2, [&](Vec2 corner, Random cell) {
    if (bonded && std::lround(corner.y() / pitch.y()) % 2 != 0) corner.x() += pitch.x() / 2;
    brush.draw({corner + pitch / 2, pitch.array() - kJoint,
                (1 - kJointShade) * grey + cell.uniform(-spread, spread), false});
  });
}

/// Bays of one size, each with its own boxes and files.
void stock_shelves(const Brush& brush, Random random) {
  constexpr double kBoard = 0.03;
  const Vec2 bay = between(random, {0.8, 0.35}, {1.2, 0.55});
  brush.fill(random.uniform(110, 190));
  brush.cells(random, bay, 0, [&](const Vec2& corner, Random cell) {
    const Vec2 end = (corner + bay).array() - kBoard;
    const Brush shelf = brush.inside({corner, end});
    shelf.fill(45);
    const double widest = cell.uniform(0.08, 0.5);
    for (double left = corner.x(); left < end.x(); left += cell.uniform(0.005, 0.04)) {
      const Vec2 size = between(cell, {widest / 3, 0.3 * bay.y()}, {widest, 0.9 * bay.y()});
      const Vec2 low(left, end.y() - size.y());
      left += size.x();
      if (cell.chance(0.25)) continue;
      shelf.box(low, size, cell.uniform(70, 190));
      if (cell.chance(0.5))
        shelf.box(between(cell, low, low + 0.6 * size), 0.3 * size, cell.uniform(30, 235));
    }
  });
}

void paint_wall(const Brush& brush, Random random, const Random& stock, double bottom, double bare_share) {
  constexpr double kSkirting = 0.08;
  const bool bare = random.chance(bare_share);
  const double kind = random.uniform(), grey = random.uniform(140, 205);
  if (!bare && kind < 0.25) return stock_shelves(brush, random);
  const bool brick = !bare && kind < 0.45;
  brick ? lay(brush, random.at(0), {0.44, 0.22}, 0.8 * grey, 7, true) : brush.fill(grey);
  mottle(brush, random.at(1), {0.64, 0.04, bare ? 0.8 : 5, 0.15});
  if (!bare) hang_notices(brush, random.at(2), stock, bottom, brick ? 0.25 : 0.6);
  brush.inside({{-HUGE_VAL, bottom - kSkirting}, Vec2::Constant(HUGE_VAL)}).fill(90);
}

void paint_furniture(const Brush& brush, Random random, const Random& stock, double bottom) {
  const double kind = random.uniform(), grey = random.uniform(70, 190);
  if (kind < 0.4) return stock_shelves(brush, random);
  kind < 0.7 ? lay(brush, random.at(0), {0.45, 0.6}, grey, 3, false) : brush.fill(grey);
  mottle(brush, random.at(1), {0.32, 0.04, 9, 0.2});
  hang_notices(brush, random.at(2), stock, bottom, 0.35);
}

}  // namespace

void paint_surface(const Decor& decor, const Face& face, Swatch& swatch) {
  constexpr double kStretch = 4;  // of a wall that has one finish
  swatch.greys.assign(static_cast<std::size_t>(swatch.side) * swatch.side, 140);
  const Vec2 low = swatch.first.array() - swatch.texel / 2;
  const Brush brush(swatch, {low, low.array() + swatch.side * swatch.texel});
  const Random building(decor.seed, sim::RandomStream::texture), stock = building.at(-1);
  Random random = building.at(face.number);
  const Vec2 size = face.box.high - face.box.low;
  if (!decor.lifelike) return mottle(brush, random, {0.64, 0.02, 28, 0.5, true});
  switch (face.kind) {
    case Face::wall: {
      const Vec2 pitch(size.x() / std::max(std::round(size.x() / kStretch), 1.0),
                       site_map::kLargestCoordinate);
      return brush.inside({{0, 0}, size})
          .cells(random, pitch, 0, [&](const Vec2& corner, const Random& stretch) {
            // The first and the last run on past the face's edge, where pixels on that edge sample.
            const Vec2 past(corner.x() > 0 ? 0 : 1, 1),
                beyond(corner.x() + 1.5 * pitch.x() < size.x() ? 0 : 1, 1);
            paint_wall(brush.inside({corner - past, corner + pitch + beyond}), stretch, stock, size.y(),
                       decor.bare_share);
          });
    }
    case Face::furniture:
      return paint_furniture(brush, random, stock, size.y());
    case Face::floor:
      random.chance(0.5) ? lay(brush, random.at(0), {0.5, 0.5}, 115, 4, false) : brush.fill(115);
      return mottle(brush, random.at(1), {0.64, 0.02, 12, 0.25});
    case Face::ceiling:
      return lay(brush, random.at(0), {0.6, 0.6}, 200, 2, false);
  }
}

}  // namespace dunlin::rehearsal
