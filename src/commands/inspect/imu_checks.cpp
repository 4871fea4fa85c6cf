// Units, gravity, noise, clipping, vibration and motion.
#include <fmt/core.h>

#include <algorithm>

#include "commands/inspect/sample_checks.hpp"
#include "core/geometry/rotation.hpp"
#include "core/geometry/time.hpp"
#include "core/math/statistics.hpp"

namespace dunlin {
namespace {

constexpr double kWindowSeconds = 0.5, kG = 9.80665;
constexpr int kLeastInWindow = 4;
constexpr std::size_t kMostWindows = 100'000;

/// One sensor over one window.
struct ImuStretch {
  Vec3 mean = Vec3::Zero();
  double roughness = 0;  // RMS on each axis, of what changes from sample to sample
  double shaking = 0;    // the same, of what is faster than any manoeuvre
  double interval_s = 0;
  bool dead_axis = false;  // one repeats its reading, while another changes at nearly every sample
};

/// A sensor at the end of its range gives one value far more often than those next to it.
class Ceiling {
 public:
  void add(double value) {
    ++total_;
    if (value < top_.back().first) return;
    const auto at = std::ranges::find_if(top_, [&](const auto& each) { return each.first <= value; });
    if (at->first < value) {
      std::shift_right(at, top_.end(), 1);
      *at = {value, 0};
    }
    ++at->second;
  }
  [[nodiscard]] std::int64_t clipped() const {
    constexpr std::int64_t kLeast = 8, kOverNeighbours = 4;
    const std::int64_t count = top_[0].second,
                       neighbours = std::max({top_[1].second, top_[2].second, top_[3].second});
    return count >= kLeast && top_[3].second > 0 && count > kOverNeighbours * neighbours &&
                   10 * count < 9 * total_
               ? count
               : 0;
  }
  [[nodiscard]] double value() const { return top_[0].first; }

 private:
  static constexpr std::pair<double, std::int64_t> kNone{-HUGE_VAL, 0};
  std::array<std::pair<double, std::int64_t>, 4> top_{kNone, kNone, kNone, kNone};
  std::int64_t total_ = 0;
};

struct Sensor {
  const char *name, *unit;
  std::vector<ImuStretch> stretches;
  std::array<Ceiling, 6> ceilings;

  void add(const std::vector<SampleRow>& window, int first) {
    const auto at = [&](std::size_t i) { return Vec3(&window[i].values[first]); };
    ImuStretch stretch;
    for (std::size_t i = 0; i < window.size(); ++i) {
      stretch.mean += at(i) / window.size();
      if (i >= 2)
        stretch.roughness +=
            (at(i) - 2 * at(i - 1) + at(i - 2)).squaredNorm() / 18 / static_cast<double>(window.size() - 2);
      for (int k = 0; k < 6; ++k) ceilings[k].add((k < 3 ? 1 : -1) * at(i)[k % 3]);
    }
    Eigen::Array3d changes = Eigen::Array3d::Zero();
    for (std::size_t i = 1; i < window.size(); ++i)
      changes += (at(i).array() != at(i - 1).array()).cast<double>();
    stretch.dead_axis =
        changes.minCoeff() == 0 && changes.maxCoeff() > 0.9 * static_cast<double>(window.size());
    stretch.roughness = std::sqrt(stretch.roughness);
    stretch.interval_s =
        to_seconds(window.back().time - window.front().time) / static_cast<double>(window.size() - 1);
    // What is left when each tenth of a second has lost its mean.
    constexpr double kPieces = 5;
    const auto piece = std::max<std::size_t>(2, std::ceil(static_cast<double>(window.size()) / kPieces));
    for (std::size_t from = 0; from < window.size(); from += piece) {
      const std::size_t to = std::min(from + piece, window.size());
      Vec3 mean = Vec3::Zero();
      for (std::size_t i = from; i < to; ++i) mean += at(i) / (to - from);
      for (std::size_t i = from; i < to; ++i)
        stretch.shaking += (at(i) - mean).squaredNorm() / 3 / static_cast<double>(window.size());
    }
    stretch.shaking = std::sqrt(stretch.shaking);
    stretches.push_back(stretch);
  }

