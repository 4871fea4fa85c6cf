// The folder that a run writes.
#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>

#include "logs/atomic_file.hpp"
#include "report/exports.hpp"
#include "report/run_summary.hpp"

namespace dunlin {

constexpr const char* kReportName = "report.html";
constexpr const char* kEdgeFileName = "odometry.edges";

/// Rows go to disk as they come, but nothing in the folder changes until commit().
class RunFiles {
 public:
  explicit RunFiles(const std::filesystem::path& folder);

  void add(const State& state);
  void add(const Event& event);
  void add_smoothed(std::span<const State> states);
  void add_edge_file(std::string_view bytes);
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

  std::filesystem::path folder_;
  AtomicFile odometry_, east_north_up_, events_;
  Route route_;
  TrajectoryFiles causal_;
  std::optional<TrajectoryFiles> smoothed_;
  std::optional<AtomicFile> edges_, report_;
};

}  // namespace dunlin
