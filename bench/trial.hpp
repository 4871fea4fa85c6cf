// One simulated flight through a Navigator, with no files between them, judged against its truth.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "dunlin/navigator.hpp"
#include "sim/outdoor/simulation.hpp"

namespace dunlin {

class WorldFrame;

class Trial {
 public:
  /// Flies it. A change is KEY=VALUE, for the scenario; or `log.no_frames=FROM,TO` or `log.no_imu=FROM,TO`
  /// for a gap, in seconds; or `log.start_radius=METRES` to state the start.
  Trial(const std::string& scenario, const std::vector<std::string>& changes = {}, std::uint64_t seed = 1,
        const Settings& settings = {});

  [[nodiscard]] const Output& output() const { return output_; }
  [[nodiscard]] const std::vector<State>& smoothed() const { return smoothed_; }
  [[nodiscard]] const Summary& summary() const { return summary_; }
  [[nodiscard]] const sim::Simulation& simulation() const { return simulation_; }
  [[nodiscard]] double seconds(Nanoseconds time) const;
  /// When each event of that name came, in seconds.
  [[nodiscard]] std::vector<double> times_of(const std::string& event) const;

  /// By name; docs/benchmarks.md defines them. A flight that never started has only `started`, which is 0.
  [[nodiscard]] const std::map<std::string, double>& figures() const { return figures_; }
  double operator[](const std::string& figure) const { return figures_.at(figure); }

 private:
  void fly(const Settings& settings);
  void judge_path();
  void judge_cameras();
  void judge_sigmas();
  void judge_edges();
  void judge_places();
  void judge_axes(const WorldFrame& world);
  void judge_drift(const WorldFrame& world);
  void judge_loops();
  void judge_trust();
  void judge_protection(const WorldFrame& world);
  [[nodiscard]] bool cut_out(const Measurement& measurement) const;

  std::map<std::string, Vec2> log_changes_;
  sim::Simulation simulation_;
  Output output_;
  Summary summary_;
  std::vector<State> smoothed_;
  std::vector<TerrainPoint> terrain_;
  std::map<std::string, double> figures_;
};

}  // namespace dunlin
