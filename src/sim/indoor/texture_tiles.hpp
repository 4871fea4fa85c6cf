// The lit faces as a mipmapped texture without end, whose tiles are painted when they are first seen.
#pragma once

#include <map>

#include "sim/indoor/lighting.hpp"

namespace dunlin::rehearsal {

class TextureTiles {
 public:
  static constexpr int kSide = 64, kLevels = 8;
  static constexpr float kTexelsPerMetre = 200;  ///< at level 0; each level has half the last one's
  static constexpr float kStepsPerGrey = 32;

  struct Texel {
    std::int16_t sharp, soft;  ///< the second stands for the next level
  };
  /// With the first row and column of its neighbours.
  using Tile = std::array<std::array<Texel, kSide + 1>, kSide + 1>;

  /// The building must outlive it.
  explicit TextureTiles(const Building& building) : building_(building), lighting_(building) {}

  /// It lasts until `trim`.
  const Tile& tile(const Face& face, int level, int column, int row);
  /// Between pictures, to bound the memory.
  void trim();
  [[nodiscard]] const Lighting& lighting() const { return lighting_; }

 private:
  struct Kept {
    Tile tile;
    std::int64_t used = 0;
  };
  void paint(const Face& face, int level, const Vec2& first_texel, Tile& tile) const;

  const Building& building_;
  Lighting lighting_;
  std::map<std::tuple<std::int64_t, int, int, int>, Kept> tiles_;
  std::int64_t pictures_ = 0;
};

}  // namespace dunlin::rehearsal