  template <class Measure>
  [[nodiscard]] double share(double below, Measure measure) const {
    std::vector<double> values;
    for (const ImuStretch& stretch : stretches) values.push_back(measure(stretch));
    return quantile(values, below);
  }
  [[nodiscard]] double size(double below) const {
    return share(below, [](const ImuStretch& s) { return s.mean.norm(); });
  }
  [[nodiscard]] double density(double below) const {
    return share(below, [](const ImuStretch& s) { return s.roughness * std::sqrt(s.interval_s); });
  }
  /// From the first stretch, at most.
  [[nodiscard]] double change() const {
    return share(1, [&](const ImuStretch& s) { return (s.mean - stretches[0].mean).norm(); });
  }
};

bool check_units(const Sensor& gyro, const Sensor& accel, Findings& findings) {
  const std::size_t before = findings.size();
  constexpr double kRestlessRate = 1.5, kWildRate = 8;  // rad/s, kept up for half a second
  if (gyro.size(0.5) > kRestlessRate && gyro.size(0.98) > kWildRate) {
    findings.push_back(
        fmt::format("The gyro reads up to {:.0f}, too much for rad/s: it looks like degrees per second. "
                    "Divide it by 57.296, or put [deg/s] in its columns' names.",
                    gyro.size(1)));
  }
  const double force = accel.size(0.5);
  const bool steady = accel.size(0.75) - accel.size(0.25) < 0.2 * force;
  if (steady && std::abs(force - 1) < 0.15) {
    findings.push_back(
        fmt::format("The accelerometer reads {:.2f} where gravity is 9.81 m/s^2, so its unit is g. Multiply "
                    "it by 9.80665, or put [g] in its columns' names.",
                    force));
  } else if (force < kG / 2) {
    findings.push_back(
        fmt::format("The accelerometer reads {:.2f} m/s^2 on average, so gravity has been removed from it. "
                    "Record the raw specific force.",
                    force));
  } else if (force > 2 * kG) {
    findings.push_back(
        fmt::format("The accelerometer reads {:.0f} where gravity is 9.81 m/s^2. Convert it from milli-g, "
                    "counts or whatever its unit is.",
                    force));
  } else if (accel.size(0.1) > 1.25 * kG || accel.size(0.9) < 0.8 * kG) {
    findings.push_back(
        fmt::format("The accelerometer reads {:.1f} where gravity is 9.81 m/s^2. Check its scale, and that "
                    "gravity has not been removed from one axis.",
                    force));
  }
  return findings.size() == before;
}

void check_clipping(const Sensor& sensor, Findings& findings) {
  const auto worst = std::ranges::max_element(sensor.ceilings, {}, &Ceiling::clipped);
  if (worst->clipped() == 0) return;
  const auto k = worst - sensor.ceilings.begin();
  findings.push_back(fmt::format(
      "The {} is clipping: its {} axis is saturated at {:.4g} {} in {} samples. Set a wider range, or damp "
      "its mount.",
      sensor.name, "xyz"[k % 3], (k < 3 ? 1 : -1) * worst -> value(), sensor.unit, worst->clipped()));
}

void check_frozen(const Sensor& sensor, Findings& findings) {
  constexpr double kLiveDensity = 1e-5, kDeadRoughness = 1e-12;
  constexpr double kLongestInterval = 0.025;  // s; a few coarse readings can be equal by chance
  const bool clips = std::ranges::max(sensor.ceilings, {}, &Ceiling::clipped).clipped() > 0;
  const auto frozen = std::ranges::count_if(sensor.stretches, [&](const ImuStretch& s) {
    return (s.roughness < kDeadRoughness || (s.dead_axis && !clips)) && s.interval_s < kLongestInterval;
  });
  if (frozen > 1 && sensor.density(0.5) > kLiveDensity)
    findings.push_back(fmt::format(
        "The {} is frozen for about {:.1f} s, in which an axis or all repeat one reading. Check its driver "
        "and its cable.",
        sensor.name, kWindowSeconds * static_cast<double>(frozen)));
}

/// Under propellers a sensor is tens of times rougher than on a bench, and that is allowed for.
void check_noise(const Sensor& sensor, const char* key, double stated, double best_there_is,
                 Findings& findings) {
  constexpr double kRougherInFlight = 100, kClearlySmoother = 3, kFarSmoother = 8, kWorstOverBest = 1000;
  const double calm = sensor.density(0.05);
  if (stated == 0 || calm == 0) return;
  const bool small = calm > kRougherInFlight * stated || (stated < best_there_is && calm > 10 * stated);
  // A density that is fitted in motion is several times the calm one. A sample's sigma is ten times or more.
  const bool plausible = stated < kWorstOverBest * best_there_is;
  if (!small && stated < (plausible ? kFarSmoother : kClearlySmoother) * calm) return;
  findings.push_back(fmt::format(
      "The {}'s noise is stated as {:.2g}, which is too {}: its calmest stretches show {:.2g} {}/sqrt(Hz). "
      "Check that {} is a density in SI units, or leave it out.",
      sensor.name, stated, small ? "small" : "large", calm, sensor.unit, key));
}

std::array<Sensor, 2> read_sensors(const Log& log) {
  Sensor gyro{"gyro", "rad/s"}, accel{"accelerometer", "m/s^2"};
  std::vector<SampleRow> window;
  constexpr std::size_t kMostInWindow = 20'000;
  for (const Log::Rows rows = log.rows(StreamKind::imu); const std::optional<SampleRow> row = rows();) {
    window.push_back(*row);
    if (window.size() < kMostInWindow &&
        (window.size() < kLeastInWindow || to_seconds(row->time - window.front().time) < kWindowSeconds))
      continue;
    gyro.add(window, 0);
    accel.add(window, 3);
    window.clear();
    if (gyro.stretches.size() == kMostWindows) break;
  }
  return {std::move(gyro), std::move(accel)};
}

bool steady(const Sensor& gyro, const Sensor& accel) {
  constexpr double kLeastTurning = 0.03, kLeastPushing = 0.25;  // rad/s, m/s^2
  return !gyro.stretches.empty() && gyro.change() < kLeastTurning && accel.change() < kLeastPushing;
}

}  // namespace

FeltMotion felt_motion(const Log& log) {
  constexpr double kClearTurning = 0.04, kOften = 0.8;  // rad/s; a quantile
  const auto [gyro, accel] = read_sensors(log);
  if (gyro.stretches.empty() || steady(gyro, accel)) return FeltMotion::none;
  const Vec3& first = gyro.stretches[0].mean;
  const double turning = gyro.share(kOften, [&](const ImuStretch& s) {
    return std::hypot((s.mean - first).norm(), s.shaking - s.roughness);
  });
  return turning > kClearTurning ? FeltMotion::turning : FeltMotion::slight;
}

void check_imu(const Log& log, bool stands, Findings& findings) {
  if (log.inertial() != nullptr && log.inertial()->stamps_too_close()) return;
  const auto [gyro, accel] = read_sensors(log);
  constexpr std::size_t kLeastWindows = 4;
  if (gyro.stretches.size() < kLeastWindows) {
    if (log.inertial() != nullptr)
      findings.emplace_back(
          "The IMU's record lasts under two seconds, which is too short to start from or to check. Record "
          "for longer.");
    return;
  }
  check_clipping(gyro, findings);
  check_clipping(accel, findings);
  check_frozen(gyro, findings);
  check_frozen(accel, findings);
  if (!check_units(gyro, accel, findings)) return;

  constexpr double kShaken = 2.5, kShakenRate = 0.3;  // m/s^2 and rad/s
  constexpr double kSeesVibration = 0.025;            // s; a slower record cannot tell it from flying
  const auto shaking = [](const ImuStretch& s) { return s.interval_s < kSeesVibration ? s.shaking : 0; };
  const double shake = accel.share(0.75, shaking), wobble = gyro.share(0.75, shaking);
  const ImuCalibration& stated = log.calibration().imu;
  if (shake > kShaken || wobble > kShakenRate) {
    findings.push_back(
        fmt::format("The IMU feels strong vibration: {:.1f} m/s^2 and {:.2f} rad/s RMS on each axis. Balance "
                    "the propellers, and mount it on dampers.",
                    shake, wobble));
  } else {
    check_noise(gyro, "gyroscope_noise_density", stated.gyro_noise, 5e-6, findings);
    check_noise(accel, "accelerometer_noise_density", stated.accel_noise, 5e-5, findings);
  }
  constexpr double kWorstGyroWalk = 5e-3, kWorstAccelWalk = 0.2;
  if (stated.gyro_walk > kWorstGyroWalk || stated.accel_walk > kWorstAccelWalk)
    findings.push_back(
        fmt::format("The IMU's random walks are stated as {:.2g} and {:.2g}, which is more noise than any "
                    "working IMU has. Check their units, or leave them out.",
                    stated.gyro_walk, stated.accel_walk));
  if (!stands && steady(gyro, accel)) {
    findings.push_back(
        fmt::format("There is too little motion: the IMU never changes by more than {:.3f} rad/s and {:.2f} "
                    "m/s^2, so scale and heading cannot be found. "
                    "Record a turn or a change of speed.",
                    gyro.change(), accel.change()));
  }
}

}  // namespace dunlin
