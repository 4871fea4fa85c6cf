#include "sim/outdoor/files/scenario_keys.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <variant>

#include "core/settings/nearest.hpp"
#include "core/settings/switch_word.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin::sim {
namespace {

using KeyValues = std::span<const std::string>;

/// One of an enumeration's values, by a word in the same order.
struct NamedChoice {
  template <class Enum>
  NamedChoice(Enum& target, std::vector<std::string_view> names)
      : words(std::move(names)),
        set([&target](std::ptrdiff_t index) { target = static_cast<Enum>(index); }) {}
  std::vector<std::string_view> words;
  std::function<void(std::ptrdiff_t)> set;
};

/// A time in seconds, or the word `lift-off`.
struct Moment {
  double* seconds;
  bool* at_lift_off;
};

struct ScenarioKey {
  std::string_view name;
  std::variant<double*, std::optional<double>*, int*, bool*, std::string*, Vector3*, std::optional<Vector3>*,
               std::vector<double>*, std::vector<std::string>*, Intervals*, NamedChoice, Moment>
      target;
  double min = 0, max = 0;
};

constexpr double kDayS = 86400;

std::vector<ScenarioKey> keys_of(Scenario& s) {
  return {
      {"duration_s", &s.duration_s, 0.1, kDayS},
      {"fast", &s.fast},
      {"vehicle.kind", NamedChoice(s.vehicle.kind, {"fixed-wing", "multirotor"})},
      {"vehicle.path", &s.vehicle.path},
      {"vehicle.height", &s.vehicle.height, 0.5, 5000},
      {"vehicle.speed", &s.vehicle.speed, 0, 100},
      {"vehicle.heading_deg", &s.vehicle.heading_deg, -360, 360},
      {"vehicle.turbulence", &s.vehicle.turbulence, 0, 10},
      {"wind.speed", &s.wind.speed, 0, 40},
      {"wind.from_deg", &s.wind.from_deg, -360, 360},
      {"wind.gusts", &s.wind.gusts, 0, 10},
      {"wind.change", &s.wind.change, 0, 10},
      {"earth.origin", &s.earth.origin, -500, 9000},
      {"earth.real", &s.earth.real},
      {"earth.gravity", &s.earth.gravity, 9, 10.5},
      {"world.kind", NamedChoice(s.world.kind, {"farmland", "forest", "water", "town", "fields"})},
      {"world.slope_deg", &s.world.slope_deg, 0, 45},
      {"world.uphill_deg", &s.world.uphill_deg, -360, 360},
      {"world.traffic", &s.world.traffic, 0, 1},
      {"world.relief", &s.world.relief, 0, 1000},
      {"world.contrast", &s.world.contrast, 0, 3},
      {"world.visibility", &s.world.visibility, 10, 100000},
      {"world.lake", &s.world.lake, -1e6, 1e6},
      {"world.ortho", &s.world.ortho},
      {"world.dem", &s.world.dem},
      {"imu.grade", NamedChoice(s.imu.grade, {"perfect", "tactical", "industrial", "consumer", "poor"})},
      {"imu.rate_hz", &s.imu.rate_hz, 10, 8000},
      {"imu.mount_deg", &s.imu.mount_deg, -360, 360},
      {"imu.gyro_noise", &s.imu.gyro_noise, 0, 1},
      {"imu.gyro_walk", &s.imu.gyro_walk, 0, 1},
      {"imu.gyro_bias", &s.imu.gyro_bias, 0, 1},
      {"imu.accel_noise", &s.imu.accel_noise, 0, 10},
      {"imu.accel_walk", &s.imu.accel_walk, 0, 10},
      {"imu.accel_bias", &s.imu.accel_bias, 0, 10},
      {"imu.scale_error", &s.imu.scale_error, 0, 0.2},
      {"imu.gyro_range", &s.imu.gyro_range, 0.01, 1000},
      {"imu.accel_range", &s.imu.accel_range, 1, 10000},
      {"imu.gyro_vibration", &s.imu.gyro_vibration, 0, 10},
      {"imu.accel_vibration", &s.imu.accel_vibration, 0, 200},
      {"imu.vibration_hz", &s.imu.vibration_hz, 10, 2000},
      {"camera.enabled", &s.camera.enabled},
      {"camera.frames", &s.camera.frames},
      {"camera.rate_hz", &s.camera.rate_hz, 0.1, 500},
      {"camera.width", &s.camera.width, 32, 8192},
      {"camera.height", &s.camera.height, 32, 8192},
      {"camera.fov_deg", &s.camera.fov_deg, 5, 200},
      {"camera.lens", NamedChoice(s.camera.lens, {"radial-tangential", "equidistant"})},
      {"camera.distortion", &s.camera.distortion, -2, 2},
      {"camera.tilt_deg", &s.camera.tilt_deg, -90, 180},
      {"camera.pan_deg", &s.camera.pan_deg, -360, 360},
      {"camera.roll_deg", &s.camera.roll_deg, -360, 360},
      {"camera.position", &s.camera.position, -3, 3},
      {"camera.noise", &s.camera.noise, 0, 100},
      {"camera.exposure_s", &s.camera.exposure_s, 0, 0.1},
      {"camera.exposure_step", &s.camera.exposure_step, 0, 10},
      {"camera.exposure_step_every_s", &s.camera.exposure_step_every_s, 0.01, kDayS},
      {"camera.readout_s", &s.camera.readout_s, 0, 0.1},
      {"camera.dropped", &s.camera.dropped, 0, 0.99},
      {"camera.time_offset_s", &s.camera.time_offset_s, -1, 1},
      {"camera.jitter_s", &s.camera.jitter_s, 0, 0.1},
      {"camera.phase_s", &s.camera.phase_s, 0, 1},
      {"camera.silent", &s.camera.silent, 0, kDayS},
      {"camera.cloud", &s.camera.cloud, 0, kDayS},
      {"camera.blank", &s.camera.blank, 0, kDayS},
      {"camera.airframe", &s.camera.airframe},
      {"camera.rotation_error_deg", &s.camera.rotation_error_deg, 0, 180},
      {"camera.turn_error_deg", &s.camera.turn_error_deg, -180, 180},
      {"camera.position_error", &s.camera.position_error, -3, 3},
      {"camera.focal_error", &s.camera.focal_error, -0.5, 0.5},
      {"camera.state_readout", &s.camera.state_readout},
      {"camera.state_time_offset", &s.camera.state_time_offset},
      {"camera.state_mask", &s.camera.state_mask},
      {"tracks.count", &s.tracks.count, 1, 5000},
      {"tracks.noise_px", &s.tracks.noise_px, 0, 10},
      {"tracks.lifetime_s", &s.tracks.lifetime_s, 0.01, kDayS},
      {"tracks.outliers", &s.tracks.outliers, 0, 1},
      {"landmarks.enabled", &s.landmarks.enabled},
      {"landmarks.rate_hz", &s.landmarks.rate_hz, 0.01, 100},
      {"landmarks.count", &s.landmarks.count, 1, 200},
      {"landmarks.spacing", &s.landmarks.spacing, 0.1, 10000},
      {"landmarks.noise_px", &s.landmarks.noise_px, 0, 100},
      {"landmarks.outliers", &s.landmarks.outliers, 0, 1},
      {"objects.count", &s.objects.count, 0, 200},
      {"objects.area", &s.objects.area, -1e6, 1e6},
      {"objects.speed", &s.objects.speed, 0, 50},
      {"objects.size", &s.objects.size, 0.1, 20},
      {"objects.rate_hz", &s.objects.rate_hz, 0.01, 500},
      {"objects.noise_px", &s.objects.noise_px, 0, 100},
      {"objects.missed", &s.objects.missed, 0, 1},
      {"objects.false_per_frame", &s.objects.false_per_frame, 0, 100},
      {"objects.ids", &s.objects.ids},
      {"gimbal.enabled", &s.gimbal.enabled},
      {"gimbal.sweep_deg", &s.gimbal.sweep_deg, 0, 180},
      {"gimbal.period_s", &s.gimbal.period_s, 1, kDayS},
      {"gimbal.rate_hz", &s.gimbal.rate_hz, 1, 500},
      {"gimbal.noise_deg", &s.gimbal.noise_deg, 0, 10},
      {"baro.enabled", &s.baro.enabled},
      {"baro.rate_hz", &s.baro.rate_hz, 0.1, 500},
      {"baro.noise", &s.baro.noise, 0, 500},
      {"baro.bias", &s.baro.bias, 0, 500},
      {"baro.drift", &s.baro.drift, 0, 100},
      {"baro.drift_time_s", &s.baro.drift_time_s, 0.1, kDayS},
      {"baro.scale_error", &s.baro.scale_error, 0, 0.2},
      {"airspeed.enabled", &s.airspeed.enabled},
      {"airspeed.rate_hz", &s.airspeed.rate_hz, 0.1, 500},
      {"airspeed.noise", &s.airspeed.noise, 0, 10},
      {"airspeed.scale_error", &s.airspeed.scale_error, 0, 0.3},
      {"compass.enabled", &s.compass.enabled},
      {"compass.rate_hz", &s.compass.rate_hz, 0.1, 500},
      {"compass.noise", &s.compass.noise, 0, 50},
      {"compass.hard_iron", &s.compass.hard_iron, 0, 500},
      {"compass.soft_iron", &s.compass.soft_iron, 0, 1},
      {"compass.anomaly", &s.compass.anomaly, 0, 50},
      {"compass.turn_deg", &s.compass.turn_deg, -180, 180},
      {"compass.motors", &s.compass.motors, 0, 500},
      {"compass.motors_from_s", &s.compass.motors_from_s, 0, kDayS},
      {"compass.steel", &s.compass.steel, 0, 500},
      {"compass.steel_intervals", &s.compass.steel_intervals, 0, kDayS},
      {"rangefinder.enabled", &s.rangefinder.enabled},
      {"rangefinder.rate_hz", &s.rangefinder.rate_hz, 0.1, 500},
      {"rangefinder.max_range", &s.rangefinder.max_range, 0.1, 5000},
      {"rangefinder.noise", &s.rangefinder.noise, 0, 10},
      {"rangefinder.noise_share", &s.rangefinder.noise_share, 0, 0.2},
      {"rangefinder.outliers", &s.rangefinder.outliers, 0, 1},
      {"rangefinder.tilt_deg", &s.rangefinder.tilt_deg, -180, 180},
      {"rangefinder.lever_arm", &s.rangefinder.lever_arm, -10, 10},
      {"rangefinder.dropouts", &s.rangefinder.dropouts, 0, kDayS},
      {"velocity.enabled", &s.velocity.enabled},
      {"velocity.rate_hz", &s.velocity.rate_hz, 0.1, 500},
      {"velocity.noise", &s.velocity.noise, 0, 10},
      {"velocity.latency_s", &s.velocity.latency_s, 0, 5},
      {"velocity.delay_s", &s.velocity.delay_s, 0, 5},
      {"velocity.dropped", &s.velocity.dropped, 0, 0.99},
      {"velocity.dropouts", &s.velocity.dropouts, 0, kDayS},
      {"gnss.enabled", &s.gnss.enabled},
      {"gnss.rate_hz", &s.gnss.rate_hz, 0.01, 100},
      {"gnss.sigma_horizontal", &s.gnss.sigma_horizontal, 0, 100},
      {"gnss.sigma_vertical", &s.gnss.sigma_vertical, 0, 100},
      {"gnss.sigma_speed", &s.gnss.sigma_speed, 0, 10},
      {"gnss.correlation_s", &s.gnss.correlation_s, 0.01, kDayS},
      {"gnss.latency_s", &s.gnss.latency_s, 0, 5},
      {"gnss.delay_s", &s.gnss.delay_s, 0, 5},
      {"gnss.lever_arm", &s.gnss.lever_arm, -10, 10},
      {"gnss.position_only", &s.gnss.position_only},
      {"gnss.times", &s.gnss.times, 0, kDayS},
      {"gnss.intervals", &s.gnss.intervals, 0, kDayS},
      {"gnss.fault", NamedChoice(s.gnss.fault, {"none", "lost", "gap", "jump", "drag-off", "frozen",
                                                "replayed", "height-only", "multipath"})},
      {"gnss.onset_s", Moment{&s.gnss.onset_s, &s.gnss.onset_at_lift_off}, 0, kDayS},
      {"gnss.fault_duration_s", &s.gnss.fault_duration_s, 0, kDayS},
      {"gnss.fault_size", &s.gnss.fault_size, 0, 1e6},
      {"gnss.fault_bearing_deg", &s.gnss.fault_bearing_deg, -360, 360},
  };
}

/// Reads the values as whatever the key's target holds.
class Reader {
 public:
  Reader(const ScenarioKey& key, KeyValues values) : key_(key), values_(values) {}

