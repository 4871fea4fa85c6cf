// The figures of the ground that was seen, and of its mosaic, for summary.json and the terminal.
#pragma once

#include <string>

namespace dunlin {

struct CoverageFigures {
  double seen_m2 = 0;
  double assumed_m2 = 0;  ///< of that, on ground whose height is a guess
  double median_gsd_m = 0;
  int gaps = 0;
  double gaps_m2 = 0;
};

struct MosaicFigures {
  int width = 0, height = 0, pictures = 0;
  double gsd_m = 0;
  /// Between the two pictures at places along the seams. Those with no match count as the furthest searched.
  int seam_places = 0, seams_unmatched = 0;
  double seam_median_m = 0, seam_rms_m = 0, seam_p90_m = 0;
};

/// In square metres, hectares or square kilometres.
std::string format_area(double square_metres);
std::string coverage_sentence(const CoverageFigures& figures);
std::string mosaic_sentence(const MosaicFigures& figures);

}  // namespace dunlin
