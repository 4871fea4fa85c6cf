#include "live/feeds/bridge.hpp"

#include <poll.h>
#include <pthread.h>

#include <algorithm>

#include "link/key_file.hpp"

namespace dunlin::live {
namespace {

constexpr Nanoseconds kPosePeriod = 33'333'333;
/// A pose goes out on the first IMU sample after it is due, or without one after this.
constexpr Nanoseconds kPatience = 22'000'000;

class NoLine final : public link::Line {
 public:
  [[nodiscard]] int descriptor() const override { return -1; }
  std::string_view read() override { return {}; }
  bool write(std::string_view /*bytes*/) override { return false; }
  [[nodiscard]] const std::string& trouble() const override { return trouble_; }

 private:
  std::string trouble_ = "there is no link; give --mavlink or set autopilot.url";
};

link::Autopilot::Options autopilot_options(const Settings& settings, bool sensors) {
  const auto whole = [&](const char* key) { return static_cast<int>(settings.get(key)); };
  return {whole("autopilot.system"),
          link::read_key(settings.text("autopilot.key_file")),
          sensors,
          whole("autopilot.imu_rate_hz"),
          whole("autopilot.receiver"),
          whole("autopilot.setpoints") != 0};
}

std::unique_ptr<link::Line> autopilot_line(const std::string& url) {
  if (url.empty()) return std::make_unique<NoLine>();
  return link::open_line(url);
}

/// It needs a right that the systemd unit gives. Without that it stays an ordinary thread.
void take_real_time_priority() {
  const sched_param priority{.sched_priority = 20};
  pthread_setschedparam(pthread_self(), SCHED_FIFO, &priority);
}

}  // namespace

Bridge::Bridge(Board& board, const Settings& settings, const Pose& body_T_imu, double bearing,
               std::unique_ptr<MeasurementStream> samples)
    : board_(board),
      steering_(settings.get("autopilot.setpoints") != 0),
      samples_(std::move(samples)),
      autopilot_(autopilot_options(settings, !samples_), autopilot_line(settings.text("autopilot.url")),
                 board.clock),
      poses_(body_T_imu),
      places_(settings.text("autopilot.global_position"),
              static_cast<int>(settings.get("autopilot.receiver")), bearing) {}

void Bridge::wait() const {
  // Should the line be readable for ever, the rest of the computer still gets its share.
  constexpr timespec kBreath{0, 100'000};
  nanosleep(&kBreath, nullptr);
  const Nanoseconds host = host_now();
  Nanoseconds left = pose_due_ + kPatience - host;
  if (const auto now = board_.clock.at(host); now && next_sample_)
    left = std::min(left, time_of(*next_sample_) - *now);
  const timespec patience{0, std::clamp<Nanoseconds>(left, 0, kPatience)};
  pollfd line{autopilot_.descriptor(), POLLIN, 0};
  ppoll(&line, 1, &patience, nullptr);
}

void Bridge::play() {
  // The clock starts at the IMU's first sample. What is older is of no use.
  while (!board_.clock.now() && (next_sample_ = samples_->next())) {
    if (std::holds_alternative<ImuSample>(*next_sample_))
      board_.clock.set(time_of(*next_sample_) - host_now());
  }
  const std::optional<Nanoseconds> now = board_.clock.now();
  while (next_sample_ && time_of(*next_sample_) <= now)
    news_.measurements.push_back(*std::exchange(next_sample_, samples_->next()));
  if (!next_sample_) board_.over = true;
}

bool Bridge::note_readings() {
  constexpr double kSmoothing = 0.05;
  const int before = counted_;
  for (const Measurement& measurement : news_.measurements) {
    const Nanoseconds time = time_of(measurement);
    if (std::holds_alternative<GnssFix>(measurement)) liaison_.last_fix = time;
    if (std::holds_alternative<BaroSample>(measurement)) liaison_.last_pressure = time;
    if (std::holds_alternative<AirspeedSample>(measurement)) liaison_.last_airspeed = time;
    if (std::holds_alternative<VelocitySample>(measurement)) liaison_.last_velocity = time;
    const auto* imu = std::get_if<ImuSample>(&measurement);
    if (imu == nullptr) continue;
    if (!std::exchange(sensed_, true)) board_.start.set(time);
    poses_.add(*imu);
    liaison_.turn_rate += kSmoothing * (to_vec(imu->angular_rate).norm() - liaison_.turn_rate);
    ++counted_;
  }
  return counted_ > before;
}

void Bridge::turn() {
  if (!std::exchange(begun_, true)) take_real_time_priority();
  wait();
  if (samples_) play();
  autopilot_.listen(news_);
  const link::Vehicle& vehicle = autopilot_.vehicle();
  if (vehicle.following != liaison_.vehicle.following) {
    liaison_.engagement += vehicle.following ? 1 : 0;
    house_due_ = 0;
  }
  liaison_.vehicle = vehicle;
  poses_.add(news_.estimate);
  setpoints_.add(std::exchange(news_.estimate, {}), poses_);

  const bool sampled = note_readings();
  if (const Nanoseconds host = host_now(); host >= pose_due_ + (sampled ? 0 : kPatience)) {
    pose_due_ = std::max(pose_due_, host - kPosePeriod) + kPosePeriod;
    const Nanoseconds now = board_.clock.at(host).value_or(0);
    send_pose(now);
    if (board_.resume.exchange(false)) setpoints_.resume();
    if (steering_) steer(setpoints_.next(board_.orders.get(), vehicle, liaison_.engagement, poses_, now));
    send_obstacles(now);
  }
  if (host_now() >= house_due_) keep_house();

  for (const Measurement& measurement : std::exchange(news_.measurements, {})) {
    board_.inbox.add(measurement);
    board_.record(measurement);
  }
  for (const link::Trigger& trigger : std::exchange(news_.triggers, {})) {
    for (Queue<link::Trigger>& queue : board_.triggers) queue.push(trigger);
  }
  for (const Event& event : std::exchange(news_.events, {})) board_.say(event);
}

void Bridge::send_pose(Nanoseconds now) {
  if (liaison_.poses == 0 && autopilot_.vehicle().armed)
    poses_.count_resets_from(static_cast<int>(host_now() / 1000 % 255));
  const std::optional<mavlink::Odometry> pose = poses_.next(board_.estimate.get(), now);
  if (!pose) return;
  autopilot_.send(*pose);
  ++liaison_.poses;
  const State& state = poses_.basis().value().state;
  places_.offer(state, now, autopilot_);
  herald_.remind(state.gnss, autopilot_);
}

// Copter would fly on at the last velocity until its timeout.
void Bridge::finish() {
  constexpr int kRepeats = 5;
  for (int i = 0; i < kRepeats && steering_ && autopilot_.vehicle().following; ++i) {
    steer(setpoints_.hold(autopilot_.vehicle(), board_.clock.now().value_or(0)));
    sleep_until_host(host_now() + kPosePeriod);
  }
  board_.liaison.set(liaison_);
}

void Bridge::steer(const SetpointFeed::Message& message) {
  if (const auto* target = std::get_if<mavlink::SetPositionTargetLocalNed>(&message))
    autopilot_.send(*target);
  if (const auto* command = std::get_if<mavlink::CommandLong>(&message)) autopilot_.send(*command);
}

void Bridge::send_obstacles(Nanoseconds now) {
  constexpr mavlink::u16 kNearest = 10, kFarthest = 100 * Sectors::kRange, kUnseen = 0xFFFF;  // cm
  constexpr mavlink::u8 kUnknownSensor = 4, kDegrees = 360 / console::kSectors;
  const Sectors sectors = board_.sectors.get();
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

void Bridge::keep_house() {
  constexpr Nanoseconds kEvery = 50'000'000;
  const Nanoseconds host = host_now();
  house_due_ = host + kEvery;
  autopilot_.keep_up(poses_.basis().has_value(), news_);
  for (const Event& event : board_.untold.take()) herald_.tell(event, autopilot_);
  if (const double seconds = to_seconds(host - counted_since_); seconds >= 1) {
    liaison_.imu_rate_hz = std::exchange(counted_, 0) / seconds;
    counted_since_ = host;
  }
  liaison_.detail = autopilot_.describe();
  liaison_.withheld = poses_.withheld();
  liaison_.silenced = setpoints_.silenced();
  liaison_.unmatched =
      poses_.basis() && !setpoints_.matched(poses_.basis()->epoch, board_.clock.now().value_or(0));
  liaison_.unix_minus_flight = autopilot_.unix_time() - board_.clock.now().value_or(0);
  board_.liaison.set(liaison_);
}

}  // namespace dunlin::live
