#include "commands/run/truth_comparison.hpp"

#include <fmt/core.h>

#include "core/geometry/transform.hpp"
#include "io/logs/text/table_reader.hpp"
#include "ui/report/exports.hpp"

namespace dunlin {

TruthComparison::TruthComparison(const std::filesystem::path& file, Warnings& warnings)
    : truth_(read_tum(file, warnings)) {
  const std::filesystem::path places = file.parent_path() / "geodetic.csv";
  if (std::error_code absent; !std::filesystem::exists(places, absent)) return;
  try {
    read_places(places, warnings);
  } catch (const InputError& error) {
    places_.clear();
    warnings.add(fmt::format("The true places were not used. {}", error.what()));
  }
}

void TruthComparison::read_places(const std::filesystem::path& file, Warnings& warnings) {
  static constexpr Column kColumns[] = {
      {"latitude", "latitude lat"}, {"longitude", "longitude lon"}, {"height", "height heightm"}};
  for (TableReader row(file, {kColumns, std::size(kColumns)}, warnings); row.next();)
    places_.emplace_back(row.time(),
                         Geodetic{row.number(0, -90, 90), row.number(1, -180, 360), row.number(2)});
}

void TruthComparison::add(const State& state) {
  if (truth_.empty()) return;
  estimate_.push_back({{state.time, state.world_T_body}, state.place, state.in_map});
  height_known_ = state.position_sigma[2] < kUnknownHeightSigma;
}

Trajectory TruthComparison::truth_in(const RunFrame& frame) const {
  if (frame.in_site()) return truth_;
  Trajectory path;
  if (!frame.on_earth()) return path;
  for (const auto& [time, place] : places_) path.push_back({time, {to_array(frame.position_of(place))}});
  return path;
}

void TruthComparison::conclude(const RunFrame& frame, RunSummary& summary, Warnings& warnings) const {
  if (estimate_.empty()) return;
  Trajectory estimate;
  for (const auto& [stamped, place, in_map] : estimate_) {
    if (!in_map && !place && estimate_.back().in_map) continue;
    if (const std::optional<Vector3> position = frame.position_of(stamped.pose.position, place))
      estimate.push_back({stamped.time, {*position, stamped.pose.rotation}});
  }
  summary.evaluation = evaluate(truth_, estimate, Alignment::se3);
  if (!summary.evaluation)
    return warnings.add("The truth was not used: it does not cover the estimate's times.");
  summary.unaligned = unaligned_error(truth_in(frame), estimate, height_known_);
  if (estimate.size() < estimate_.size())
    summary.notes.push_back(fmt::format(
        "The error is that of the {} rows {}. The {} before it are in another frame.", estimate.size(),
        estimate_.back().in_map ? "since the flight was found in the map" : "from the first fix on",
        estimate_.size() - estimate.size()));
  if (frame.on_earth() && !summary.unaligned)
    summary.notes.emplace_back(
        "Only the path's shape was judged. To judge its place too, put a geodetic.csv beside the truth.");
}

}  // namespace dunlin
