// Holds each camera against the others. One that disagrees has its link reopened, so that it is corrected; if
// it goes on disagreeing, it is dropped for a while.
#pragma once

#include <vector>

#include "estimation/visual_inertial/health.hpp"
#include "estimation/visual_inertial/initialisation/initial_state.hpp"

namespace dunlin {

class CameraMonitor {
 public:
  explicit CameraMonitor(const Rig& rig);

  /// A new filter has taken over.
  void begin(const FilterState& state, const InitialState& start);
  /// What a new filter may assume of each link.
  [[nodiscard]] const std::vector<LinkBelief>& beliefs() const { return beliefs_; }
  /// A start has found these groups to be wrong.
  void accuse(int camera, LinkGroups groups, Nanoseconds now, std::vector<Event>& events);

  /// Before a frame's update: clocks and mounts wander.
  void prepare(FilterState& state, const FrameSet& set, const RigSightings& seen, double seconds);
  /// After it. A camera that fails alone is taken out of the outcome's totals, since it says nothing of the
  /// IMU. Returns those whose earlier sightings no longer hold.
  CameraSet check(FilterState& state, double seconds, FrameOutcome& outcome, std::vector<Event>& events);

  /// Whether a start with one camera finds another speed than a pair has given the filter. If so, the pair is
  /// no longer believed, and the filter has been made as unsure of its path as that shows it to be.
  bool refutes_pair(const InitialState& start, const Vec3& velocity, FilterState& state,
                    std::vector<Event>& events);
  /// The filter has failed while it leant on a pair, so the next must not.
  void doubt_pairs();

  [[nodiscard]] CameraSet dropped(Nanoseconds now) const;

  struct Record {
    SourceSummary counts;
    LinkGroups accused;
    int drops = 0;
  };
  [[nodiscard]] const Record& record(int camera) const { return watches_[camera].record; }

 private:
  struct Watch {
    Record record;
    LinkBelief first, recent;  // since it was last reopened, and since a few seconds ago
    double recent_s = 0;
    double fused = 0, rejected = 0;  // fading counts
    int strikes = 0;
    Nanoseconds last_strike = 0, dropped_until = std::numeric_limits<Nanoseconds>::min();
    bool used = false;  // by this filter
  };

  [[nodiscard]] bool outvoted(int camera) const;
  bool check_link(FilterState& state, int camera, double seconds, std::vector<Event>& events);
  void strike(FilterState& state, int camera, std::vector<Event>& events);
  void restart_tests(const FilterState& state, int camera);

  std::vector<Watch> watches_;       // by camera
  std::vector<LinkBelief> beliefs_;  // from camera 1
  double path_m_ = 0;                // since the filter began
};

}  // namespace dunlin
