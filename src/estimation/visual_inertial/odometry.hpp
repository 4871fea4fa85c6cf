// Local, smooth navigation from frames, the IMU and aiding sources. It never takes a global position.
#pragma once

#include <optional>
#include <vector>

#include "core/sensors/scene.hpp"
#include "estimation/visual_inertial/aiding/airspeed.hpp"
#include "estimation/visual_inertial/aiding/barometer.hpp"
#include "estimation/visual_inertial/aiding/rangefinder.hpp"
#include "estimation/visual_inertial/aiding/stillness.hpp"
#include "estimation/visual_inertial/aiding/velocity.hpp"
#include "estimation/visual_inertial/camera_selector.hpp"
#include "estimation/visual_inertial/consistency/camera_monitor.hpp"
#include "estimation/visual_inertial/consistency/fault_monitor.hpp"
#include "estimation/visual_inertial/edges.hpp"
#include "estimation/visual_inertial/filter/keyframe.hpp"
#include "estimation/visual_inertial/initialisation/start_search.hpp"
#include "estimation/visual_inertial/local_state.hpp"
#include "estimation/visual_inertial/records.hpp"
#include "estimation/visual_inertial/steady_frame.hpp"

namespace dunlin {

/// A value: a copy carries on exactly as the original would.
class VisualInertialOdometry {
 public:
  explicit VisualInertialOdometry(const Rig& rig);

  /// The IMU time up to which `add` will use the other sensors for this frame.
  [[nodiscard]] Nanoseconds horizon(const FrameSet& set) const;
  /// Appends what became known to `out`.
  void add(const FrameSet& set, const SensorHistory& sensors, OdometryOutput& out);

  /// Publishes the edges that were still open.
  void finish(OdometryOutput& out);

  /// The horizon of the last frame: anything older that arrives now is late.
  [[nodiscard]] Nanoseconds consumed_until() const { return consumed_until_; }
  [[nodiscard]] const CameraMount& mount() const { return filter_ ? filter_->state.mount : rig_.mount; }
  /// Of the last frame that was run.
  [[nodiscard]] Nanoseconds last_stamp() const { return last_stamp_; }
  /// That frame's scene, once tracking has started. `view_T_imu` is the IMU in the frame to give it in.
  [[nodiscard]] Scene scene(const ImuHistory& history, const Transform& view_T_imu) const;
  /// Null until the start.
  [[nodiscard]] const FilterState* state() const { return filter_ ? &filter_->state : nullptr; }
  [[nodiscard]] std::string_view waiting_for() const {
    return filter_ ? "" : search_->foremost().waiting_for();
  }
  [[nodiscard]] bool among_traffic() const {
    return (filter_ && filter_->visual.among_traffic()) || (search_ && search_->foremost().among_traffic());
  }
  /// Whether the point may be on something that moves. Only once tracking has started.
  [[nodiscard]] bool doubts(const Sighting& sighting) const {
    return filter_->visual.doubted(filter_->state, sighting);
  }
  [[nodiscard]] double scene_inverse_depth() const { return filter_->visual.scene_inverse_depth(); }
  [[nodiscard]] ImuNoise noise() const { return monitor_.excess.on_top_of(imu_noise_.noise()); }
  [[nodiscard]] std::vector<SourceSummary> sources() const;
  [[nodiscard]] const Diagnosis& diagnosis() const { return monitor_.diagnosis(); }
  [[nodiscard]] const CameraSelector& selector() const { return selector_; }
  [[nodiscard]] const CameraMonitor& cameras() const { return cameras_; }

  /// Begins from a start that was found elsewhere.
  void begin(const InitialState& start, const ImuSpan& imu, Nanoseconds now, OdometryOutput& out);

 private:
  struct Filter {
    FilterState state;
    VisualUpdate visual;
    Nanoseconds begun;
    bool scene_unmeasured;  // it began at rest, and has had no landmarks yet
  };

  void reserve();
  void apply_aiding(std::span<const Aiding> aiding, const ImuSpan& imu, OdometryOutput& out);
  /// False if every frame was frozen, and so has no clone.
  bool apply_frame(const FrameSet& set, const ImuSpan& imu, Nanoseconds now, OdometryOutput& out);
  void use_picture(const FrameSet& set, const ImuSpan& imu, Nanoseconds exposure, FrameOutcome& outcome,
                   std::vector<Event>& events);
  void clone_rig(const FrameSet& set, const ImuSpan& imu, Nanoseconds exposure, int slot);
  bool prefers(const InitialState& start, const ImuSpan& imu, std::vector<Event>& events);
  void fall_back(const ImuSpan& imu, Nanoseconds now, std::vector<Event>& events);
  void look_for_start(const FrameSet& set, const SensorHistory& sensors, Nanoseconds now,
                      OdometryOutput& out);
  [[nodiscard]] LocalState describe(const ImuSpan& imu, Nanoseconds now) const;

  Rig rig_;
  ImuNoiseMeter imu_noise_;
  CameraMonitor cameras_;
  std::optional<StartSearch> search_;
  std::optional<Filter> filter_;
  std::optional<Filter> fallback_;  // as it was at the keyframe

  FaultMonitor monitor_;
  CameraSelector selector_;
  Stillness stillness_;
  Barometer barometer_;
  Airspeed airspeed_;
  VelocityDevice velocity_;
  Rangefinder rangefinder_;
  Edges edges_;
  SteadyFrame steady_;

  Nanoseconds consumed_until_ = std::numeric_limits<Nanoseconds>::min() / 2;
  Nanoseconds aided_until_ = 0, last_stamp_ = consumed_until_, last_frame_time_ = 0;

  Vec3 corrections_ = Vec3::Zero();
};

}  // namespace dunlin
