// The tags of an AprilGrid: the family 36h11, inside a black border that is two cells wide.
#pragma once

#include <cstdint>
#include <vector>

namespace dunlin::target_detection {

constexpr int kCodeCells = 6, kBorderCells = 2, kTagCells = kCodeCells + 2 * kBorderCells;

/// By id. Bit 6 * row + column is set for a white cell; rows count from the bottom.
const std::vector<std::uint64_t>& grid_codes();

}  // namespace dunlin::target_detection
