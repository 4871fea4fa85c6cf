#include "commands/rehearse/rehearsal.hpp"

#include <algorithm>
#include <deque>
#include <utility>

#include "commands/rehearse/autopilot.hpp"
#include "commands/rehearse/piloted_tour.hpp"
#include "core/geometry/time.hpp"
#include "dunlin/navigator.hpp"
#include "dunlin/stereo.hpp"
#include "io/logs/folder/log_writer.hpp"
#include "io/logs/image_file.hpp"
#include "sim/indoor/multirotor.hpp"
#include "sim/indoor/projector.hpp"
#include "sim/indoor/renderer.hpp"

namespace dunlin::rehearsal {
namespace {

constexpr Nanoseconds kTick = 5'000'000;
constexpr int kTicksPerFrame = 10, kTicksPerDepth = 20, kTicksPerVelocity = 8;
constexpr double kStandingSeconds = 2, kPatienceSeconds = 6;  // before a pilot takes off

class Loop {
 public:
  explicit Loop(const RehearsalOptions& options)
      : options_(options),
        airframe_{options.settings.get("commander.radius"), options.settings.get("commander.half_height")},
        stage_(options.building()),
        painter_(stage_, options.seed),
        projector_(stage_, options.seed),
        random_(options.seed, sim::RandomStream::velocity),
        vehicle_(options.start_pose(airframe_), options.seed) {
    if (options.rear_camera) cameras_.push_back(rear_camera());
    if (options.stereo) stereo_.emplace(cameras_[0], second_eye_);
    Settings settings = options.settings;
    settings.set("autopilot.setpoints", "true");
    commander_.emplace(options.site,
                       commander_options(settings, cameras_, stereo_ ? stereo_->camera() : depth_camera()));
    if (options.device_delay_s) settings.set("camera.navigates", "false");
    calibration_ = {.imu = Multirotor::imu_calibration(),
                    .camera = cameras_[0],
                    .tag_cameras = {cameras_.begin() + 1, cameras_.end()}};
    navigator_.emplace(
        calibration_, settings,
        Map{.site = options.site, .places = options.places, .site_T_start = options.site_T_start});
    if (options.piloted || options.places) tour_.emplace(stage_, vehicle_.pose(), airframe_);
    if (!options.log.empty()) log_.emplace(options.log);
  }

  RehearsedFlight run() {
    for (bool going = true; going; ++tick_) {
      fly();
      sense(vehicle_.imu(now(), to_seconds(kTick)));
      if (options_.device_delay_s) measure_velocity();
      if (tick_ % kTicksPerFrame != 0) continue;
      stage_.set_time(seconds());
      vehicle_.set_headroom(stage_.headroom(vehicle_.pose().position, airframe_));
      look();
      command();
      going = !over() && seconds() < options_.longest_s && !flight_.collided();
    }
    navigator_->finish();
    flight_.summary = navigator_->summary();
    if (options_.makes_map) flight_.map = navigator_->visual_map(navigator_->smoothed());
    flight_.touched = vehicle_.touched();
    flight_.autopilot = autopilot_.status();
    flight_.real_markers = stage_.site().markers;
    flight_.surveyed_markers = navigator_->markers();
    flight_.blockages = commander_->blockages();
    if (log_) finish_log();
    return std::move(flight_);
  }

 private:
  [[nodiscard]] Nanoseconds now() const { return kStartTime + tick_ * kTick; }
  [[nodiscard]] double seconds() const { return to_seconds(tick_ * kTick); }
  [[nodiscard]] Transform pose_of(const CameraCalibration& camera) const {
    return vehicle_.pose() * to_transform(camera.body_T_camera);
  }

  /// The pilot comes to a hover before handing over.
  std::optional<Setpoint> steer_by_hand() {
    constexpr double kEasingSeconds = 0.8;
    if (!tour_) return std::nullopt;
    const double change = to_seconds(kTick) / kEasingSeconds;
    pace_ = std::clamp(pace_ + (autopilot_.about_to_hand_over() ? -change : change), 0.0, 1.0);
    toured_s_ += pace_ * to_seconds(kTick);
    Setpoint sticks = tour_->at(now(), toured_s_);
    sticks.velocity = to_array(pace_ * to_vec(sticks.velocity));
    return sticks;
  }

