// Runs the consistency checks around each frame's update, and acts on what they find.
#pragma once

#include "estimation/visual_inertial/consistency/diagnosis.hpp"
#include "estimation/visual_inertial/consistency/drift_monitor.hpp"
#include "estimation/visual_inertial/consistency/excess_noise.hpp"
#include "estimation/visual_inertial/health.hpp"
#include "estimation/visual_inertial/initialisation/initial_state.hpp"

namespace dunlin {

class FaultMonitor {
 public:
  explicit FaultMonitor(const Rig& rig) : stated_(stated_belief(rig)), diagnosis_(rig.stated()) {}

  /// A new filter has taken over.
  void begin(Nanoseconds now);
  /// Before a frame's update, with the clone in `slot`. True if the state has changed, and must be cloned
  /// again.
  bool check_pose(FilterState& state, int slot, const Sightings& sightings, double noise, double seconds,
                  FrameOutcome& outcome, std::vector<Event>& events);
  /// After it.
  void check_filter(FilterState& state, Nanoseconds now, double seconds, bool among_traffic,
                    FrameOutcome& outcome, std::vector<Event>& events);

  /// Whether the poses may be too far off to linearise about.
  [[nodiscard]] bool unsettled(Nanoseconds now) const;
  /// With a velocity this far off, the tracks would be triangulated at the wrong scale, and confirm it.
  [[nodiscard]] bool adrift(const FilterState& state, Nanoseconds now) const;

  /// A start weighs the rival causes over many frames at once, which a filter cannot. So one is sought after
  /// any alarm, and for as long as tracking is not good.
  [[nodiscard]] bool wants_start(Nanoseconds now) const;
  /// Has one sought for a while, as after an alarm.
  void seek_review(Nanoseconds now);
  [[nodiscard]] RigBelief belief_for_start() const;
  /// Whether the start should replace the filter. If so, the filter has been made as unsure as that shows it
  /// to be.
  bool prefers(const InitialState& start, FilterState& state);

  TrackingHealth health;
  ExcessNoise excess;
  [[nodiscard]] const Diagnosis& diagnosis() const { return diagnosis_; }

 private:
  void raise_alarm(FilterState& state, std::string_view reopened, double near_share, FrameOutcome& outcome,
                   std::vector<Event>& events);
  void doubt_scale(FilterState& state, double seconds);
  void break_down(FilterState& state);
  void doubt_recent_path(FilterState& state, double near_share);
  [[nodiscard]] double since_alarm_s(Nanoseconds now) const;

  RigBelief stated_;
  DriftMonitor drift_;
  Diagnosis diagnosis_;
  std::optional<Nanoseconds> last_alarm_;
  std::optional<Nanoseconds> review_asked_;  // unless a start has been found since
  double patchy_share_ = 0, scale_doubt_m_ = 0;
  double recent_path_m_ = 0, doubted_m_ = 0;  // fading: its length, and the sigma that it has been given
};

}  // namespace dunlin
