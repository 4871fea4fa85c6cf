// report.html: one file that opens offline. Only its player needs scripts.
#pragma once

#include <span>
#include <string>

#include "dunlin/map.hpp"
#include "mapping/terrain/height_map.hpp"
#include "ui/report/flight_record.hpp"
#include "ui/report/ground/object_record.hpp"
#include "ui/report/run_frame.hpp"
#include "ui/report/run_summary.hpp"

namespace dunlin {

struct PicturePage;

struct ReportData {
  std::string name;
  const RunSummary& summary;
  const FlightRecord& record;
  std::span<const State> smoothed;  ///< in the run's frame, as the objects are
  const terrain::HeightMap& heights;
  const ObjectRecord& objects;
  const MapLayer* orthophoto = nullptr;
  const Site* site = nullptr;
  PlaceMarks places;
  const PicturePage* pictures = nullptr;

  [[nodiscard]] RunFrame frame() const { return {summary.estimator.origin, site}; }
  /// Thinned, and only from when the frame was found. Draw positions from these, never from the record's.
  [[nodiscard]] std::vector<State> causal_path() const { return frame().causal_states(record.states()); }
  [[nodiscard]] std::vector<State> best_path() const {
    return smoothed.empty() ? causal_path() : std::vector(smoothed.begin(), smoothed.end());
  }
};

std::string report_page(const ReportData& data);

}  // namespace dunlin
