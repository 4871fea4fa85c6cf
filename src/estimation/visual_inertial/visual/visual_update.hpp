// Corrects the filter with each frame's sightings. A few dozen points live in the state as landmarks
// and are used on every frame; every other track is used once, over the clones that saw it.
#pragma once

#include <algorithm>
#include <vector>

#include "core/math/statistics.hpp"
#include "estimation/visual_inertial/visual/clone_window.hpp"
#include "estimation/visual_inertial/visual/movers.hpp"

namespace dunlin {

struct PointMiss {
  double angle = 0, sigma = 0, test_ratio = 0;
};

struct VisualOutcome {
  int fused = 0, rejected = 0;  ///< landmarks and tracks
  PointMiss median;
  struct Tally {
    int fused = 0, rejected = 0;
  };
  std::array<Tally, kMaxCameras> cameras{};  ///< the same for each camera, with its twins
};

class VisualUpdate {
 public:
  /// `noise` is how many times its stated sigma a sighting is off, as far as is known.
  VisualUpdate(int clone_slots, int max_landmarks, double view_angle, double scene_inverse_depth,
               double noise);

  /// Room for any update of that state from frames of so many points. A copy does not get the working space.
  void reserve(const FilterState& state, int points);

  /// A frame from before the first, whose clone is in the free slot.
  void inherit(Nanoseconds time, const Sightings& sightings, int camera);
  /// What those cameras have seen so far is not to be used.
  void forget(CameraSet cameras) { window_.forget(cameras); }

  [[nodiscard]] const CloneWindow& window() const { return window_; }
  [[nodiscard]] int free_slot() const { return window_.free_slot(); }
  [[nodiscard]] std::optional<int> newest_slot() const {
    return window_.size() > 0 ? std::optional(window_.newest().slot) : std::nullopt;
  }
  /// The oldest clone that will outlast the next update.
  [[nodiscard]] std::optional<int> lasting_slot() const {
    return window_.size() > 1 ? std::optional(window_[1].slot) : std::nullopt;
  }

  /// The frame's clone must be in the free slot. `pace` has the accelerometer's part. Iterating is for
  /// when the poses may be too far off to linearise about.
  VisualOutcome update(FilterState& state, Nanoseconds time, const RigSightings& seen, Pace pace,
                       bool iterate);

  /// After the update of the clone in `slot`.
  void watch(const FilterState& state, Nanoseconds time, const Transform& steady_T_keyframe, int slot,
             const RigSightings& seen);

  [[nodiscard]] double scene_inverse_depth() const { return scene_inverse_depth_; }
  /// Of what one camera sees, or the pair that it leads.
  [[nodiscard]] double scene_inverse_depth(int leader) const { return inverse_depths_[leader]; }
  /// How many times its stated sigma the sighting of a landmark is taken to be off.
  [[nodiscard]] double landmark_noise() const;
  /// Whether most landmarks are surely beyond infinity, as when the motion has been taken for its reverse.
  [[nodiscard]] static bool inside_out(const FilterState& state);
  void beware_of_traffic(int leader) { movers_[leader].beware(); }
  [[nodiscard]] bool among_traffic() const { return std::ranges::any_of(movers_, &Movers::common); }
  /// Among traffic, a point must first have shown that it stands.
  [[nodiscard]] bool doubted(const FilterState& state, const Sighting& sighting) const {
    const Movers& movers = movers_[state.further.leader(sighting.camera)];
    return movers.common() && !movers.stands(sighting.id);
  }

 private:
  struct Work {
    Rows rows;
    TrackFit fit;
    Dense normal, eliminated;
    int tracks = 0;
    int doubted_twin = 0;            // the camera whose twins the track in `fit` was better without
    std::optional<double> surprise;  // of that track, if it is known
    bool moving = false;             // enough to show how noisy the tracks are
    double position_information = 0;
    std::vector<double> values;
    std::vector<PointMiss> misses;
    std::vector<std::uint64_t> ids;
    std::vector<std::pair<double, const Sighting*>> candidates;
  };

  bool worth_keeping(const FilterState& state, Nanoseconds time, const RigSightings& seen);
  bool moved_on(const FilterState& state, const Sightings& sightings, int camera);
  void drop_unseen_landmarks(FilterState& state, const RigSightings& seen);
  void measure_landmarks(FilterState& state, int slot, const RigSightings& seen, VisualOutcome& outcome);
  void measure_twins(const FilterState& state, int slot, const Sightings& twins, VisualOutcome& outcome);
  void note_depths(const FilterState& state);
  void list_due_tracks(const RigSightings& seen);
  [[nodiscard]] double depth_for(const FilterState& state, const Sighting& sighting) const {
    return inverse_depths_[state.further.leader(sighting.camera)];
  }
  bool fit_track(const FilterState& state, std::uint64_t id);
  void begin_tracks(const FilterState& state, std::size_t most);
  void relinearise(FilterState& state, int slot, const Sightings& sightings, bool kept);
  void try_tracks(const FilterState& state, const Sightings& sightings);
  void measure_tracks(FilterState& state, const Sightings& sightings, VisualOutcome& outcome);
  void note_miss(double test_ratio, double sigmas, double noise, const Sighting& sighting);
  void compress_tracks(const FilterState& state);
  void let_landmarks_wander(FilterState& state, const Sightings& sightings) const;
  void promote_tracks(FilterState& state, const Sightings& sightings, VisualOutcome& outcome);
  bool accept_track(const FilterState& state, std::uint64_t id, VisualOutcome& outcome);
  void drop_oldest_clone(FilterState& state);

  CloneWindow window_;
  std::array<Movers, kMaxCameras> movers_;  // by leader: each view has its own ground and its own misses
  std::size_t max_landmarks_;
  double view_angle_;
  double scene_inverse_depth_;
  std::array<double, kMaxCameras> inverse_depths_{};  // by leader
  std::uint64_t updates_ = 0;
  double noise_;
  Nanoseconds last_time_ = 0;
  Scratch<Work> work_;
};

}  // namespace dunlin