  void operator()(double* target) const { *target = number(single()); }
  void operator()(std::optional<double>* target) const { *target = number(single()); }
  void operator()(std::string* target) const { *target = single(); }
  void operator()(std::vector<double>* target) const { *target = numbers(); }
  void operator()(std::optional<Vector3>* target) const { (*this)(&target->emplace()); }

  void operator()(int* target) const {
    const double value = number(single());
    if (value != std::floor(value)) fail("a whole number");
    *target = static_cast<int>(value);
  }
  void operator()(bool* target) const {
    const std::optional<bool> value = parse_switch(single());
    if (!value) fail("true or false");
    *target = *value;
  }
  void operator()(Vector3* target) const {
    if (values_.size() != 3) fail("three numbers, as in [1, 2, 3]");
    std::ranges::copy(numbers(), target->begin());
  }
  void operator()(std::vector<std::string>* target) const {
    if (values_.empty()) fail("a name, or a list of steps");
    target->assign(values_.begin(), values_.end());
  }
  void operator()(Intervals* target) const {
    const std::vector<double> ends = numbers();
    target->clear();
    for (std::size_t i = 0; i < ends.size(); i += 2) {
      if (i + 1 == ends.size() || ends[i + 1] <= ends[i])
        fail("pairs of a start and a later end, as in [[20, 23], [40, 41]]");
      target->push_back({ends[i], ends[i + 1]});
    }
  }
  void operator()(const Moment& moment) const {
    *moment.at_lift_off = single() == "lift-off";
    if (*moment.at_lift_off) return;
    if (!parse_number(single())) fail("a time in seconds, or lift-off");
    *moment.seconds = number(single());
  }
  void operator()(const NamedChoice& choice) const {
    const auto word = std::ranges::find(choice.words, single());
    if (word == choice.words.end()) fail(fmt::format("one of {}", fmt::join(choice.words, ", ")));
    choice.set(word - choice.words.begin());
  }

