#include "estimation/visual_inertial/odometry.hpp"

#include <fmt/core.h>

#include "core/sensors/stage.hpp"
#include "estimation/visual_inertial/consistency/handover.hpp"
#include "estimation/visual_inertial/filter/propagation.hpp"
#include "estimation/visual_inertial/visual/scene_slip.hpp"
#include "estimation/visual_inertial/visual/track_ranges.hpp"

namespace dunlin {
namespace {

constexpr std::size_t kEnoughLandmarks = 10;  // to hold a standstill by themselves
constexpr double kLateStartSeconds = 4;
constexpr double kOffsetWalk = 2e-5;  // s/sqrt(s); two free-running clocks

std::string describe_start(const InitialState& start) {
  const std::string by =
      start.partner ? fmt::format("by the pair of cameras {} and {}, ", start.camera, start.partner->camera)
      : start.camera != 0 ? fmt::format("by camera {}, ", start.camera)
                          : "";
  if (start.scale_sigma == 0) return by + "at rest";
  const double distance = 1 / start.scene_inverse_depth;
  return by +
         fmt::format("moving at {:.1f} m/s, about {:.{}f} m from the scene, with the scale known to {:.1f}%",
                     start.velocity.norm(), distance, distance < 1 ? 1 : 0, 100 * start.scale_sigma);
}

/// It depends on the frames alone, as the choice of keyframes must.
const Sightings& keyframe_sightings(const FrameSet& set) {
  constexpr std::size_t kEnough = 20;
  const auto rich = std::ranges::find_if(
      set.frames, [](const FrameInput& frame) { return frame.sightings.size() >= kEnough; });
  return (rich != set.frames.end() ? *rich : set.frames.front()).sightings;
}

bool standing(const FilterState& state, const ImuSpan& imu, double scene_inverse_depth) {
  constexpr double kStillRate = 0.008;  // rad/s, of the view
  constexpr Nanoseconds kSpan = 100'000'000;
  return state.bias.rate(imu.mean(state.time - kSpan, state.time)).norm() < kStillRate &&
         state.velocity.norm() * scene_inverse_depth < kStillRate;
}

// A camera that looks down from a standing vehicle is a hand's breadth from the ground. As the motors take
// the weight off the legs, the picture moves as much as it would in a metre's flight past a far scene. Its
// tracks would give the filter that speed, so they wait until the IMU has measured a speed of its own.
bool may_be_on_its_legs(const FilterState& state) {
  constexpr double kLookingDown = 0.5, kMovingSigmas = 4;
  const Mat3 first = state.pose.rotation * state.mount.imu_T_camera.rotation;
  bool looks_down = false;
  for (int camera = 0; camera < state.further.cameras(); ++camera)
    looks_down = looks_down || (first * state.further.first_T_camera(camera).rotation)(2, 2) > kLookingDown;
  return looks_down &&
         state.velocity.dot(state.velocity_covariance().inverse() * state.velocity) < square(kMovingSigmas);
}

}  // namespace

VisualInertialOdometry::VisualInertialOdometry(const Rig& rig)
    : rig_(rig),
      imu_noise_(rig.imu),
      cameras_(rig),
      search_(std::in_place, rig, stated_belief(rig), cameras_.beliefs(), true),
      monitor_(rig),
      selector_(rig),
      stillness_(rig.pixel_angle),
      velocity_(to_transform(rig.imu.body_T_imu)),
      rangefinder_(rig.imu_T_rangefinder),
      edges_(to_transform(rig.imu.body_T_imu)) {}

// Never before the stamp, so that a state does not use a frame recorded after its own time.
Nanoseconds VisualInertialOdometry::horizon(const FrameSet& set) const {
  // An exposure this close is reached by holding the last sample.
  constexpr Nanoseconds kHeld = 2'500'000;
  const Nanoseconds offset = to_nanoseconds(mount().time_offset_s);
  Nanoseconds time = std::max({set.stamp, set.time + offset, consumed_until_ + 1});
  for (int camera = 1; camera < std::ssize(set.frames); ++camera) {
    if (set.frames[camera].missing) continue;
    const double lag_s = filter_ ? filter_->state.further.lag_s(camera) : 0;
    time = std::max(time, set.frames[camera].time + offset + to_nanoseconds(lag_s) - kHeld);
  }
  return time;
}

void VisualInertialOdometry::add(const FrameSet& set, const SensorHistory& sensors, OdometryOutput& out) {
  const Nanoseconds now = horizon(set);
  const ImuSpan imu = sensors.imu.covering(now);
  if (imu.empty()) return;
  imu_noise_.measure(imu);
  bool frozen = set.missing();
  if (filter_) {
    const Vec3 inertial = predict(filter_->state, imu, now).velocity;
    const Nanoseconds exposure = set.time + to_nanoseconds(mount().time_offset_s);
    const std::optional<int> held = filter_->visual.lasting_slot();
    const Transform before = edges_.chain() * filter_->state.clones[held.value_or(0)];
    const int slot = filter_->visual.free_slot();
    apply_aiding(sensors.aiding_between(aided_until_, exposure), imu, out);
    aided_until_ = std::max(aided_until_, exposure);
    frozen = !apply_frame(set, imu, now, out);
    if (!filter_->state.finite()) {
      fall_back(imu, now, out.events);
    } else {
      const FilterState& state = filter_->state;
      if (held) steady_.hold(before, edges_.chain() * state.clones[*held]);
      if (!frozen)
        filter_->visual.watch(state, exposure, steady_.steady_T_chain() * edges_.chain(), slot,
                              selector_.seen());
    }
    steady_.relax(edges_.chain() * filter_->state.pose.position, to_seconds(now - consumed_until_));
    corrections_ += edges_.chain().rotation * (predict(filter_->state, imu, now).velocity - inertial);
  }
  if (!filter_ || monitor_.wants_start(now)) {
    if (!frozen) look_for_start(set, sensors, now, out);
  } else {
    search_.reset();
  }
  consumed_until_ = now;
  last_stamp_ = set.stamp;
  if (!set.missing()) last_frame_time_ = set.time;
  selector_.remember(set);
  if (!filter_) return;

  if (edges_.due(set.stamp, keyframe_sightings(set))) {
    edges_.declare(filter_->state, set.stamp, keyframe_sightings(set), out.edges);
    fallback_ = filter_;
  }
  out.states.emplace_back(describe(imu, now)).without_frame = set.missing();
}

void VisualInertialOdometry::apply_aiding(std::span<const Aiding> aiding, const ImuSpan& imu,
                                          OdometryOutput& out) {
  FilterState& state = filter_->state;
  std::vector<Event>& events = out.events;
  const std::array<AidSource*, 4> sources{&barometer_, &airspeed_, &velocity_, &rangefinder_};
  for (const Aiding& sample : aiding) {
    const auto found =
        std::ranges::find(sources, aiding_name(sample.index()),
                          [](const AidSource* source) -> std::string_view { return source->counts().name; });
    if (found == sources.end()) continue;
    propagate(state, imu, noise(), std::min(time_of(sample), imu.last_time()));
    AidSource* source = *found;
    const std::int64_t unused = source->counts().unused;
    if (const auto* baro = std::get_if<BaroSample>(&sample)) barometer_.add(state, *baro, events);
    if (const auto* air = std::get_if<AirspeedSample>(&sample)) airspeed_.add(state, *air, events);
    if (const auto* device = std::get_if<VelocitySample>(&sample)) velocity_.add(state, imu, *device, events);
    if (const auto* range = std::get_if<RangeSample>(&sample)) rangefinder_.add(state, *range, events);
    out.innovations.push_back(
        record_of(sample, source->counts().unused == unused ? &source->latest() : nullptr));
  }
  for (AidSource* source : sources) source->watch(state.time, events);
}

bool VisualInertialOdometry::apply_frame(const FrameSet& set, const ImuSpan& imu, Nanoseconds now,
                                         OdometryOutput& out) {
  constexpr Nanoseconds kMissing = 100'000'000;
  FilterState& state = filter_->state;
  const double seconds = to_seconds(now - consumed_until_),
               inverse_depth = filter_->visual.scene_inverse_depth();
  const Nanoseconds exposure = set.time + to_nanoseconds(state.mount.time_offset_s);
  // Only as far as the samples go: a guess at the next one would stay in the state for good.
  propagate(state, imu, noise(), std::min(exposure, imu.last_time()));
  state.covariance.add(at::kTimeOffset, square(kOffsetWalk) * seconds + square(set.wander_s));
  add_scene_slip(state, inverse_depth, seconds);
  monitor_.excess.add(imu.mean(consumed_until_, now), imu_noise_.noise(), seconds);
  state.learn_rig(!standing(state, imu, inverse_depth) && !monitor_.excess.patchy());

  selector_.select(set, state, filter_->visual, imu, cameras_.dropped(state.time), seconds, out.events);
  cameras_.prepare(state, set, selector_.seen(), seconds);
  FrameOutcome outcome{.points = selector_.points(),
                       .frozen = selector_.seen().present.none(),
                       .missing = set.missing(),
                       .adrift = monitor_.adrift(state, now),
                       .without_imu = imu.between(state.time - kMissing, state.time).size() < 2};
  if (!outcome.frozen) use_picture(set, imu, exposure, outcome, out.events);
  if (const CameraSet changed = cameras_.check(state, seconds, outcome, out.events); changed.any()) {
    filter_->visual.forget(changed);
    monitor_.seek_review(state.time);
  }
  monitor_.check_filter(state, now, seconds, among_traffic(), outcome, out.events);
  if (monitor_.health.broken() || monitor_.health.disagrees()) cameras_.doubt_pairs();
  if (outcome.missing) return false;
  out.innovations.push_back(record_of(now, outcome, rig_.pixel_angle));
  return !outcome.frozen;
}

void VisualInertialOdometry::use_picture(const FrameSet& set, const ImuSpan& imu, Nanoseconds exposure,
                                         FrameOutcome& outcome, std::vector<Event>& events) {
  constexpr double kShortestInterval = 0.01;  // s
  FilterState& state = filter_->state;
  VisualUpdate& visual = filter_->visual;
  filter_->scene_unmeasured &= state.landmarks.size() < kEnoughLandmarks;
  const RigSightings none{.present = selector_.seen().present};
  const bool unusable = outcome.adrift || (filter_->scene_unmeasured && may_be_on_its_legs(state));
  const RigSightings& seen = unusable ? none : selector_.seen();
  const double seconds = std::max(to_seconds(set.time - last_frame_time_), kShortestInterval);
  const int slot = visual.free_slot();
  clone_rig(set, imu, exposure, slot);
  if (monitor_.check_pose(state, slot, seen.points, visual.landmark_noise(), seconds, outcome, events))
    clone_rig(set, imu, exposure, slot);

  const std::optional<int> last = visual.newest_slot();
  const ExcessNoise::Motion inertial(state, last.value_or(slot), slot);
  outcome.visual =
      visual.update(state, exposure, seen, monitor_.excess.pace(), monitor_.unsettled(state.time));
  if (last && outcome.visual.fused > 0) monitor_.excess.learn(inertial, {state, *last, slot}, seconds);
  const int camera = selector_.steady_camera();
  if (state.landmarks.size() < kEnoughLandmarks && seen.present[camera]) {
    outcome.standstill = stillness_.add(state, imu, set.frames[camera].sightings,
                                        visual.scene_inverse_depth(state.further.leader(camera)));
  }
}

void VisualInertialOdometry::clone_rig(const FrameSet& set, const ImuSpan& imu, Nanoseconds exposure,
                                       int slot) {
  clone_camera(filter_->state, imu, exposure, set.sigma_s, slot);
  place_views(filter_->state, imu, set, exposure, slot);
}

void VisualInertialOdometry::fall_back(const ImuSpan& imu, Nanoseconds now, std::vector<Event>& events) {
  filter_ = *fallback_;
  propagate(filter_->state, imu, noise(), imu.last_time());
  monitor_.health.lose(now, "the filter's numbers broke down, so it went back to its last keyframe", events);
}

bool VisualInertialOdometry::prefers(const InitialState& start, const ImuSpan& imu,
                                     std::vector<Event>& events) {
  FilterState& state = filter_->state;
  const bool refuted = rig_.cameras() > 1 &&
                       cameras_.refutes_pair(start, predict(state, imu, start.time).velocity, state, events);
  if (start.camera == 0) return monitor_.prefers(start, state) || refuted;
  // Of camera 0 it says nothing.
  InitialState inertial = start;
  inertial.mount = state.mount;
  inertial.optics = state.optics;
  return monitor_.prefers(inertial, state) || refuted;
}

void VisualInertialOdometry::look_for_start(const FrameSet& set, const SensorHistory& sensors,
                                            Nanoseconds now, OdometryOutput& out) {
  const InStage stage(Stage::start);
  if (!search_) search_.emplace(rig_, monitor_.belief_for_start(), cameras_.beliefs(), false);
  const bool first = !filter_;
  CameraSet usable;
  for (int camera = 0; camera < rig_.cameras(); ++camera)
    usable[camera] = !set.frames[camera].missing && !selector_.frozen(camera) && !selector_.shut_out(camera);
  // A pair's start is too short to be a second opinion on a filter that may yet recover.
  const bool by_pairs =
      first || monitor_.health.tracking() == Tracking::lost || monitor_.adrift(filter_->state, now);
  const auto [start, accusation] =
      search_->add(set, usable, by_pairs, cameras_.beliefs(), sensors, now, noise());
  if (accusation.groups.any()) cameras_.accuse(accusation.camera, accusation.groups, now, out.events);
  if (!start || (!first && !prefers(*start, sensors.imu.covering(now), out.events))) return;
  const Initialiser& initialiser = search_->foremost();
  const bool late = first && initialiser.waited_s() > kLateStartSeconds;
  const std::string delay = late ? fmt::format("; it waited {:.0f} s, mostly because {}",
                                               initialiser.waited_s(), initialiser.main_obstacle())
                                 : "";
  const char* name = first                                          ? "started"
                     : monitor_.health.tracking() == Tracking::good ? "restarted"
                                                                    : "tracking_recovered";
  begin(*start, sensors.imu.covering(now), now, out);
  if (initialiser.among_traffic())
    filter_->visual.beware_of_traffic(filter_->state.further.leader(start->camera));
  // A pair's scale is only as good as its calibration, so one camera and the IMU go on to a start of their
  // own.
  start->partner ? monitor_.seek_review(now) : search_.reset();

  out.events.push_back({now, name, (first ? "" : "restarted ") + describe_start(*start) + delay});
}

void VisualInertialOdometry::begin(const InitialState& start, const ImuSpan& imu, Nanoseconds now,
                                   OdometryOutput& out) {
  const Nanoseconds reached = std::min(now, imu.last_time());
  Filter next{
      make_state(start, rig_.clones + 1, rig_.landmarks, cameras_.beliefs(), monitor_.belief_for_start()),
      VisualUpdate(rig_.clones + 1, rig_.landmarks, rig_.view_angle, start.scene_inverse_depth,
                   start.sighting_noise),
      start.time, start.clones.empty()};
  FilterState& state = next.state;
  for (const InitialState::Clone& clone : start.clones)
    next.visual.inherit(clone.time, *clone.sightings, start.camera);
  propagate(
      state, imu, noise(),
      filter_ ? filter_->state.time : std::min(reached, reached + to_nanoseconds(start.mount.time_offset_s)));
  move_keyframe(state);
  for (int i = 0; i < 4; ++i) state.covariance.restart(at::kOrigin + i, 0);
  state.origin = {};
  if (filter_) {
    // The new filter takes over at a keyframe of the old one, and knows the origin only as well.
    reconcile(filter_->state, state, monitor_.health.troubled_s(now));
    edges_.close(filter_->state, out.edges);
    state.origin = filter_->state.origin;
    state.covariance.add<4>(at::kOrigin, filter_->state.covariance.block<4>(at::kOrigin, at::kOrigin));
  }
  aided_until_ = state.time;
  edges_.begin(state, state.time - to_nanoseconds(rig_.mount.time_offset_s));
  filter_ = std::move(next);
  reserve();
  fallback_ = filter_;
  monitor_.begin(reached);
  cameras_.begin(filter_->state, start);
  for (AidSource* source :
       std::initializer_list<AidSource*>{&barometer_, &airspeed_, &velocity_, &rangefinder_})
    source->forget();
}

void VisualInertialOdometry::reserve() {
  filter_->state.reserve(rig_.landmarks);
  filter_->visual.reserve(filter_->state, rig_.cameras() * rig_.points);
  selector_.reserve(rig_.points);
  stillness_.reserve(rig_.points);
  edges_.reserve(rig_.points);
}

void VisualInertialOdometry::finish(OdometryOutput& out) {
  if (filter_) edges_.close(filter_->state, out.edges);
}

LocalState VisualInertialOdometry::describe(const ImuSpan& imu, Nanoseconds now) const {
  const FilterState& state = filter_->state;
  const Transform origin_T_keyframe = state.origin.transform().inverse();
  const Mat3& rotation = origin_T_keyframe.rotation;
  const Motion motion = predict(state, imu, now);
  const Vec3 down = motion.pose.rotation.row(2);
  const Mat<4> drift = from_origin(state).covariance;
  const Mat2 level = rotation.topLeftCorner<2, 2>();
  Mat3 attitude_covariance = Vec3(0, 0, drift(3, 3)).asDiagonal();
  attitude_covariance.topLeftCorner<2, 2>() =
      level * state.covariance.block<2>(at::kAttitude, at::kAttitude) * level.transpose();
  return {now,
          origin_T_keyframe * motion.pose,
          rotation * motion.velocity,
          state.bias.rate(imu.at(now)),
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
          monitor_.health.tracking(),
          state.bias.gyro,
          state.bias.accel,
          attitude_covariance,
          state.rig(),
          state.rig_covariance().diagonal(),
          level * state.wind,
          level * state.covariance.block<2>(at::kWind, at::kWind) * level.transpose(),
          state.sensors,
          state.covariance.block<kSensorStates>(at::kSensors, at::kSensors).diagonal()};
}

Scene VisualInertialOdometry::scene(const ImuHistory& history, const Transform& view_T_imu) const {
  const FilterState& state = filter_->state;
  const ImuSpan imu = history.covering(consumed_until_);
  const Transform view_T_keyframe = view_T_imu * predict(state, imu, consumed_until_).pose.inverse();
  const CameraPose camera =
      predict_camera(state, imu, last_frame_time_ + to_nanoseconds(mount().time_offset_s));
  Scene scene{view_T_keyframe * camera, camera.rate, camera.velocity, state.optics[kReadout]};
  const double scale_sigma = state.scale_sigma();
  for (std::size_t i = 0; i < state.landmarks.size(); ++i) {
    const Landmark& landmark = state.landmarks[i];
    const double inverse_depth = landmark.point.z();
    if (landmark.leader != 0 || landmark.misses > 0 || !(inverse_depth > 0)) continue;
    // The scale's error is common to all of them.
    const int index = state.landmark_at(i) + 2;
    const double own_variance = state.covariance(index, index) / square(inverse_depth) - square(scale_sigma);
    scene.points.push_back({view_T_keyframe * (state.clones[landmark.anchor] *
                                               Vec3(lift(landmark.point.head<2>()) / inverse_depth)),
                            std::sqrt(std::max(own_variance, 0.0))});
  }
  scene.tracks = range_tracks(state, filter_->visual.window(), camera.position);
  for (SceneTrack& track : scene.tracks) track.direction = view_T_keyframe.rotation * track.direction;
  scene.optics = state.optics;
  scene.tilt_sigma = std::sqrt(std::abs(state.covariance.block<2>(at::kAttitude, at::kAttitude).trace()) / 2);
  scene.mount_sigma =
      std::sqrt(std::abs(state.covariance.block<3>(at::kCameraRotation, at::kCameraRotation).trace()) / 3);
  return scene;
}

std::vector<SourceSummary> VisualInertialOdometry::sources() const {
  const auto named = [&](int camera) {
    SourceSummary counts = cameras_.record(camera).counts;
    counts.name = camera == 0 ? std::string(kCameraSource) : fmt::format("{}{}", kCameraSource, camera);
    return counts;
  };
  std::vector<SourceSummary> all{named(0), barometer_.counts(), airspeed_.counts(), velocity_.counts(),
                                 rangefinder_.counts()};
  for (int camera = 1; camera < rig_.cameras(); ++camera) all.push_back(named(camera));
  return all;
}

}  // namespace dunlin
