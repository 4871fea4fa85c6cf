// A printed calibration target. To someone who faces it, its x is right, y up, and z towards them, as in
// Kalibr. The origin is corner 0, at the bottom left.
#pragma once

#include <string>
#include <string_view>

#include "core/geometry/rotation.hpp"

namespace dunlin {

struct CalibrationTarget {
  enum class Kind { checkerboard, aprilgrid };

  Kind kind = Kind::checkerboard;
  int columns = 0, rows = 0;  ///< of inner corners, or of tags
  double size = 0;            ///< the side of a square or of a tag, in metres; 0 if it is not known
  double spacing = 0;         ///< the gap between tags, as a share of their side

  /// Corners are numbered row by row. An AprilGrid has two columns and two rows of them for each of tags.
  [[nodiscard]] int corner_columns() const { return kind == Kind::aprilgrid ? 2 * columns : columns; }
  [[nodiscard]] int corner_rows() const { return kind == Kind::aprilgrid ? 2 * rows : rows; }
  [[nodiscard]] int corner_count() const { return corner_columns() * corner_rows(); }
  /// In metres, or in squares if the size is not known. Its z is 0.
  [[nodiscard]] Vec3 corner(int id) const;
  /// Whether it looks the same after half a turn, so that no picture says which end is which.
  [[nodiscard]] bool symmetric() const { return kind == Kind::checkerboard && (columns + rows) % 2 == 0; }
};

/// "checkerboard:10x7", "checkerboard:10x7:0.025" or "aprilgrid:6x6:0.088:0.3". Throws InputError.
CalibrationTarget parse_target(std::string_view text);
/// What parse_target reads.
std::string spell_target(const CalibrationTarget& target);

}  // namespace dunlin