 private:
  [[noreturn]] void fail(std::string_view wanted) const {
    throw InputError(fmt::format("{} cannot be '{}'. Give {}.", key_.name,
                                 printable(fmt::format("{}", fmt::join(values_, ", "))), wanted));
  }
  [[nodiscard]] const std::string& single() const {
    if (values_.size() != 1) fail("one value");
    return values_[0];
  }
  [[nodiscard]] double number(const std::string& text) const {
    if (may_be_thousands(text)) fail("it with no comma");
    const std::optional<double> value = parse_number(text);
    if (!value || !(*value >= key_.min && *value <= key_.max))
      fail(fmt::format("a number from {} to {}", key_.min, key_.max));
    return *value;
  }
  [[nodiscard]] std::vector<double> numbers() const {
    std::vector<double> result;
    for (const std::string& text : values_) result.push_back(number(text));
    return result;
  }

  const ScenarioKey& key_;
  KeyValues values_;
};

/// For `camera1.KEY` and so on. False for any other key.
bool set_further_camera_key(Scenario& scenario, std::string_view key, KeyValues values) {
  constexpr std::string_view kSection = "camera";
  constexpr double kBaseline = 0.1;  // m
  if (!key.starts_with(kSection) || key.find('.') != kSection.size() + 1) return false;
  const auto number = static_cast<std::size_t>(key[kSection.size()] - '0');
  if (number < 1 || number > kMaxTagCameras) return false;
  std::vector<CameraSpec>& cameras = scenario.further_cameras;
  while (cameras.size() < number) {
    CameraSpec& added = cameras.emplace_back(scenario.camera);
    added.enabled = false;
    added.position[1] += kBaseline * static_cast<double>(cameras.size());
    added.cloud = added.blank = added.silent = {};
    added.rotation_error_deg = added.focal_error = 0;
    added.turn_error_deg = added.position_error = {};
  }
  Scenario alone{.camera = cameras[number - 1]};
  alone.camera.enabled = true;
  try {
    set_key(alone, fmt::format("{}{}", kSection, key.substr(kSection.size() + 1)), values);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", printable(key), error.what()));
  }
  cameras[number - 1] = alone.camera;
  return true;
}

}  // namespace

