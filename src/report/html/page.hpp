// report.html: one file that opens offline. Only its player needs scripts.
#pragma once

#include <span>
#include <string>

#include "dunlin/map.hpp"
#include "report/flight_record.hpp"
#include "report/ground/object_record.hpp"
#include "report/run_summary.hpp"
#include "terrain/height_map.hpp"

namespace dunlin {

struct ReportData {
  std::string name;
  const RunSummary& summary;
  const FlightRecord& record;
  std::span<const State> smoothed;
  const terrain::HeightMap& heights;
  const ObjectRecord& objects;
  const MapLayer* orthophoto = nullptr;
  const Site* site = nullptr;
};

std::string report_page(const ReportData& data);

}  // namespace dunlin
