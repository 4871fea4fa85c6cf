#include "odometry/odometry.hpp"

#include <fmt/core.h>

#include "odometry/filter/propagation.hpp"
#include "sensors/stage.hpp"

namespace dunlin {
namespace {

constexpr std::size_t kEnoughLandmarks = 10;  // to hold a standstill by themselves
constexpr double kOffsetWalk = 2e-5;          // s/sqrt(s); two free-running clocks

std::string describe_start(const Start& start) {
  if (start.scale_sigma == 0) return "at rest";
  return fmt::format("moving at {:.1f} m/s, about {:.0f} m from the scene, with the scale known to {:.1f}%",
                     start.velocity.norm(), 1 / start.scene_inverse_depth, 100 * start.scale_sigma);
}

}  // namespace

Odometry::Odometry(const Rig& rig)
    : rig_(rig),
      imu_noise_(rig.imu),
      starter_(std::in_place, rig, true),
      stillness_(rig.pixel_angle),
      velocity_(to_transform(rig.imu.body_T_imu)),
      edges_(to_transform(rig.imu.body_T_imu)) {}

// Never before the stamp, so that a state does not use a frame recorded after its own time.
Nanoseconds Odometry::horizon(const FrameInput& frame) const {
  return std::max({frame.stamp, frame.time + to_nanoseconds(mount().time_offset_s), consumed_until_ + 1});
}

void Odometry::add(const FrameInput& frame, const SensorHistory& sensors, OdometryOutput& out) {
  const Nanoseconds now = horizon(frame);
  const ImuSpan imu = sensors.imu.until(now);
  if (imu.empty()) return;
  imu_noise_.measure(imu);
  if (filter_) {
    const Vec3 inertial = predict(filter_->state, imu, now).velocity;
    const Nanoseconds exposure = frame.time + to_nanoseconds(mount().time_offset_s);
    const std::optional<int> held = filter_->visual.lasting_slot();
    const Transform before = edges_.chain() * filter_->state.clones[held.value_or(0)];
    const int slot = filter_->visual.free_slot();
    apply_aiding(sensors.aiding_between(aided_until_, exposure), imu, out.events);
    aided_until_ = std::max(aided_until_, exposure);
    apply_frame(frame, imu, now, out.events);
    if (!filter_->state.finite()) {
      fall_back(imu, now, out.events);
    } else {
      const FilterState& state = filter_->state;
      if (held) steady_.hold(before, edges_.chain() * state.clones[*held]);
      filter_->visual.watch(state, exposure, steady_.steady_T_chain() * edges_.chain() * state.clones[slot],
                            frame.sightings);
    }
    steady_.relax(edges_.chain() * filter_->state.pose.position, to_seconds(now - consumed_until_));
    corrections_ += edges_.chain().rotation * (predict(filter_->state, imu, now).velocity - inertial);
  }
  if (!filter_ || health_.wants_restart()) {
    look_for_start(frame, sensors, now, out);
  } else {
    starter_.reset();
  }
  consumed_until_ = now;
  last_stamp_ = frame.stamp;
  last_frame_time_ = frame.time;
  last_sightings_ = frame.sightings;
  if (!filter_) return;

  if (edges_.due(frame)) {
    edges_.declare(filter_->state, frame, out.edges);
    fallback_ = filter_;
  }
  out.states.push_back(describe(imu, now));
}

void Odometry::apply_aiding(std::span<const Aiding> aiding, const ImuSpan& imu, std::vector<Event>& events) {
  FilterState& state = filter_->state;
  for (const Aiding& sample : aiding) {
    if (std::holds_alternative<GnssFix>(sample)) continue;
    propagate(state, imu, imu_noise_.noise(), std::min(time_of(sample), imu.last_time()));
    if (const auto* baro = std::get_if<BaroSample>(&sample)) barometer_.add(state, *baro, events);
    if (const auto* air = std::get_if<AirspeedSample>(&sample)) airspeed_.add(state, *air, events);
    if (const auto* device = std::get_if<VelocitySample>(&sample)) velocity_.add(state, imu, *device, events);
  }
  for (Source* source : std::initializer_list<Source*>{&barometer_, &airspeed_, &velocity_})
    source->watch(state.time, events);
}

void Odometry::apply_frame(const FrameInput& frame, const ImuSpan& imu, Nanoseconds now,
                           std::vector<Event>& events) {
  auto& [state, visual, begun] = *filter_;
  const Nanoseconds exposure = frame.time + to_nanoseconds(state.mount.time_offset_s);
  // Only as far as the samples go: a guess at the next one would stay in the state for good.
  propagate(state, imu, imu_noise_.noise(), std::min(exposure, imu.last_time()));
  state.covariance.add(at::kTimeOffset,
                       square(kOffsetWalk) * to_seconds(now - consumed_until_) + square(frame.wander_s));
  scene_slip_.add(state, visual.scene_inverse_depth(), to_seconds(now - consumed_until_));
  clone_camera(state, imu, exposure, frame.sigma_s, visual.free_slot());
  const VisualOutcome outcome = visual.update(state, exposure, frame.sightings, imu_noise_.noise().accel);
  const bool still = state.landmarks.size() < kEnoughLandmarks &&
                     stillness_.add(state, imu, frame.sightings, visual.scene_inverse_depth());
  tracks_.fused += outcome.fused;
  tracks_.rejected += outcome.rejected;
  health_.add(now, shared_points(last_sightings_, frame.sightings), outcome, still, events);
}

void Odometry::fall_back(const ImuSpan& imu, Nanoseconds now, std::vector<Event>& events) {
  filter_ = *fallback_;
  propagate(filter_->state, imu, imu_noise_.noise(), imu.last_time());
  health_.lose(now, "the filter's numbers broke down, so it went back to its last keyframe", events);
}

void Odometry::look_for_start(const FrameInput& frame, const SensorHistory& sensors, Nanoseconds now,
                              OdometryOutput& out) {
  const InStage stage(Stage::start);
  if (!starter_) starter_.emplace(rig_, !filter_);
  const auto start = starter_->add(frame, sensors, now, imu_noise_.noise());
  if (!start) return;
  const bool first = !filter_;
  begin(*start, sensors.imu.until(now), out);
  if (starter_->among_traffic()) filter_->visual.beware_of_traffic();
  starter_.reset();

  out.events.push_back(
      {now, first ? "started" : "tracking_recovered", (first ? "" : "restarted ") + describe_start(*start)});
}

void Odometry::begin(const Start& start, const ImuSpan& imu, OdometryOutput& out) {
  Filter next{make_state(start, rig_.clones + 1, rig_.landmarks),
              VisualUpdate(rig_.clones + 1, rig_.landmarks, rig_.view_angle, start.scene_inverse_depth,
                           start.sighting_noise),
              start.time};
  FilterState& state = next.state;
  propagate(state, imu, imu_noise_.noise(),
            filter_ ? filter_->state.time
                    : std::min(imu.last_time(), imu.last_time() + to_nanoseconds(start.mount.time_offset_s)));
  move_keyframe(state);
  for (int i = 0; i < 4; ++i) state.covariance.restart(at::kOrigin + i, 0);
  state.origin = {};
  if (filter_) {
    // The new filter takes over at a keyframe of the old one, and knows the origin only as well.
    edges_.close(filter_->state, out.edges);
    state.origin = filter_->state.origin;
    state.covariance.add<4>(at::kOrigin, filter_->state.covariance.block<4>(at::kOrigin, at::kOrigin));
  }
  aided_until_ = state.time;
  edges_.begin(state, state.time - to_nanoseconds(rig_.mount.time_offset_s));
  filter_ = std::move(next);
  reserve();
  fallback_ = filter_;
  health_ = Health(imu.last_time());
  for (Source* source : std::initializer_list<Source*>{&barometer_, &airspeed_, &velocity_}) source->forget();
}

void Odometry::reserve() {
  filter_->state.reserve(rig_.landmarks);
  filter_->visual.reserve(filter_->state, rig_.points);
  stillness_.reserve(rig_.points);
  edges_.reserve(rig_.points);
  last_sightings_.reserve(rig_.points);
}

void Odometry::finish(OdometryOutput& out) {
  if (filter_) edges_.close(filter_->state, out.edges);
}

LocalState Odometry::describe(const ImuSpan& imu, Nanoseconds now) const {
  const FilterState& state = filter_->state;
  const Transform origin_T_keyframe = state.origin.transform().inverse();
  const Mat3& rotation = origin_T_keyframe.rotation;
  const Motion motion = predict(state, imu, now);
  const Vec3 down = motion.pose.rotation.row(2);
  const Mat<4> drift = from_origin(state).covariance;
  return {now,
          origin_T_keyframe * motion.pose,
          rotation * motion.velocity,
          imu.at(now).rate - state.bias.gyro,
          drift.topLeftCorner<3, 3>(),
          rotation * state.velocity_covariance() * rotation.transpose(),
          edges_.chain() * motion.pose,
          corrections_,
          steady_.steady_T_chain() * edges_.chain() * motion.pose,
          state.scale_sigma(),
          std::sqrt(down.dot(state.covariance.block<3>(at::kGyroBias, at::kGyroBias) * down)),
          std::sqrt(std::abs(state.covariance.block<2>(at::kAttitude, at::kAttitude).trace()) / 2),
          std::sqrt(std::abs(drift(3, 3))),
          to_seconds(now - filter_->begun),
          health_.tracking(),
          state.bias.gyro,
          state.bias.accel};
}

Scene Odometry::scene(const ImuHistory& history, const Transform& view_T_imu) const {
  const FilterState& state = filter_->state;
  const ImuSpan imu = history.until(consumed_until_);
  const Transform view_T_keyframe = view_T_imu * predict(state, imu, consumed_until_).pose.inverse();
  const CameraPose camera =
      predict_camera(state, imu, last_frame_time_ + to_nanoseconds(mount().time_offset_s));
  Scene scene{view_T_keyframe * camera, camera.rate, camera.velocity, state.optics[kReadout]};
  const double scale_sigma = state.scale_sigma();
  for (std::size_t i = 0; i < state.landmarks.size(); ++i) {
    const Landmark& landmark = state.landmarks[i];
    const double inverse_depth = landmark.point.z();
    if (landmark.misses > 0 || !(inverse_depth > 0)) continue;
    // The scale's error is common to all of them.
    const int index = state.landmark_at(i) + 2;
    const double own_variance = state.covariance(index, index) / square(inverse_depth) - square(scale_sigma);
    scene.points.push_back({view_T_keyframe * (state.clones[landmark.anchor] *
                                               Vec3(lift(landmark.point.head<2>()) / inverse_depth)),
                            std::sqrt(std::max(own_variance, 0.0))});
  }
  return scene;
}

std::vector<SourceSummary> Odometry::sources() const {
  return {tracks_, barometer_.counts(), airspeed_.counts(), velocity_.counts()};
}

}  // namespace dunlin