std::vector<std::string_view> scenario_keys() {
  Scenario unused;
  std::vector<std::string_view> names;
  for (const ScenarioKey& key : keys_of(unused)) names.push_back(key.name);
  return names;
}

void set_key(Scenario& scenario, std::string_view key, KeyValues values) {
  if (set_further_camera_key(scenario, key, values)) return;
  const std::vector<ScenarioKey> keys = keys_of(scenario);
  const auto found = std::ranges::find(keys, key, &ScenarioKey::name);
  if (found == keys.end()) {
    throw InputError(
        fmt::format("unknown scenario key '{}'. Did you mean '{}'? docs/simulator.md lists them all.",
                    printable(key), nearest_word(printable(key), scenario_keys())));
  }
  std::visit(Reader(*found, values), found->target);
  if (const auto& origin = scenario.earth.origin;
      origin && (std::abs((*origin)[0]) > 90 || std::abs((*origin)[1]) > 180)) {
    throw InputError(
        "earth.origin is not on the Earth. Give latitude and longitude in degrees, then the height.");
  }
}

void apply_override(Scenario& scenario, std::string_view assignment) {
  const std::size_t equals = assignment.find('=');
  if (equals == std::string_view::npos) {
    throw InputError(fmt::format("'{}' has no value. Write KEY=VALUE.", printable(assignment)));
  }
  const std::string_view key = trimmed(assignment.substr(0, equals));
  std::string text(assignment.substr(equals + 1));
  std::vector<std::string> values{text};
  if (key != "world.ortho" && key != "world.dem") {  // a file's name may hold anything
    std::erase_if(text, [](char c) { return c == '[' || c == ']'; });
    split_fields(text, ',', values);
  }
  set_key(scenario, key, values);
}

}  // namespace dunlin::sim
