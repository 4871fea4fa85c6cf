#include "ui/report/ground/coverage_figures.hpp"

#include <fmt/core.h>

namespace dunlin {
namespace {

std::string centimetres(double metres) {
  if (metres >= 1) return fmt::format("{:.1f} m", metres);
  return fmt::format("{:.{}f} cm", 100 * metres, metres < 0.1 ? 1 : 0);
}

}  // namespace

std::string format_area(double square_metres) {
  if (square_metres < 1e4) return fmt::format("{:.{}f} m²", square_metres, square_metres < 10 ? 1 : 0);
  return square_metres < 1e6 ? fmt::format("{:.1f} ha", square_metres / 1e4)
                             : fmt::format("{:.2f} km²", square_metres / 1e6);
}

std::string coverage_sentence(const CoverageFigures& figures) {
  std::string sentence = fmt::format("{} of ground, half of it at {} a pixel or finer, with ",
                                     format_area(figures.seen_m2), centimetres(figures.median_gsd_m));
  sentence += figures.gaps == 0 ? "no gaps."
              : figures.gaps == 1
                  ? fmt::format("one gap of {}.", format_area(figures.gaps_m2))
                  : fmt::format("{} gaps of {} in all.", figures.gaps, format_area(figures.gaps_m2));
  if (const double share = figures.assumed_m2 / figures.seen_m2; share >= 0.01)
    sentence += fmt::format(" The height of {:.0f}% of it is assumed.", 100 * share);
  return sentence;
}

std::string mosaic_sentence(const MosaicFigures& figures) {
  std::string sentence = fmt::format("{} picture{}, at {} a pixel.", figures.pictures,
                                     figures.pictures == 1 ? "" : "s", centimetres(figures.gsd_m));
  if (figures.seam_places > 0)
    sentence +=
        fmt::format(" They meet within {} along half of the seams.", centimetres(figures.seam_median_m));
  if (10 * figures.seams_unmatched > figures.seam_places)
    sentence += fmt::format(" Along {:.0f}% they do not match.",
                            100.0 * figures.seams_unmatched / figures.seam_places);
  return sentence;
}

}  // namespace dunlin
