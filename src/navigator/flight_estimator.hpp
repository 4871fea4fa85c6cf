// The wiring behind a Navigator, whose input has been checked. Three estimators can give the local motion,
// and run side by side; world sources come and go on top of whichever leads.
#pragma once

#include "navigator/flight_history.hpp"
#include "navigator/ground/carried_camera.hpp"
#include "navigator/local/camera_odometry.hpp"
#include "navigator/local/edge_chain.hpp"
#include "navigator/places/place_estimator.hpp"
#include "navigator/world/ground_matcher.hpp"
#include "navigator/world/inertial_bound.hpp"
#include "navigator/world/site_source.hpp"

namespace dunlin {

class FlightEstimator {
 public:
  FlightEstimator(const Calibration& calibration, const Settings& settings, const Map& map);
  FlightEstimator(const FlightEstimator&) = delete;
  FlightEstimator& operator=(const FlightEstimator&) = delete;

  void add(const ImuSample& sample);
  void add(const Aiding& sample);
  void add(const Frame& frame);
  void add(const TrackedFrame& frame);
  void add(const LandmarkSighting& sighting);
  void add(const TagSightings& sightings);
  void finish();

  Output take();
  GroundMapper& ground_mapper() { return ground_mapper_; }
  TrackerTap* tracker_tap() { return camera_ ? &camera_->tap() : nullptr; }
  GroundMatcher* ground_matcher() { return ground_ ? &*ground_ : nullptr; }
  [[nodiscard]] const SiteSource* site() const { return site_ ? &*site_ : nullptr; }
  [[nodiscard]] const TrackedFrame& tracks() const;
  [[nodiscard]] std::optional<State> present() const { return odometry_.present(); }
  [[nodiscard]] std::vector<State> smoothed() const;
  [[nodiscard]] std::shared_ptr<const VisualMap> visual_map(std::span<const State> smoothed) const;
  [[nodiscard]] Summary summary() const;

 private:
  /// One state on its way out.
  struct Row {
    Leader leader = Leader::none;
    bool handed_over = false;  ///< from another leader, or from an earlier run of the same
    const LocalState* local = nullptr;
    std::optional<State> seen;  ///< the camera's, in its own frame
    std::optional<OdometryStep> step;
    std::optional<InertialNavigation::Moment> inertial;
    State state;
    StateEstimates estimates;
    OdometryGap gap;
  };

  // flight_estimator.cpp: the way in.
  void add_fix(const GnssFix& fix);
  template <class AnyFrame>
  void add_frame(const AnyFrame& frame);
  template <class Work>
  void in_camera(const Work& work);
  void step_inertial(const ImuSample* sample);
  void restart_camera(const std::string& reason);
  void drain();
  void pass_on_camera_news();
  [[nodiscard]] double offset_s(int camera) const;

  // flight_rows.cpp: the way out.
  void write_row(Nanoseconds time, const LocalState* local);
  void try_row(Nanoseconds time, const LocalState* local);
  void appoint_judge(Nanoseconds time, Leader leader);
  void take_motion(Row& row, Nanoseconds time);
  void announce(const Row& row, Leader before);
  void place(Row& row, Leader before);
  void hand_to_world(const Row& row, Leader before);
  void bound_inertial(Row& row);
  void map_ground(const Row& row);
  bool localise(Row& row);
  void pass_on_sightings(Nanoseconds time);
  void look_at_ground();
  void hear_from_ground(bool wait);
  [[nodiscard]] std::optional<Geodetic> origin() const;

  // flight_places.cpp
  [[nodiscard]] bool shares_frame_with_map() const;
  /// In the world frame, if that can be the map's.
  [[nodiscard]] std::optional<PoseByPlaces> by_saved_map() const;
  [[nodiscard]] std::vector<PlaceFix> place_fixes() const;
  void place_by_memory(Row& row);
  [[nodiscard]] FrameKind frame_of(const State& state) const;
  void relate_to_home(Row& row);
  void hear_from_places(const RecognisedPlaces& found);
  void summarise_places(Summary& summary) const;

  // flight_summary.cpp
  void summarise_inertial(Summary& summary) const;

  Calibration calibration_;
  Settings settings_;
  Map map_;
  bool smoothing_, on_earth_;
  bool use_compass_ = settings_.get("compass.enabled") != 0;
  bool use_rangefinder_ = settings_.get("rangefinder.enabled") != 0;
  ReceiverTrust trust_;
  GroundMapper ground_mapper_;

  std::optional<CameraOdometry> camera_;
  std::optional<InertialNavigation> inertial_;
  std::optional<SiteSource> site_;
  std::optional<CarriedCamera> carried_;
  MotionSelector selector_;
  OdometryFrame odometry_;
  EdgeChain edges_;

  WorldEstimator world_;
  InertialBound bound_;
  PlaceEstimator places_{map_.places, smoothing_};
  Home home_;
  FrameKind frame_ = FrameKind::own;  // of the last state
  bool map_agreed_ = false, found_in_map_ = false;
  std::array<std::size_t, 2> rollbacks_seen_{};
  std::optional<GroundMatcher> ground_;
  std::optional<CameraModel> lens_;
  std::deque<LandmarkSighting> sightings_;  // waiting for the odometry to reach their time
  bool world_judges_ = false;

  // In a site, with a camera that does not navigate, its frames still say when states are due.
  FrameGaps site_gaps_;
  std::deque<Nanoseconds> site_rows_;

  FlightHistory history_;
  Output output_, inertial_news_;
  std::optional<Nanoseconds> first_sample_, imu_time_, first_camera_state_;
  std::optional<State> last_placed_;  // in the world frame at origin()
  int camera_run_ = 0;                // that gave the last state
  int witness_run_ = -1;              // that gave the world estimate its last step; -1 for the tags
  bool world_failed_ = false, lost_told_ = false, inertial_led_ = false;
  Nanoseconds fault_told_ = 0;
  std::int64_t frames_ = 0, fixes_given_ = 0, nowhere_ = 0, sightings_given_ = 0, off_earth_ = 0, states_ = 0;
  std::string ground_trouble_;
  TrackedFrame no_tracks_;
};

}  // namespace dunlin
