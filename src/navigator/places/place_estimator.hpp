// Turns recognised places into position: in the frame of this flight's own loops, and in a saved map's. Like
// the odometry that drives it, it owes GNSS nothing.
#pragma once

#include "core/sensors/ground_evidence.hpp"
#include "estimation/places/place_monitor.hpp"
#include "estimation/smoother/place_fix.hpp"
#include "navigator/places/home.hpp"
#include "navigator/places/recognisers.hpp"
#include "navigator/places/world_by_places.hpp"

namespace dunlin {

/// The body at the newest step, in a frame that places define.
struct PoseByPlaces {
  Transform frame_T_body;
  Vec3 velocity = Vec3::Zero();
  double heading = 0;  ///< of the step's axes
  /// Relative to the places.
  Vec3 sigma = Vec3::Zero();
  double heading_sigma = 0;
  /// Of the place that was last recognised, in that frame.
  Vec3 map_sigma = Vec3::Zero();
  double map_heading_sigma = 0;
  Nanoseconds recognised = 0;  ///< when that was
  double match_sigma = 0;      ///< horizontally
  double evidence = 0;         ///< the sum of the strengths behind it
  bool provisional = false;    ///< every match so far may be of one thing, which may have been moved

  /// With the map's own errors.
  [[nodiscard]] Vec3 whole_sigma() const { return (sigma.cwiseAbs2() + map_sigma.cwiseAbs2()).cwiseSqrt(); }
  [[nodiscard]] double whole_heading_sigma() const { return std::hypot(heading_sigma, map_heading_sigma); }
};

class PlaceEstimator {
 public:
  /// What a look has changed.
  struct News {
    bool loop = false, in_map = false;
  };

  /// `saved` may be null. `remember` keeps what is accepted, for smoothing.
  PlaceEstimator(const std::shared_ptr<const VisualMap>& saved, bool remember);

  /// For a state with no step, whose motion some other estimator gave.
  void bridge(const State& state, bool parked);
  /// The steps make one chain.
  void add(OdometryStep step, bool parked);
  /// The state of the newest step, as it was handed out.
  void note(const State& state, FrameKind frame, double heading_sigma);
  /// Until it has left the pad, the world estimate's word on it is kept up to date.
  [[nodiscard]] bool on_pad() const { return on_pad_; }
  void tie_pad(const WorldBelief& world) { pad_.value().world = world, pad_->place.time = step_->time; }

  /// At the newest step. One look is under way at a time, and steps may be added meanwhile.
  PlaceTask begin_look(const WorldBelief& world, bool may_keep);
  News end_look(const RecognisedPlaces& found, Output& out);

  /// Nothing until a loop has been closed.
  [[nodiscard]] std::optional<PoseByPlaces> by_loops() const;
  /// Nothing until rivals are ruled out, nor while the odometry has lost its heading since.
  [[nodiscard]] std::optional<PoseByPlaces> in_saved_map() const;
  [[nodiscard]] std::optional<Home::Reckoning> reckoning() const;
  /// For just after a loop.
  [[nodiscard]] WorldByPlaces world(const WorldBelief& now, std::span<const Rollback> rollbacks) const;

  /// How far the saved map reaches from its origin.
  [[nodiscard]] double map_reach() const { return map_reach_; }
  [[nodiscard]] const std::vector<LoopClosure>& loops() const { return loops_; }
  [[nodiscard]] const std::vector<PlaceFix>& fixes() const { return fixes_; }
  [[nodiscard]] const std::vector<RememberedPlace>& own_places() const { return own_; }
  /// Those that have not been retired.
  [[nodiscard]] const std::vector<MapPlace>& saved_places() const { return saved_; }
  void summarise(Summary& summary) const;

 private:
  /// The monitors wait at the look's step, and copies of their filters go on.
  struct Look {
    RememberedPlace place;
    std::vector<OdometryStep> steps;  // from its own
    places::DriftFilter own, saved;
    bool lost;
  };

  [[nodiscard]] const places::DriftFilter& own_now() const;
  [[nodiscard]] const places::DriftFilter& saved_now() const;
  [[nodiscard]] PoseByPlaces pose_of(const places::DriftFilter& filter,
                                     const places::PlaceMonitor::Doubt& doubt) const;
  void step_monitors(const OdometryStep& from, const OdometryStep& to);
  bool close_loops(std::span<const PlaceMatch> matches, const RememberedPlace& here, Output& out);
  bool find_in_map(std::span<const PlaceMatch> matches, const RecognisedPlaces& found,
                   const RememberedPlace& here, Output& out);
  void keep(RememberedPlace here, const RecognisedPlaces& found);

  std::vector<MapPlace> saved_;       // by rising id, all below those of this flight
  std::vector<RememberedPlace> own_;  // likewise
  places::PlaceMonitor own_monitor_{"loops"}, saved_monitor_{"places"};
  bool has_map_, remember_;
  double map_reach_ = 1;
  PlaceId next_id_;
  std::optional<Look> look_;

  std::optional<OdometryStep> step_;
  double travelled_ = 0;
  std::optional<RememberedPlace> noted_, pad_;
  bool on_pad_ = false;
  std::optional<Vec3> take_off_;
  double bridged_sigma_ = 0, take_off_sigma_ = 0;
  std::optional<Nanoseconds> last_row_;

  std::vector<PlaceId> last_loops_;
  std::optional<Nanoseconds> looped_;
  double loop_sigma_ = 0;
  std::optional<MapPlace> last_recognised_;  // with the time at which it was
  std::vector<LoopClosure> loops_;
  std::vector<PlaceFix> fixes_;
  std::vector<Rollback> rollbacks_;
};

}  // namespace dunlin
