#include "sim/indoor/texture_tiles.hpp"

#include <algorithm>

#include "sim/indoor/surfaces.hpp"

namespace dunlin::rehearsal {

void TextureTiles::paint(const Face& face, int level, const Vec2& first_texel, Tile& tile) const {
  const double texel = (1 << level) / static_cast<double>(kTexelsPerMetre);
  Swatch swatch{texel * (first_texel.array() - 1), texel, kSide + 3};
  paint_surface(building_.decor(), face, swatch);

  // The light is found every 8 cm, which is how soft a shadow's edge is.
  const int step = std::max(16 >> level, 4), across = kSide / step + 1;
  std::vector<Vec3> lattice;
  for (int row = 0; row < across; ++row) {
    for (int column = 0; column < across; ++column) {
      const Vec2 at = face.box.low + texel * (first_texel + step * Vec2(column, row));
      lattice.push_back(face.site_T_face * site_map::raised(at.cwiseMin(face.box.high), 0));
    }
  }
  const std::vector<float> light = lighting_.on(lattice, face.site_T_face.rotation.col(2));

  for (int y = 0; y <= kSide; ++y) {
    const int row = std::min(y / step, across - 2);
    const float down = static_cast<float>(y - row * step) / static_cast<float>(step);
    for (int x = 0; x <= kSide; ++x) {
      const int column = std::min(x / step, across - 2);
      const float right = static_cast<float>(x - column * step) / static_cast<float>(step);
      const float* near = &light[row * across + column];
      const float upper = near[0] + right * (near[1] - near[0]),
                  lower = near[across] + right * (near[across + 1] - near[across]),
                  factor = kStepsPerGrey * (upper + down * (lower - upper));
      const auto grey = [&](int rows) { return &swatch.greys[(y + 1 + rows) * swatch.side + x + 1]; };
      const auto smoothed = [&](int rows) { return grey(rows)[-1] + 2 * *grey(rows) + grey(rows)[1]; };
      const auto stored = [&](float value) {
        return static_cast<std::int16_t>(std::clamp(factor * value, 0.0F, float{INT16_MAX}));
      };
      tile[y][x] = {stored(*grey(0)), stored((smoothed(-1) + 2 * smoothed(0) + smoothed(1)) / 16)};
    }
  }
}

const TextureTiles::Tile& TextureTiles::tile(const Face& face, int level, int column, int row) {
  const auto [kept, fresh] = tiles_.try_emplace({face.number, level, column, row});
  // Faces that look the same are lit as the first of them is.
  if (fresh)
    paint(*std::ranges::find(building_.faces(), face.number, &Face::number), level, kSide * Vec2(column, row),
          kept->second.tile);
  kept->second.used = pictures_;
  return kept->second.tile;
}

void TextureTiles::trim() {
  constexpr std::size_t kMostTiles = 5000;  // 85 MB
  ++pictures_;
  for (std::int64_t age = 400; tiles_.size() > kMostTiles && age > 1; age /= 2)
    std::erase_if(tiles_, [&](const auto& entry) { return pictures_ - entry.second.used > age; });
}

}  // namespace dunlin::rehearsal
