// The folder that a run writes. To add a file, name it in run_outputs() and open() it.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "io/output/output_folder.hpp"
#include "mapping/terrain/height_map.hpp"
#include "ui/report/exports.hpp"
#include "ui/report/ground/object_record.hpp"
#include "ui/report/run_summary.hpp"

namespace dunlin {

constexpr const char* kReportName = "report.html";
constexpr const char* kCamerasName = "cameras.csv";
constexpr const char* kGeoName = "geo.txt";
constexpr const char* kSurveyName = "surveyed-site.json";
constexpr const char* kRefinedCalibrationName = "refined_calibration.yaml";
constexpr const char* kMosaicName = "mosaic.tif";
constexpr const char* kCoverageName = "coverage.tif";
constexpr const char* kEdgeFileName = "odometry.edges";

/// What a run was asked for.
struct RunContents {
  bool cameras = false;  ///< as footage has
  bool smoothed = false, terrain = false, objects = false, report = false, survey = false;
  bool mosaic = false, coverage = false;
};
OutputPlan run_outputs(const RunContents& contents);

/// Rows go to disk as they come, but nothing in the folder changes until commit().
class RunFiles {
 public:
  /// Unless `heights`, no place is written with one.
  explicit RunFiles(OutputFolder& outputs, bool heights = true);
  ~RunFiles() { outputs_.discard(); }
  RunFiles(const RunFiles&) = delete;
  RunFiles& operator=(const RunFiles&) = delete;

  AtomicFile& open(const char* name);
  /// For a writer that takes a path, and the folder that it is in.
  std::filesystem::path path_for(const char* name) { return staging() / names_.emplace_back(name); }
  const std::filesystem::path& staging() { return outputs_.staging(); }

  void add(const State& state);
  void add(const Event& event);
  void add(const InnovationRecord& record);
  void add(const StateEstimates& estimates);
  void add_smoothed(std::span<const State> states);
  /// Then objects.csv is written even if it has no rows.
  void expect_objects();
  void add(const ObjectState& object);
  void add_smoothed(std::span<const ObjectState> objects);
  void add_object_maps(const ObjectRecord& objects);
  void add_terrain(std::span<const TerrainPoint> points, const terrain::HeightMap& heights,
                   const std::optional<Geodetic>& origin);

  void commit(RunSummary summary);

 private:
  struct TrajectoryFiles {
    AtomicFile &tum, &csv;
  };

  TrajectoryFiles open_trajectory(const char* tum, const char* csv);
  void add_row(const TrajectoryFiles& files, State state);

  OutputFolder& outputs_;
  bool heights_;
  std::vector<std::string> names_;
  AtomicFile &odometry_, &east_north_up_, &events_, &innovations_, &estimates_;
  TrajectoryFiles causal_;
  AtomicFile* object_rows_ = nullptr;
  FlownPath route_;
};

}  // namespace dunlin
