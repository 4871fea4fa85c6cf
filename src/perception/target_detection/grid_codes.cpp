#include "perception/target_detection/grid_codes.hpp"

#include <apriltag/apriltag.h>
#include <apriltag/tag36h11.h>

#include <memory>

namespace dunlin::target_detection {

const std::vector<std::uint64_t>& grid_codes() {
  static const std::vector<std::uint64_t> codes = [] {
    const std::unique_ptr<apriltag_family_t, decltype(&tag36h11_destroy)> family(tag36h11_create(),
                                                                                 tag36h11_destroy);
    std::vector<std::uint64_t> by_rows(family->ncodes);
    for (std::size_t id = 0; id < by_rows.size(); ++id) {
      // The library counts cells from the top left of a border that is one cell wide.
      for (std::uint32_t bit = 0; bit < family->nbits; ++bit)
        by_rows[id] |= (family->codes[id] >> (family->nbits - 1 - bit) & 1)
                       << (kCodeCells * (kCodeCells - family->bit_y[bit]) + family->bit_x[bit] - 1);
    }
    return by_rows;
  }();
  return codes;
}

}  // namespace dunlin::target_detection