  void fly() {
    const std::optional<Setpoint> by_hand = steer_by_hand();
    const Setpoint followed = autopilot_.step(now(), setpoint_, options_.piloted ? std::nullopt : estimate_,
                                              vehicle_.on_floor(), by_hand);
    // The pilot sees where it really is.
    const State seen{.time = now(),
                     .odometry_T_body = to_pose(vehicle_.pose()),
                     .odometry_velocity = to_array(vehicle_.velocity())};
    vehicle_.advance(now(), to_seconds(kTick), followed,
                     by_hand && !autopilot_.status().following ? &seen
                     : estimate_                               ? &*estimate_
                                                               : nullptr);
  }

  template <class Sample>
  void sense(const Sample& sample) {
    navigator_->add(sample);
    if (log_) log_->add(sample);
  }

  void measure_velocity() {
    constexpr double kSigma = 0.03, kScale = 1.01, kDropoutEvery = 9, kDropout = 0.8;
    velocities_.emplace_back(vehicle_.pose().rotation.transpose() * vehicle_.velocity());
    if (std::ssize(velocities_) > 1 + to_nanoseconds(*options_.device_delay_s) / kTick)
      velocities_.pop_front();
    if (tick_ % kTicksPerVelocity == 0 && std::fmod(seconds(), kDropoutEvery) < kDropoutEvery - kDropout &&
        !options_.darkness.holds(seconds()))
      sense(
          VelocitySample{now(), to_array(kScale * velocities_.front() + kSigma * random_.normal3()), kSigma});
  }

  Image picture(const CameraCalibration& camera) {
    const Transform mount = to_transform(camera.body_T_camera);
    const Vec3 velocity =
        vehicle_.pose().rotation.transpose() * vehicle_.velocity() + skew(vehicle_.rate()) * mount.position;
    Image image = painter_.picture(
        camera, pose_of(camera), !options_.no_tags.holds(seconds()),
        {mount.rotation.transpose() * vehicle_.rate(), mount.rotation.transpose() * velocity});
    if (options_.darkness.holds(seconds())) std::ranges::fill(image.pixels, 1);
    return image;
  }

  void look() {
    const bool dark = options_.darkness.holds(seconds()), slow_turn = tick_ % kTicksPerDepth == 0;
    for (int i = static_cast<int>(cameras_.size()) - 1; i >= 0; --i) {
      const CameraModel lens(cameras_[i]);
      if (options_.fast && slow_turn && !dark && !options_.no_tags.holds(seconds()))
        navigator_->add(TagSightings{now(), i, projector_.tags(lens, pose_of(cameras_[i]))});
      if (options_.fast && i == 0)
        sense(TrackedFrame{now(), dark || options_.device_delay_s
                                      ? std::vector<TrackPoint>()
                                      : projector_.tracks(lens, pose_of(cameras_[i]))});
      if (options_.fast || (i > 0 && !slow_turn)) continue;
      const StampedImage shot{now(), picture(cameras_[i])};
      Frame frame = shot.frame();
      frame.camera = i;
      navigator_->add(frame);
      if (log_) log_->add_image("cam" + std::to_string(i), now(), encode_jpeg(shot.image, 95), ".jpg");
    }
    Output output = navigator_->take();
    for (const State& state : output.states) commander_->add(estimate_.emplace(state));
    std::ranges::move(output.events, std::back_inserter(flight_.events));
    std::ranges::copy(output.innovations, std::back_inserter(flight_.innovations));
    std::ranges::copy(output.estimates, std::back_inserter(flight_.estimates));
    if (slow_turn && !options_.piloted && !options_.no_depth.holds(seconds())) look_for_obstacles();
  }

  void look_for_obstacles() {
    if (stereo_) {
      const StampedImage first{now(), picture(cameras_[0])}, second{now(), picture(second_eye_)};
      return commander_->add(stereo_->depth(first.frame(), second.frame()));
    }
    const CameraCalibration camera = depth_camera();
    const std::vector<std::uint16_t> depth = painter_.depth(camera, pose_of(camera));
    commander_->add(
        DepthFrame{now(), camera.width, camera.height, std::ptrdiff_t{2} * camera.width, depth.data()});
  }

