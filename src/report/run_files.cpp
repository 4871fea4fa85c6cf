#include "report/run_files.hpp"

#include "report/ground/geotiff.hpp"
#include "report/ground/terrain_files.hpp"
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

void RunFiles::expect_objects() { object_rows_.emplace(folder_ / "objects.csv").write(kObjectHeader); }

void RunFiles::add(const ObjectState& object) {
  object_rows_.value().write(object_row(object));
  objects_.add(object);
}

void RunFiles::add_terrain(std::span<const TerrainPoint> points, const terrain::HeightMap& heights,
                           const std::optional<Geodetic>& origin) {
  if (points.empty()) return;
  write_terrain_csv(points, origin, open("terrain.csv"));
  write_terrain_ply(points, origin, open("terrain.ply"));
  if (!origin) return;
  open("terrain.geojson").write(terrain_geojson(points, *origin));
  open("terrain.kml").write(terrain_kml(points, *origin));
  if (heights.rows > 0) open("terrain.tif").write(height_geotiff(heights, *origin));
}

void RunFiles::add_edge_file(std::string_view bytes) { open(kEdgeFileName).write(bytes); }

void RunFiles::add_site(std::string_view json) { open(kSurveyName).write(json); }

void RunFiles::add_report(std::string_view html) { open(kReportName).write(html); }

void RunFiles::commit(const RunSummary& summary) {
  if (!route_.empty()) {
    open("path.geojson").write(route_.geojson());
    open("path.kml").write(route_.kml());
    open("path.gpx").write(route_.gpx());
  }
  if (object_rows_ && summary.estimator.origin) {
    open("objects.geojson").write(objects_.geojson());
    open("objects.kml").write(objects_.kml());
  }
  for (const char* name :
       {"summary.json", "smoothed.tum", "smoothed.csv", "path.geojson", "path.kml", "path.gpx", "terrain.csv",
        "terrain.ply", "terrain.geojson", "terrain.kml", "terrain.tif", "objects.csv", "objects.geojson",
        "objects.kml", kEdgeFileName, kReportName}) {
    std::filesystem::remove(folder_ / name);
  }
  odometry_.commit();
  east_north_up_.commit();
  events_.commit();
  causal_.commit();
  if (smoothed_) smoothed_->commit();
  if (object_rows_) object_rows_->commit();
  for (AtomicFile& file : others_) file.commit();
  write_file(folder_ / "summary.json", summary_json(summary));
}

}  // namespace dunlin
