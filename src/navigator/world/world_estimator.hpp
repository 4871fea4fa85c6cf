// Places an odometry that owes GNSS nothing in the world. The monitor works at the time of the last fix, so a
// fix that comes late is judged exactly as a punctual one; a copy of its filter is carried on to each new
// frame.
#pragma once

#include <deque>
#include <functional>

#include "estimation/integrity/compass_monitor.hpp"
#include "estimation/integrity/landmark_monitor.hpp"
#include "estimation/integrity/map_monitor.hpp"
#include "mapping/terrain/vantage.hpp"
#include "navigator/local/odometry_frame.hpp"
#include "navigator/places/world_by_places.hpp"
#include "navigator/world/inertial_bound.hpp"

namespace dunlin {

class WorldEstimator {
 public:
  /// Another estimator's word on where the body is.
  struct Opinion {
    State state;
    Geodetic origin;  ///< of its world frame
    double heading_sigma = 0;
    bool on_fixes = false;  ///< the next ones will share its error
    bool heading_by_compass = false;
    double compass_doubt = 0;
  };

  WorldEstimator(const GnssCalibration& calibration, ReceiverTrust& trust, double max_latency_s,
                 bool remember, const Map& map = {}, double compass_year = kUndatedYear);

  void add(const GnssFix& fix);
  void add(const MagnetometerSample& sample) { compass_.add(sample); }
  /// For each state that is handed out, before its step. After a `change` of witness, the steps are in a
  /// new frame, which is laid on the old by the odometry of these.
  void follow(const State& state, const OdometryGap& gap, bool change);
  /// Instead of the next, for a flight that is not on the Earth.
  void lay_on_chain(OdometryStep& step);
  /// Rewrites the world's side of the step's state, once the flight has a place.
  void add(OdometryStep step, State& state, Output& out);

  /// These three are of the step that comes next. `believed_s` is how long the fixes have stood.
  void take_over(const Opinion& inertial, const InertialBound& bound, double believed_s,
                 const ReceiverModel& learnt);
  void start_near(const StartArea& start, double stirred_s, double elapsed_s);
  void resume(const State& last, Nanoseconds now);
  /// After a fault, until `resume`.
  void forget_estimate();
  /// Every place so far was that far short of the truth.
  void move_origin(const Vec3& by);

  /// These take effect from the next step. A bearing's time must have been reached.
  void add(std::span<const Bearing> bearings, Output& out);
  void add(const map_matching::MapFinding& finding, Output& out);
  /// Of the newest step. Tags outrank everything, but a site's own coordinates are rough, however many are
  /// seen. So they are no measurement to average: the estimate starts again from them when it knows less.
  void hold_to_tags(const Opinion& tags, bool with_height, Output& out);

  /// These two are of the newest step. The second says whether the map is believed: against the other
  /// sources, only if its evidence is `conclusive`.
  void hold_to_loops(const WorldByPlaces& places, Output& out);
  bool hold_to_map(WorldFilter::Prior prior, const Geodetic& map_origin, bool conclusive, Output& out);
  /// Nothing unless the estimate has reached the newest step.
  [[nodiscard]] WorldBelief belief() const;
  void catch_up();

  /// Fills in what a global source has taught of the newest step's scale and heading.
  void describe(terrain::Vantage& vantage) const;
  /// Once the flight has a place, its yaw is only as good as the odometry's heading in the world.
  void describe(StateEstimates& estimates) const;
  [[nodiscard]] double heading_sigma() const;
  [[nodiscard]] std::optional<map_matching::Expectation> expectation(double blind_s) const;

  [[nodiscard]] const OdometryStep& newest_step() const { return last_step_.value(); }
  [[nodiscard]] bool witnessed() const { return !odometry_history_.empty(); }
  [[nodiscard]] std::optional<Geodetic> origin() const;
  [[nodiscard]] GroundEvidence evidence() const;
  /// Nothing has borne out the heading that the compass gave.
  [[nodiscard]] bool heading_by_compass() const { return compass_.unconfirmed(); }
  [[nodiscard]] const GnssMonitor& monitor() const { return monitor_; }
  /// As refined in flight.
  [[nodiscard]] GnssCalibration calibration() const;
  void summarise(Summary& summary) const;

 private:
  /// What to start again from, once the step is known.
  using Seed = std::function<void(const OdometryStep&)>;

  /// A receiver that has been silent for longer does not hold the estimate.
  static constexpr double kHeldByFixesSeconds = 3;

  void hold(const WorldFilter::Prior& prior);
  /// It has been dragged from the truth since that time.
  void overrule_receiver(const WorldFilter::Prior& truth, Nanoseconds since, const std::string& by,
                         Output& out);
  /// After a source has been fused.
  void take_hold();

  GnssCalibration calibration_;
  Nanoseconds max_latency_;
  OdometryHistory odometry_history_;
  GnssMonitor monitor_;
  MapMonitor map_;
  CompassMonitor compass_;
  LandmarkMonitor landmarks_;
  bool remember_, heightless_ = false, accused_ = false, held_by_places_ = false;
  GroundEvidence evidence_;
  std::optional<WorldFilter> present_;
  Seed seed_;
  std::optional<Nanoseconds> first_step_;
  std::deque<GnssFix> waiting_;         // for the odometry to reach their time
  std::optional<Nanoseconds> settled_;  // a fix at or before this can no longer be used
  std::int64_t judged_ = 0;
  double map_dispute_ = 0;  // how far the first fix is from where a saved map puts it

  // The steps of one witness after another make one chain.
  std::optional<Transform> odometry_, odometry_at_step_, chain_T_witness_;
  std::optional<OdometryStep> last_step_;
  Vec3 earlier_corrections_ = Vec3::Zero();
  OdometryGap gap_;
  std::optional<Nanoseconds> followed_;
  bool changed_ = false;
};

}  // namespace dunlin
