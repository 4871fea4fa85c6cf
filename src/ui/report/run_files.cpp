#include "ui/report/run_files.hpp"

#include <algorithm>
#include <cmath>

#include "ui/report/diagnostic_rows.hpp"
#include "ui/report/ground/geotiff.hpp"
#include "ui/report/ground/terrain_files.hpp"
#include "ui/report/json.hpp"
#include "ui/report/state_rows.hpp"

namespace dunlin {

OutputPlan run_outputs(const RunContents& contents) {
  OutputPlan plan{"run"};
  const auto add = [&](bool wanted, std::initializer_list<const char*> names) {
    std::ranges::copy(names, std::back_inserter(wanted ? plan.names : plan.outdated));
  };
  add(true, {"odometry.tum", "trajectory.tum", "trajectory.csv", "trajectory_enu.tum", "events.jsonl",
             "innovations.csv", "states.csv", kEdgeFileName, "path.geojson", "path.kml", "path.gpx"});
  add(true, {kRefinedCalibrationName});
  add(contents.cameras, {kCamerasName});
  add(contents.smoothed, {"smoothed.tum", "smoothed.csv", kGeoName});
  add(contents.terrain, {"terrain.csv", "terrain.ply", "terrain.geojson", "terrain.kml", "terrain.tif"});
  add(contents.objects, {"objects.csv", "objects.geojson", "objects.kml"});
  add(contents.objects && contents.smoothed, {"objects_smoothed.csv"});
  add(contents.mosaic, {kMosaicName});
  add(contents.mosaic || contents.coverage, {kCoverageName});
  add(contents.report, {kReportName});
  // A survey outlasts later runs, which take it as their site.
  if (contents.survey) add(true, {kSurveyName});
  add(true, {"summary.json"});
  return plan;
}

RunFiles::RunFiles(OutputFolder& outputs, bool heights)
    : outputs_(outputs),
      heights_(heights),
      odometry_(open("odometry.tum")),
      east_north_up_(open("trajectory_enu.tum")),
      events_(open("events.jsonl")),
      innovations_(open("innovations.csv")),
      estimates_(open("states.csv")),
      causal_(open_trajectory("trajectory.tum", "trajectory.csv")) {
  innovations_.write(kInnovationHeader);
  estimates_.write(estimates_header());
}

AtomicFile& RunFiles::open(const char* name) { return outputs_.open(names_.emplace_back(name)); }

RunFiles::TrajectoryFiles RunFiles::open_trajectory(const char* tum, const char* csv) {
  const TrajectoryFiles files{open(tum), open(csv)};
  files.csv.write(kStateHeader);
  return files;
}

void RunFiles::add_row(const TrajectoryFiles& files, State state) {
  if (state.place && !heights_) state.place->height = NAN;
  files.tum.write(tum_row(state.time, state.world_T_body));
  files.csv.write(state_row(state));
  route_.add(state);
}

void RunFiles::add(const State& state) {
  odometry_.write(tum_row(state.time, state.odometry_T_body));
  east_north_up_.write(tum_row(state.time, to_enu(state.world_T_body)));
  add_row(causal_, state);
}

void RunFiles::add(const Event& event) { events_.write(event_json(event)); }

void RunFiles::add(const InnovationRecord& record) { innovations_.write(innovation_row(record)); }

void RunFiles::add(const StateEstimates& estimates) { estimates_.write(estimates_row(estimates)); }

void RunFiles::add_smoothed(std::span<const State> states) {
  if (states.empty()) return;
  route_ = {};
  const TrajectoryFiles files = open_trajectory("smoothed.tum", "smoothed.csv");
  for (const State& state : states) add_row(files, state);
}

void RunFiles::expect_objects() {
  object_rows_ = &open("objects.csv");
  object_rows_->write(kObjectHeader);
}

void RunFiles::add(const ObjectState& object) { object_rows_->write(object_row(object)); }

void RunFiles::add_smoothed(std::span<const ObjectState> objects) {
  AtomicFile& file = open("objects_smoothed.csv");
  file.write(kObjectHeader);
  for (const ObjectState& object : objects) file.write(object_row(object));
}

void RunFiles::add_object_maps(const ObjectRecord& objects) {
  open("objects.geojson").write(objects.geojson());
  open("objects.kml").write(objects.kml());
}

void RunFiles::add_terrain(std::span<const TerrainPoint> points, const terrain::HeightMap& heights,
                           const std::optional<Geodetic>& origin) {
  if (points.empty()) return;
  write_terrain_csv(points, origin, open("terrain.csv"));
  write_terrain_ply(points, origin, open("terrain.ply"));
  if (!origin) return;
  open("terrain.geojson").write(terrain_geojson(points, *origin));
  open("terrain.kml").write(terrain_kml(points, *origin));
  const auto has_height = [](const TerrainPoint& point) {
    return point.covariance[8] < square(kUnknownHeightSigma);
  };
  if (heights.rows > 0 && std::ranges::any_of(points, has_height))
    write_height_geotiff(heights, *origin, path_for("terrain.tif"));
}

void RunFiles::commit(RunSummary summary) {
  if (!route_.empty()) {
    open("path.geojson").write(route_.geojson());
    open("path.kml").write(route_.kml());
    open("path.gpx").write(route_.gpx());
  }
  if (summary.estimator.origin && !heights_) summary.estimator.origin->height = NAN;
  AtomicFile& file = open("summary.json");
  summary.files = names_;
  file.write(summary_json(summary));
  outputs_.commit();
}

}  // namespace dunlin
