#include "io/footage/bitmaps.hpp"

#include <algorithm>

namespace dunlin {

Orientation Orientation::of_exif(int number) {
  constexpr Orientation kAll[] = {{false, 0}, {true, 0},  {false, 2}, {true, 2},
                                  {true, 3},  {false, 1}, {true, 1},  {false, 3}};
  return number >= 1 && number <= 8 ? kAll[number - 1] : Orientation{};
}

Bitmap upright(Bitmap stored, const Orientation& orientation) {
  if (!orientation.mirrored && orientation.quarter_turns == 0) return stored;
  Bitmap shown{stored.width, stored.height, stored.channels, std::vector<std::uint8_t>(stored.pixels.size())};
  if (orientation.swaps_sides()) std::swap(shown.width, shown.height);
  const std::uint8_t* from = stored.pixels.data();
  for (std::ptrdiff_t y = 0; y < stored.height; ++y) {
    for (std::ptrdiff_t column = 0; column < stored.width; ++column, from += stored.channels) {
      const std::ptrdiff_t x = orientation.mirrored ? stored.width - 1 - column : column;
      const std::ptrdiff_t back_x = stored.width - 1 - x, back_y = stored.height - 1 - y;
      const std::ptrdiff_t at[] = {y * shown.width + x, x * shown.width + back_y,
                                   back_y * shown.width + back_x, back_x * shown.width + y};
      std::copy_n(from, stored.channels,
                  shown.pixels.data() + stored.channels * at[orientation.quarter_turns]);
    }
  }
  return shown;
}

}  // namespace dunlin
