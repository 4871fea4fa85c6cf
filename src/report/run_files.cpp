#include "report/run_files.hpp"

#include "report/json.hpp"
#include "report/state_rows.hpp"

namespace dunlin {

RunFiles::TrajectoryFiles::TrajectoryFiles(const std::filesystem::path& folder, const std::string& stem)
    : tum(folder / (stem + ".tum")), csv(folder / (stem + ".csv")) {
  csv.write(kStateHeader);
}

void RunFiles::TrajectoryFiles::add(const State& state) {
  tum.write(tum_row(state.time, state.world_T_body));
  csv.write(state_row(state));
}

void RunFiles::TrajectoryFiles::commit() {
  tum.commit();
  csv.commit();
}

RunFiles::RunFiles(const std::filesystem::path& folder)
    : folder_(folder),
      odometry_(folder / "odometry.tum"),
      east_north_up_(folder / "trajectory_enu.tum"),
      events_(folder / "events.jsonl"),
      causal_(folder, "trajectory") {}

void RunFiles::add(const State& state) {
  odometry_.write(tum_row(state.time, state.odometry_T_body));
  causal_.add(state);
  east_north_up_.write(tum_row(state.time, to_enu(state.world_T_body)));
  route_.add(state);
}

void RunFiles::add(const Event& event) { events_.write(event_json(event)); }

void RunFiles::add_smoothed(std::span<const State> states) {
  if (!states.empty()) route_ = {};
  for (const State& state : states) {
    route_.add(state);
    if (!smoothed_) smoothed_.emplace(folder_, "smoothed");
    smoothed_->add(state);
  }
}

void RunFiles::add_edge_file(std::string_view bytes) { edges_.emplace(folder_ / kEdgeFileName).write(bytes); }

void RunFiles::add_report(std::string_view html) { report_.emplace(folder_ / kReportName).write(html); }

void RunFiles::commit(const RunSummary& summary) {
  for (const char* name : {"summary.json", "smoothed.tum", "smoothed.csv", "path.geojson", "path.kml",
                           "path.gpx", kEdgeFileName, kReportName}) {
    std::filesystem::remove(folder_ / name);
  }
  if (!route_.empty()) {
    write_file(folder_ / "path.geojson", route_.geojson());
    write_file(folder_ / "path.kml", route_.kml());
    write_file(folder_ / "path.gpx", route_.gpx());
  }
  odometry_.commit();
  east_north_up_.commit();
  events_.commit();
  causal_.commit();
  if (smoothed_) smoothed_->commit();
  if (edges_) edges_->commit();
  if (report_) report_->commit();
  write_file(folder_ / "summary.json", summary_json(summary));
}

}  // namespace dunlin
