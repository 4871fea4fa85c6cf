#include "commands/live/tasks/autopilot_task.hpp"

#include <poll.h>

#include <algorithm>

#include "io/autopilot/link_settings.hpp"

namespace dunlin::live {
namespace {

constexpr Nanoseconds kPosePeriod = 33'333'333;
/// A pose goes out on the first IMU sample after it is due, or without one after this.
constexpr Nanoseconds kPatience = 22'000'000;

class NoLine final : public autopilot::Line {
 public:
  [[nodiscard]] int descriptor() const override { return -1; }
  std::string_view read() override { return {}; }
  bool write(std::string_view /*bytes*/) override { return false; }
  [[nodiscard]] const std::string& trouble() const override { return trouble_; }

 private:
  std::string trouble_ = "there is no link; give --mavlink or set autopilot.url";
};

autopilot::Autopilot::Options autopilot_options(const Settings& settings, const std::optional<Site>& site,
                                                bool sensors) {
  autopilot::Autopilot::Options options = autopilot::link_options(settings, site);
  options.sensors = sensors;
  return options;
}

std::unique_ptr<autopilot::Line> autopilot_line(const std::string& url) {
  if (url.empty()) return std::make_unique<NoLine>();
  return autopilot::open_line(url);
}

/// Over ten seconds' worth. A larger burst, read in one turn, would allocate.
constexpr std::size_t kBurst = 4096;

}  // namespace

AutopilotTask::AutopilotTask(AutopilotPort& port, const Settings& settings, const Pose& body_T_imu,
                             double bearing, bool replaying, std::unique_ptr<autopilot::Line> line,
                             const std::optional<Site>& site)
    : port_(port),
      steering_(settings.get("autopilot.setpoints") != 0),
      replaying_(replaying),
      autopilot_(autopilot_options(settings, site, !replaying),
                 line ? std::move(line) : autopilot_line(settings.text("autopilot.url")), port.clock),
      poses_(body_T_imu),
      places_(settings.text("autopilot.global_position"),
              static_cast<int>(settings.get("autopilot.receiver")), bearing,
              settings.get("autopilot.hold_home") != 0 && !site),
      fallback_(replaying || settings.text("autopilot.global_position") != "stream"
                    ? 0
                    : static_cast<int>(settings.get("autopilot.receiver"))) {
  if (!settings.text("map.site").empty()) poses_.expect_other_sources();
  poses_.set_surroundings(!settings.text("map.site").empty(), settings.get("autopilot.receiver") != 0);
  news_.measurements.reserve(kBurst);
  news_.triggers.reserve(kBurst);
  news_.notices.reserve(2 * autopilot::kMostNotices);
}

void AutopilotTask::wait() {
  // Should the line be readable for ever, the rest of the computer still gets its share.
  constexpr timespec kBreath{0, 100'000};
  nanosleep(&kBreath, nullptr);
  const Nanoseconds host = host_now();
  Nanoseconds left = pose_due_ + kPatience - host;
  if (const Measurement* next = port_.log_samples.front())
    left = std::min(left, time_of(*next) - port_.clock.at(host).value_or(time_of(*next)));
  else if (replaying_)
    left = std::min(left, Nanoseconds{2'000'000});  // ROS 2's samples do not come ahead of their time
  const timespec patience{0, std::clamp<Nanoseconds>(left, 0, kPatience)};
  pollfd line{autopilot_.descriptor(), POLLIN, 0};
  ppoll(&line, 1, &patience, nullptr);
}

bool AutopilotTask::play() {
  const bool read = port_.log_read;
  while (const Measurement* next = port_.log_samples.front()) {
    // The clock starts at the IMU's first sample. What is older is of no use.
    if (!port_.clock.now() && std::holds_alternative<ImuSample>(*next))
      port_.clock.set(time_of(*next) - host_now());
    const std::optional<Nanoseconds> now = port_.clock.now();
    if (now && (time_of(*next) > *now || news_.measurements.size() == kBurst)) return true;
    if (now) news_.measurements.push_back(*next);
    port_.log_samples.pop();
  }
  return !read;
}

bool AutopilotTask::note_readings() {
  constexpr double kSmoothing = 0.05;
  const int before = counted_;
  for (const Measurement& measurement : news_.measurements) {
    const Nanoseconds time = time_of(measurement);
    if (std::holds_alternative<GnssFix>(measurement)) link_status_.last_fix = time;
    if (measurement.index() < kSensorSpecs.size()) link_status_.last_sample[measurement.index()] = time;
    if (std::holds_alternative<VelocitySample>(measurement)) link_status_.last_velocity = time;
    if (std::holds_alternative<VelocitySample>(measurement) ||
        std::holds_alternative<LandmarkSighting>(measurement))
      poses_.expect_other_sources();
    if (const auto* fix = std::get_if<GnssFix>(&measurement)) places_.add(*fix);
    const auto* imu = std::get_if<ImuSample>(&measurement);
    if (imu == nullptr) continue;
    poses_.add(*imu);
    link_status_.turn_rate += kSmoothing * (to_vec(imu->angular_rate).norm() - link_status_.turn_rate);
    ++counted_;
  }
  return counted_ > before;
}

void AutopilotTask::turn() {
  const bool playing = !replaying_ || play();
  autopilot_.listen(news_);
  const autopilot::VehicleStatus& vehicle = autopilot_.vehicle();
  if (vehicle.following != link_status_.vehicle.following) {
    link_status_.engagement += vehicle.following ? 1 : 0;
    house_due_ = 0;
  }
  if (vehicle.armed != link_status_.vehicle.armed) house_due_ = 0;  // so that the others know at once
  if (steering_) {
    heed_answers();
    land_copter(setpoints_.silenced() && !poses_.basis() ? "no pose can be sent" : nullptr);
  }
  link_status_.vehicle = vehicle;
  poses_.send_to(vehicle.make, *places_.withheld() == 0);
  poses_.add(news_.estimate);
  setpoints_.add(std::exchange(news_.estimate, {}), poses_);

  guard_fallback();
  const bool sampled = note_readings();
  if (const Nanoseconds host = host_now(); host >= pose_due_ + (sampled ? 0 : kPatience)) {
    pose_due_ = std::max(pose_due_, host - kPosePeriod) + kPosePeriod;
    const Nanoseconds now = port_.clock.at(host).value_or(0);
    const std::optional<PublishedState>& estimate = port_.newest_state.get();
    send_pose(estimate, now);
    send_position(estimate, now);
    if (port_.resume.exchange(false)) setpoints_.resume();
    if (steering_) send(setpoints_.next(port_.orders.get(), vehicle, link_status_.engagement, poses_, now));
    send_obstacles(now);
  }
  if (host_now() >= house_due_) keep_house();
  tell_fallback_guard();

  hand_on();
  if (!playing) port_.over = true;
}

void AutopilotTask::tell_fallback_guard() {
  for (const autopilot::ParameterReply& reply : news_.parameters) {
    if (const std::optional<autopilot::Notice> notice = fallback_.add(reply))
      news_.notices.push_back({port_.clock.now().value_or(0), notice->name, notice->reason});
  }
}

void AutopilotTask::guard_fallback() {
  const std::optional<PublishedState>& estimate = port_.newest_state.get();
  const auto request =
      fallback_.next(autopilot_.vehicle(), estimate ? estimate->state.gnss : GnssTrust::none);
  if (request && autopilot_.ask(*request)) fallback_.asked();
}

void AutopilotTask::hand_on() {
  const auto move = [&](auto& items, auto& queue) {
    for (const auto& item : items) queue.push(item);
    if (!items.empty()) port_.relay.notify();
    items.clear();
  };
  move(news_.triggers, port_.pulses);
  move(news_.measurements, port_.samples);
  move(news_.notices, port_.notices);
  move(news_.parameters, port_.parameter_replies);
  news_.acks.clear();
}

void AutopilotTask::send_pose(const std::optional<PublishedState>& estimate, Nanoseconds now) {
  if (link_status_.poses == 0 && autopilot_.vehicle().armed)
    poses_.count_resets_from(static_cast<int>(host_now() / 1000 % 255));
  const std::optional<mavlink::Odometry> pose = poses_.next(estimate, now);
  if (!pose) return;
  autopilot_.send(*pose);
  ++link_status_.poses;
}

void AutopilotTask::send_position(const std::optional<PublishedState>& estimate, Nanoseconds now) {
  if (const char* objection = poses_.objection(estimate, now); !estimate || *objection != 0)
    return places_.withhold(objection);
  if (const char* objection = fallback_.objection(now); *objection != 0) return places_.withhold(objection);
  const GlobalPositionSender::Message message =
      places_.next(estimate->state, poses_.predictor().predict(estimate->state, now), autopilot_.vehicle(),
                   autopilot_.unix_time());
  link_status_.positions += send(message) ? 1 : 0;
  if (const auto* fix = std::get_if<mavlink::GpsInput>(&message)) autopilot_.disown(*fix);
  if (places_.take_warning())
    news_.notices.push_back({now, "position_withheld", FixedText(GlobalPositionSender::kNoNorth)});
  if (const std::optional<double> held = places_.take_hold_notice())
    news_.notices.push_back(
        {now, "position_held",
         FixedText().append(
             "the position is sent {:.0f} m from the best estimate, so that a return ends where it armed",
             *held)});
}

void AutopilotTask::heed_answers() {
  for (const mavlink::CommandAck& ack : news_.acks) setpoints_.add(ack), landing_.add(ack);
  for (const autopilot::ParameterReply& reply : news_.parameters) landing_.add(reply);
  const autopilot::VehicleStatus& vehicle = autopilot_.vehicle();
  if (vehicle.is_copter() && link_status_.engagement != source_asked_in_ &&
      autopilot_.ask({LandingSender::kPositionSource}))
    source_asked_in_ = link_status_.engagement;
}

void AutopilotTask::land_copter(const char* reason) {
  const std::optional<mavlink::CommandLong> command = landing_.next(autopilot_.vehicle(), reason != nullptr);
  if (!command) return;
  autopilot_.send(*command);
  if (command->confirmation == 0)
    news_.notices.push_back({port_.clock.now().value_or(0), "landing_commanded",
                             FixedText().append("{}. The mode switch takes it back", reason)});
}

// Copter would fly on at the last velocity until its timeout, and then hover with no poses.
void AutopilotTask::finish() {
  constexpr int kHolds = 5, kMostTurns = 45;
  const autopilot::VehicleStatus& vehicle = autopilot_.vehicle();
  for (int i = 0; steering_ && vehicle.following && i < (landing_.needed(vehicle) ? kMostTurns : kHolds);
       ++i) {
    send(setpoints_.hold(vehicle, port_.clock.now().value_or(0)));
    sleep_until_host(host_now() + kPosePeriod);
    autopilot_.listen(news_);
    heed_answers();
    land_copter("dunlin is stopping");
    hand_on();
  }
  port_.newest_link_status.set(link_status_);
}

void AutopilotTask::send_obstacles(Nanoseconds now) {
  constexpr mavlink::u16 kNearest = 10, kFarthest = 100 * ObstacleSectors::kRange, kUnseen = 0xFFFF;  // cm
  constexpr mavlink::u8 kUnknownSensor = 4, kDegrees = 360 / console::kSectors;
  const ObstacleSectors& sectors = port_.newest_sectors.get();
  if (!sectors.fresh_at(now) || std::exchange(sectors_sent_, sectors.time) == sectors.time) return;
  mavlink::ObstacleDistance message{static_cast<mavlink::u64>(sectors.time / 1000),
                                    {},
                                    kNearest,
                                    kFarthest,
                                    kUnknownSensor,
                                    kDegrees,
                                    kDegrees,
                                    0,
                                    mavlink::kFrameBodyFrd};
  for (int i = 0; i < console::kSectors; ++i) {
    // What is nearer than the stated least would be ignored.
    const float range = sectors.ranges[i];
    message.distances[i] =
        range < 0 ? kUnseen
                  : static_cast<mavlink::u16>(std::clamp(100 * range, kNearest + 1.0F, kFarthest + 1.0F));
  }
  autopilot_.send(message);
}

void AutopilotTask::keep_house() {
  constexpr Nanoseconds kEvery = 50'000'000;
  const Nanoseconds host = host_now();
  house_due_ = host + kEvery;
  for (auto& requests = port_.parameter_requests;
       requests.front() != nullptr && autopilot_.ask(*requests.front());)
    requests.pop();
  if (port_.wants_prearm_checks.exchange(false)) autopilot_.ask_for_prearm_checks();
  autopilot_.keep_up(poses_.basis() || *places_.withheld() == 0, news_);
  while (const std::optional<StatusLine> line = port_.status_lines.pop())
    autopilot_.tell(line->severity, line->text.view());
  if (const double seconds = to_seconds(host - counted_since_); seconds >= 1) {
    link_status_.imu_rate_hz = std::exchange(counted_, 0) / seconds;
    counted_since_ = host;
  }
  link_status_.detail = autopilot_.describe();
  link_status_.streams = autopilot_.streams();
  link_status_.withheld = poses_.withheld();
  link_status_.position_withheld = places_.withheld();
  link_status_.silenced = setpoints_.silenced();
  link_status_.unmatched = setpoints_.unmatched();
  link_status_.refused_take_offs = setpoints_.refused_take_offs();
  link_status_.unix_minus_flight = autopilot_.unix_time() - port_.clock.now().value_or(0);
  port_.newest_link_status.set(link_status_);
  port_.relay.notify();
}

}  // namespace dunlin::live
