// The estimator: measurements in, states and events out. It knows nothing of files or sockets.
#pragma once

#include <memory>
#include <vector>

#include "dunlin/calibration.hpp"
#include "dunlin/map.hpp"
#include "dunlin/measurements.hpp"
#include "dunlin/results.hpp"
#include "dunlin/settings.hpp"
#include "dunlin/tracker_result.hpp"

namespace dunlin {

/// Add measurements as they arrive, from one thread at a time. The same measurements in the same
/// order give the same results, bit for bit, unless `ground.background` is on and not held. Trouble in the
/// estimator comes back as states and events; only unusable input throws, as InputError, and then leaves the
/// Navigator as it was.
class Navigator {
 public:
  explicit Navigator(const Calibration& calibration, const Settings& settings = {}, const Map& map = {});
  ~Navigator();
  Navigator(Navigator&&) noexcept;
  Navigator& operator=(Navigator&&) noexcept;

  void add(const ImuSample& sample);
  void add(const Frame& frame);
  void add(const TrackedFrame& frame);
  void add(const BaroSample& sample);
  void add(const AirspeedSample& sample);
  void add(const MagnetometerSample& sample);
  void add(const RangeSample& sample);
  void add(const VelocitySample& sample);
  void add(const GnssFix& fix);
  void add(const LandmarkSighting& sighting);
  void add(const TagSightings& sightings);
  /// Each detection comes back as an ObjectState, or as an event that says why not.
  void add(const Detections& detections);
  void add(const GimbalAngles& angles);

  /// Follows a box through the frames, from the first at or after `time`, and detects it in each.
  /// Call it before that frame is added.
  void follow(Nanoseconds time, const Detection& box);

  /// From now on, what `ground.background` finds is taken in only after admit_background(). That call is then
  /// an input like any other, so a flight that notes it can be repeated bit for bit.
  void hold_background();
  /// True if a match of the ground had ended, and is let in. With `wait`, one that is under way is waited
  /// for.
  bool admit_background(bool wait = false);

  /// From now on, what the tracker makes of each frame is kept until it is taken.
  void keep_tracker_results();
  [[nodiscard]] std::vector<TrackerResult> take_tracker_results();
  /// Stands in for the tracker on that camera's frame with that stamp. Add it before the frame.
  void add(const TrackerResult& result);

  /// Says that no more is coming, so that nothing is left waiting for the IMU.
  void finish();

  /// The states since the last call, with the events and edges. There is one for each frame, or each tenth of
  /// a second without one, whenever any sensor gives a pose. Frames of several cameras that fall together
  /// give one.
  [[nodiscard]] Output take();

  /// The newest state, carried on to the newest IMU sample. Nothing if there is none from the last 2.5 s.
  [[nodiscard]] std::optional<State> present() const;

  /// The points followed in the first camera's newest frame that has been tracked.
  [[nodiscard]] const TrackedFrame& tracks() const;

  /// In a site: the tags in the newest frame of the first camera that has been searched.
  [[nodiscard]] TagSightings tags() const;

  /// The states so far, each given everything added since. Empty if `smoothing.enabled` is off.
  [[nodiscard]] std::vector<State> smoothed() const;

  /// The ground that has been seen, hung on the states that smoothed() gave.
  [[nodiscard]] std::vector<TerrainPoint> terrain(const std::vector<State>& smoothed) const;

  /// Every detection so far, located again from those states. It is right where the one from take() had no
  /// place yet, or went by fixes that have been taken back.
  [[nodiscard]] std::vector<ObjectState> smoothed_objects(const std::vector<State>& smoothed) const;

  /// The site's tags, given everything added so far: misplaced ones moved, and with `tags.survey_size_m`, new
  /// ones added.
  [[nodiscard]] std::vector<Marker> markers() const;

  /// The map that was given, extended by this flight and without what has changed. This flight's places hang
  /// on the states that smoothed() gave, or with none on those from take(). Pictures are shared, so it is
  /// cheap.
  [[nodiscard]] std::shared_ptr<const VisualMap> visual_map(const std::vector<State>& smoothed = {}) const;

  [[nodiscard]] Summary summary() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace dunlin