  // With look(), these are the calls of live's GuidanceTask, in its order.
  void command() {
    commander_->add(autopilot_.status());
    if (options_.script) options_.script(seconds(), *commander_);
    // In the air the commander takes over in a step of its own.
    const bool aloft = autopilot_.status().landed != LandedState::on_ground;
    if (autopilot_.status().following && (!aloft || setpoint_.control == Control::flying) &&
        !std::exchange(ordered_, true)) {
      std::vector<MissionItem> mission = options_.mission;
      flight_.handed_over_aloft = aloft;
      if (aloft)
        std::erase_if(mission, [](const MissionItem& item) { return item.kind == MissionItem::take_off; });
      commander_->replace_tasks(mission);
    }
    setpoint_ = commander_->step(now());
    std::ranges::move(commander_->take_events(), std::back_inserter(flight_.events));
    flight_.moments.push_back({seconds(), vehicle_.pose(), estimate_, setpoint_,
                               stage_.clearance(vehicle_.pose().position, airframe_)});
  }

  [[nodiscard]] bool over() {
    constexpr int kLongestUnheeded = 100;  // frames for which the commander does not take over
    constexpr double kLongestStart = 15;
    if (!ordered_ && tour_ && autopilot_.status().following) return ++unheeded_ > kLongestUnheeded;
    if (!ordered_ && tour_)
      return toured_s_ > tour_->length_s() && autopilot_.status().landed == LandedState::on_ground;
    if (!ordered_) return seconds() >= kLongestStart;
    return commander_->tasks_left() == 0 &&
           !(setpoint_.touched_down && autopilot_.status().landed != LandedState::on_ground);
  }

  void finish_log() {
    log_->add_calibration(calibration_);
    if (options_.rear_camera) log_->add_calibration("cam1", cameras_[1], true);
    log_->commit();
  }

  const RehearsalOptions& options_;
  occupancy::Airframe airframe_;
  Building stage_;
  IndoorRenderer painter_;
  Projector projector_;
  sim::Random random_;
  Multirotor vehicle_;
  RehearsedAutopilot autopilot_;
  std::optional<PilotedTour> tour_;
  double toured_s_ = options_.piloted ? -kStandingSeconds : -kPatienceSeconds, pace_ = 1;
  std::vector<CameraCalibration> cameras_{front_camera()};
  CameraCalibration second_eye_ = second_camera();
  Calibration calibration_;
  std::optional<Stereo> stereo_;
  std::optional<Navigator> navigator_;
  std::optional<Commander> commander_;
  std::optional<LogWriter> log_;
  std::deque<Vec3> velocities_;
  std::optional<State> estimate_;
  Setpoint setpoint_;
  bool ordered_ = false;
  int unheeded_ = 0;
  std::int64_t tick_ = 0;
  RehearsedFlight flight_;
};

}  // namespace

std::vector<MissionItem> tour_of(const std::vector<Goal>& goals, bool home) {
  std::vector<MissionItem> mission{{MissionItem::take_off}};
  for (const Goal& goal : goals) mission.push_back({MissionItem::go_to, goal});
  if (home) mission.insert(mission.end(), {{MissionItem::return_home}, {MissionItem::land}});
  return mission;
}

double RehearsedFlight::least_clearance() const {
  return std::ranges::min(moments, {}, &FlightSample::clearance).clearance;
}

double RehearsedFlight::error_at(std::size_t moment) const {
  const FlightSample& then = moments[moment];
  const State& state = then.estimate.value();
  return (to_vec(state.world_T_body.position) +
          to_seconds(then.setpoint.time - state.time) * to_vec(state.velocity) - then.truth.position)
      .norm();
}

double RehearsedFlight::mean_error() const {
  double sum = 0, count = 0;
  for (std::size_t i = 0; i < moments.size(); ++i) {
    if (!moments[i].estimate) continue;
    sum += error_at(i);
    ++count;
  }
  return sum / count;
}

std::vector<double> RehearsedFlight::times_of(std::string_view event) const {
  std::vector<double> times;
  for (const Event& one : events) {
    if (one.name == event) times.push_back(to_seconds(one.time - kStartTime));
  }
  return times;
}

RehearsedFlight rehearse(const RehearsalOptions& options) { return Loop(options).run(); }

}  // namespace dunlin::rehearsal
