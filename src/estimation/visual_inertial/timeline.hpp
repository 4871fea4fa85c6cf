// Runs the odometry over measurements that arrive late or out of order. It keeps copies of the recent
// past; a late measurement sends it back to one of them, so the answer is the one it would have had.
#pragma once

#include <vector>

#include "estimation/visual_inertial/odometry.hpp"

namespace dunlin {

class Timeline {
 public:
  Timeline(const Rig& rig, double max_latency_s);

  /// False if it is too late to be used, or repeats a time.
  bool add(const ImuReading& reading);
  bool add(const Aiding& sample);
  /// Frames come in order. Fill in the one returned, which reuses an old one's storage.
  FrameSet& add_frame();

  /// Runs every frame whose horizon is at or before `time`.
  void advance(Nanoseconds time, OdometryOutput& out);
  void finish(OdometryOutput& out);

  [[nodiscard]] const VisualInertialOdometry& odometry() const { return odometry_; }
  [[nodiscard]] const SensorHistory& sensors() const { return sensors_; }
  /// That was run. Only after `advance` has given a state.
  [[nodiscard]] const FrameSet& last_frame() const { return frames_[next_ - 1]; }

 private:
  struct Checkpoint {
    VisualInertialOdometry odometry;
    std::size_t next;
  };

  [[nodiscard]] Nanoseconds checkpoint_spacing() const;
  bool reach_back(Nanoseconds time);
  void pass_edges(OdometryOutput& out);
  void pass_innovations(OdometryOutput& out);
  void make_room(FrameSet& set) const;
  void save();
  void forget();
  void reserve_history();

  Nanoseconds max_latency_;
  int points_, cameras_;
  VisualInertialOdometry odometry_;
  SensorHistory sensors_;
  std::vector<FrameSet> frames_, spare_frames_;
  std::size_t next_ = 0, reported_ = 0;  // in frames_: the next to run, and the first never yet run
  std::vector<Checkpoint> checkpoints_;  // oldest first; those past saved_ are spare
  std::size_t saved_ = 0;
  std::optional<Nanoseconds> rewind_to_;
  bool seen_late_ = false, history_reserved_ = false;
  OdometryOutput replayed_;
  std::vector<Event> told_;
  std::vector<InnovationRecord> recorded_;
  std::optional<Keyframe> last_keyframe_;
};

}  // namespace dunlin
