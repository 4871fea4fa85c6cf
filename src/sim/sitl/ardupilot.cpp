#include "sim/sitl/ardupilot.hpp"

#include <fmt/format.h>

#include <cstring>
#include <map>
#include <utility>

#include "core/geodesy/geoid.hpp"
#include "core/geometry/time.hpp"
#include "core/sensors/air.hpp"
#include "io/logs/atomic_file.hpp"
#include "sim/sitl/child_process.hpp"
#include "sim/sitl/ublox.hpp"

namespace dunlin::sitl {
namespace {

using autopilot::ParameterValue;

/// What a builder would set for our airframes and their wiring.
std::vector<ParameterValue> airframe_parameters(const FirmwareOptions& options) {
  std::vector<ParameterValue> all{{"SERIAL2_PROTOCOL", 2},
                                  {"SERIAL2_BAUD", 921},
                                  {"GPS1_DELAY_MS", 1e3 * options.gnss_delay_s},
                                  {"INS_GYR_CAL", 1},
                                  {"COMPASS_OFS_X", 5},  // its simulated compass has these offsets
                                  {"COMPASS_OFS_Y", 13},
                                  {"COMPASS_OFS_Z", -18},
                                  {"COMPASS_USE2", 0},
                                  {"COMPASS_USE3", 0},
                                  {"SIM_MAG_RND", 3},
                                  {"SIM_BARO_RND", 0.3},
                                  {"SIM_TERRAIN", 0},
                                  {"TERRAIN_ENABLE", 0},
                                  {"RC_PROTOCOLS", 2},  // not its simulated one, which any host could drive
                                  {"LOG_DISARMED", 1}};
  if (options.rangefinder)
    all.insert(all.end(), {{"RNGFND1_TYPE", 100}, {"RNGFND1_MAX", 120}, {"RNGFND1_MAX_CM", 12000}});
  if (options.vehicle == sim::VehicleKind::multirotor) {
    all.insert(all.end(), {{"FRAME_CLASS", 1},
                           {"FRAME_TYPE", 1},
                           {"MOT_THST_HOVER", 0.39},
                           {"ATC_RAT_YAW_P", 0.3},
                           {"ATC_RAT_YAW_I", 0.03},
                           {"RTL_ALT", 0}});
  } else {
    all.insert(all.end(), {{"ARSPD_TYPE", 100},
                           {"ARSPD_USE", 1},
                           {"AIRSPEED_MIN", 12},
                           {"AIRSPEED_CRUISE", 18},
                           {"AIRSPEED_MAX", 26},
                           {"TRIM_THROTTLE", 35},
                           {"SERVO3_MIN", 1000},
                           {"SERVO3_MAX", 2000},
                           {"RTL_ALTITUDE", -1},
                           {"WP_LOITER_RAD", 80}});
  }
  return all;
}

std::string defaults_file(const FirmwareOptions& options) {
  const char* set_up = options.vehicle == sim::VehicleKind::fixed_wing ? "arduplane-outdoors"
                       : options.indoors                               ? "arducopter-indoors"
                                                                       : "arducopter-outdoors";
  std::map<std::string, double> values;
  for (const auto& layer :
       {airframe_parameters(options), autopilot::recommended_parameters(set_up), options.parameters}) {
    for (const auto& [name, value] : layer) values[name] = value;
  }
  std::string text;
  for (const auto& [name, value] : values) text += fmt::format("{},{}\n", name, value);
  return text;
}

/// A UDP port of ours, to which ArduPilot is told to send.
struct ListeningPort {
  std::string url;
  std::unique_ptr<autopilot::Line> line = autopilot::open_loopback(url);

  [[nodiscard]] std::string number() const { return url.substr(url.rfind(':') + 1); }
  [[nodiscard]] std::string as_serial() const { return "udpclient:127.0.0.1:" + number(); }
};

class ArduPilotSitl final : public SitlFirmware {
 public:
  explicit ArduPilotSitl(const FirmwareOptions& options)
      : options_(options), process_(command(), options.folder, log()) {}

  // ArduPilot speaks first, and says it again if it has waited for a second.
  Actuators step(const SensorStep& sensors) override {
    if (!frame_) await_frame();
    take_readings(sensors);
    physics_.line->write(state_of(sensors));
    await_frame();
    return frame_->actuators;
  }

  autopilot::Line& companion() override { return *companion_.line; }
  autopilot::Line& ground_station() override { return *ground_.line; }

 private:
  [[nodiscard]] std::filesystem::path log() const { return options_.folder / "output.txt"; }

