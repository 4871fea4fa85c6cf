// The folder that a run writes.
#pragma once

#include <deque>
#include <filesystem>
#include <optional>
#include <span>
#include <string>

#include "logs/atomic_file.hpp"
#include "report/exports.hpp"
#include "report/ground/object_record.hpp"
#include "report/run_summary.hpp"
#include "terrain/height_map.hpp"

namespace dunlin {

constexpr const char* kReportName = "report.html";
constexpr const char* kSurveyName = "surveyed-site.json";
constexpr const char* kEdgeFileName = "odometry.edges";

/// Rows go to disk as they come, but nothing in the folder changes until commit().
class RunFiles {
 public:
  explicit RunFiles(const std::filesystem::path& folder);

  void add(const State& state);
  void add(const Event& event);
  void add_smoothed(std::span<const State> states);
  /// Then objects.csv is written even if it has no rows.
  void expect_objects();
  void add(const ObjectState& object);
  [[nodiscard]] const ObjectRecord& objects() const { return objects_; }
  void add_terrain(std::span<const TerrainPoint> points, const terrain::HeightMap& heights,
                   const std::optional<Geodetic>& origin);
  void add_edge_file(std::string_view bytes);
  void add_site(std::string_view json);
  void add_report(std::string_view html);

  /// Also removes what an earlier run wrote and this one did not. summary.json comes last, so a
  /// folder that has one is complete.
  void commit(const RunSummary& summary);

 private:
  struct TrajectoryFiles {
    TrajectoryFiles(const std::filesystem::path& folder, const std::string& stem);
    void add(const State& state);
    void commit();

    AtomicFile tum, csv;
  };

  AtomicFile& open(const char* name) { return others_.emplace_back(folder_ / name); }

  std::filesystem::path folder_;
  AtomicFile odometry_, east_north_up_, events_;
  FlownPath route_;
  TrajectoryFiles causal_;
  std::optional<TrajectoryFiles> smoothed_;
  std::optional<AtomicFile> object_rows_;
  ObjectRecord objects_;
  std::deque<AtomicFile> others_;
};

}  // namespace dunlin
