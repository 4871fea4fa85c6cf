#pragma once

#include "exchange/exchange.hpp"
#include "live/board.hpp"

namespace dunlin::live {

/// What a flight is fitted with.
struct Fittings {
  std::optional<CameraCalibration> camera;
  bool second = false, depth = false, triggered = false;
  std::optional<Site> site;
  const exchange::Exchange* fleet = nullptr;
};

/// How each source is doing.
std::vector<console::Source> health_of(const Board& board, const Fittings& fittings);

}  // namespace dunlin::live