  [[nodiscard]] std::vector<std::string> command() const {
    AtomicFile defaults(options_.folder / "defaults.parm");
    defaults.write(defaults_file(options_));
    defaults.commit();
    const auto [latitude, longitude, height] = options_.origin;
    std::vector<std::string> words{
        options_.program.string(),
        "--model=JSON:127.0.0.1",
        "--sim-port-out=" + physics_.number(),
        "--defaults=defaults.parm",
        fmt::format("--rate={}", 1'000'000'000 / kPhysicsStep),
        fmt::format("--start-time={}", kPowerOnUnixSeconds),
        fmt::format("--home={:.8f},{:.8f},{:.2f},{:.2f}", latitude, longitude,
                    height - geoid_height(latitude, longitude), options_.heading_deg),
        "--serial0=" + ground_.as_serial(),
        "--serial2=" + companion_.as_serial(),
        "--serial3=" + receiver_.as_serial()};
    // Each would be a TCP server on every interface.
    for (const int port : {1, 4, 5, 6, 7, 8}) words.push_back(fmt::format("--serial{0}=none:{0}", port));
    return words;
  }

  void await_frame() {
    while (true) {
      await_firmware(physics_.line->descriptor(), process_, log());
      const std::optional<ServoFrame> frame = read_servo_frame(physics_.line->read(), options_.vehicle);
      if (!frame || (frame_ && frame->count == frame_->count)) continue;
      if (frame_ && frame->count < frame_->count)
        throw InputError("ArduPilot has rebooted, which ends the flight. Give parameters with --param.");
      if (!std::exchange(frame_, frame)) physics_.line->trust_sender(autopilot::Line::Trust::alone);
      return;
    }
  }

  void take_readings(const SensorStep& sensors) {
    constexpr Nanoseconds kNoEcho = 300'000'000, kNoFix = 1'100'000'000, kEpoch = 200'000'000;
    for (const Measurement& reading : sensors.others) {
      if (const auto* baro = std::get_if<BaroSample>(&reading)) pressure_ = baro->pressure;
      if (const auto* air = std::get_if<AirspeedSample>(&reading))
        airspeed_ = air->true_airspeed / true_airspeed_of(1, pressure_);
      if (const auto* echo = std::get_if<RangeSample>(&reading)) echo_ = *echo;
      if (const auto* fix = std::get_if<GnssFix>(&reading)) {
        send_epoch(fix->time, *fix);
        next_empty_epoch_ = sensors.time + kNoFix;
      }
    }
    if (sensors.time - echo_.time > kNoEcho) echo_.distance = kOutOfRange;
    if (sensors.time >= next_empty_epoch_ && !options_.indoors) {
      send_epoch(sensors.time - to_nanoseconds(options_.gnss_delay_s), std::nullopt);
      next_empty_epoch_ = sensors.time + kEpoch;
    }
  }

  // Where to send is known from the driver's first attempt to set the receiver up.
  void send_epoch(Nanoseconds time, const std::optional<GnssFix>& fix) {
    while (!receiver_.line->read().empty()) receiver_.line->trust_sender(autopilot::Line::Trust::alone);
    receiver_.line->write(ublox_epoch(kPowerOnUnixSeconds * 1'000'000'000 + time, fix));
  }

  [[nodiscard]] std::string state_of(const SensorStep& sensors) const {
    // It cuts each step down to whole microseconds, and would lose one whenever rounding fell short.
    constexpr double kRoundUp = 1.0001;
    const auto list = [](const Vector3& v) {
      return fmt::format("[{:.6f},{:.6f},{:.6f}]", v[0], v[1], v[2]);
    };
    const Quaternion q = to_quaternion(sensors.ned_T_body.rotation);
    return fmt::format(
        "\n"
        R"({{"timestamp":{:.9f},"imu":{{"gyro":{},"accel_body":{}}},"position":{},"velocity":{},)"
        R"("quaternion":[{:.7f},{:.7f},{:.7f},{:.7f}],"airspeed":{:.3f},"rng_1":{:.3f},"no_time_sync":1}})"
        "\n",
        kRoundUp * to_seconds(sensors.time), list(sensors.imu.angular_rate), list(sensors.imu.specific_force),
        list(to_array(sensors.ned_T_body.position)), list(to_array(sensors.velocity)), q.w, q.x, q.y, q.z,
        airspeed_, echo_.distance);
  }

  static constexpr double kOutOfRange = 300;

  FirmwareOptions options_;
  ListeningPort physics_, ground_, companion_, receiver_;
  ChildProcess process_;
  std::optional<ServoFrame> frame_;
  Nanoseconds next_empty_epoch_ = 0;
  RangeSample echo_{0, kOutOfRange};
  double pressure_ = 101325, airspeed_ = 0;
};

}  // namespace

std::optional<ServoFrame> read_servo_frame(std::string_view datagram, sim::VehicleKind vehicle) {
  constexpr std::uint16_t kSixteenChannels = 18458, kThirtyTwoChannels = 29569;
  struct {
    std::uint16_t magic, rate;
    std::uint32_t count;
    std::uint16_t pulses[4];  // microseconds; 0 if there is none
  } head{};
  if (datagram.size() < sizeof head) return std::nullopt;
  std::memcpy(&head, datagram.data(), sizeof head);
  if (head.magic != kSixteenChannels && head.magic != kThirtyTwoChannels) return std::nullopt;
  ServoFrame frame{head.count};
  for (int i = 0; i < 4; ++i) {
    const bool surface = vehicle == sim::VehicleKind::fixed_wing && i != 2;
    const double pulse = head.pulses[i];
    if (pulse > 0)
      frame.actuators[i] =
          surface ? std::clamp((pulse - 1500) / 400, -1.0, 1.0) : std::clamp((pulse - 1000) / 1000, 0.0, 1.0);
  }
  return frame;
}

std::unique_ptr<SitlFirmware> start_ardupilot(const FirmwareOptions& options) {
  return std::make_unique<ArduPilotSitl>(options);
}

}  // namespace dunlin::sitl
