// Judges a run's causal path by the truth: its shape after an alignment, and its place with none.
#pragma once

#include "ui/report/run_frame.hpp"
#include "ui/report/run_summary.hpp"

namespace dunlin {

class TruthComparison {
 public:
  TruthComparison() = default;
  /// A TUM file does not say where on the Earth its frame is; a geodetic.csv beside it does. Throws
  /// InputError.
  TruthComparison(const std::filesystem::path& file, Warnings& warnings);

  void add(const State& state);
  /// Fills in the summary's errors.
  void conclude(const RunFrame& frame, RunSummary& summary, Warnings& warnings) const;

 private:
  struct Row {
    StampedPose stamped;
    std::optional<Geodetic> place;
    bool in_map = false;
  };

  void read_places(const std::filesystem::path& file, Warnings& warnings);
  /// Empty if it cannot be had there.
  [[nodiscard]] Trajectory truth_in(const RunFrame& frame) const;

  Trajectory truth_;
  std::vector<std::pair<Nanoseconds, Geodetic>> places_;
  std::vector<Row> estimate_;
  bool height_known_ = false;
};

}  // namespace dunlin
