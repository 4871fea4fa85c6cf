// Which of "GPS(a, b)" is the latitude. Most of DJI's aircraft write the longitude first, and a Matrice last.
#pragma once

#include <span>

#include "io/footage/footage.hpp"
#include "io/footage/stated_values.hpp"

namespace dunlin {

/// What one cue says that bears on it.
struct UnnamedFix {
  Nanoseconds time = 0;
  StatedNumber first, second;
  std::optional<Vec2> home;                ///< in the same order
  std::optional<double> from_home, speed;  ///< on the level
  bool matrice_style = false;              ///< its third number is a height in metres, as in "0.0M"
};

struct OrderVerdict {
  bool latitude_first = false;
  bool certain = false;  ///< if not, it rests on the dialect's custom alone
};

/// There must be one fix at least.
OrderVerdict judge_order(std::span<const UnnamedFix> fixes);

}  // namespace dunlin
