#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>

#include "dunlin/results.hpp"
#include "io/map_file/map_tally.hpp"
#include "ui/report/evaluation.hpp"
#include "ui/report/ground/coverage_figures.hpp"

namespace dunlin {

struct PlacesSummary {
  MapTally tally;
  std::optional<double> found_s;      ///< in the given map, since the log began
  std::optional<FromHome> from_home;  ///< at the end
  std::string saved;                  ///< what was, and where; empty if this flight's places were not
};

/// What is known of a run once it is over.
struct RunSummary {
  Summary estimator;                 ///< its warnings include those of reading and writing
  std::vector<std::string> notes;    ///< what was chosen or found for the user
  double duration_s = 0;             ///< of the log
  double tracked_s = 0, lost_s = 0;  ///< together, from the first state to the last
  double path_m = 0;
  std::array<double, 4> gnss_s{};  ///< how long GNSS was in each GnssTrust
  std::int64_t states = 0, terrain_points = 0;
  std::int64_t troubled_states = 0;  ///< whose tracking was not good
  std::int64_t objects = 0;          ///< confirmed ones
  double cpu_s = 0;                  ///< inside the Navigator
  /// The camera's rotation as refined in flight, against its calibration. Nothing with no camera.
  std::optional<double> camera_correction_deg;
  std::optional<Evaluation> evaluation;     ///< of the causal trajectory
  std::optional<UnalignedError> unaligned;  ///< the same, if both it and the truth are placed
  std::vector<std::string> files;           ///< that were written
  PlacesSummary places;
  std::optional<CoverageFigures> coverage;
  std::optional<MosaicFigures> mosaic;

  [[nodiscard]] std::optional<double> cpu_ms_per_frame() const {
    if (estimator.frames == 0) return std::nullopt;
    return 1e3 * cpu_s / static_cast<double>(estimator.frames);
  }
};

/// Of the time from one row to the next. Over a long gap in the rows nothing was tracked either.
constexpr bool counts_as_lost(bool first_row_lost, double seconds) { return first_row_lost || seconds > 2.5; }

/// Null if there was no such source.
const SourceSummary* find_source(const RunSummary& summary, std::string_view name);
/// Whether any fix was judged.
bool had_gnss(const RunSummary& summary);

/// The errors against the truth, in one line; empty if there was none.
std::string error_sentence(const RunSummary& summary);
/// How the map, landmarks and loops fared, in one line; empty if there were none.
std::string ground_sentence(const RunSummary& summary);
/// What was remembered and recognised, in one line; empty if nothing was.
std::string places_sentence(const RunSummary& summary);
/// How GNSS fared, in one line; empty if the run had no fix.
std::string gnss_sentence(const RunSummary& summary);

}  // namespace dunlin
