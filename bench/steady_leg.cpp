#include "bench/steady_leg.hpp"

#include <algorithm>
#include <ctime>
#include <vector>

#include "core/geometry/time.hpp"
#include "core/site_map/polygon.hpp"
#include "dunlin/navigator.hpp"
#include "sim/indoor/multirotor.hpp"
#include "sim/indoor/renderer.hpp"
#include "sim/indoor/scene.hpp"

namespace dunlin {
namespace {

constexpr int kImuHz = 200;
constexpr double kSpeed = 1, kHeight = 1.2;
constexpr double kTakeOffAt = 1.5, kSetOffAt = 4, kSteadyAt = 8;  // s

CameraCalibration shrunk(CameraCalibration camera, int shrink) {
  camera.width /= shrink;
  camera.height /= shrink;
  camera.fx = camera.fy = camera.fx / shrink;
  camera.cx = (camera.width - 1) / 2.0;
  camera.cy = (camera.height - 1) / 2.0;
  return camera;
}

Setpoint setpoint_at(Nanoseconds time, double seconds, const Vec3& start) {
  const double climbed = std::clamp((seconds - kTakeOffAt) / (kSetOffAt - kTakeOffAt), 0.0, 1.0);
  return {time,
          seconds < kTakeOffAt ? Control::grounded : Control::flying,
          to_array(start + Vec3(kSpeed * std::max(seconds - kSetOffAt, 0.0), 0, -kHeight * climbed)),
          {seconds > kSetOffAt ? kSpeed : 0, 0, 0}};
}

class Passenger {
 public:
  Passenger(std::string name, const Calibration& calibration, double from_s)
      : name_(std::move(name)),
        cameras_(1 + std::ssize(calibration.further_cameras)),
        from_s_(from_s),
        navigator_(calibration) {}

  void add(const Measurement& measurement, double seconds) {
    if (seconds < from_s_ || camera_of(measurement) >= cameras_) return;
    const std::clock_t before = std::clock();
    feed(navigator_, measurement);
    const Output output = navigator_.take();
    cpu_ms_ += 1e3 * static_cast<double>(std::clock() - before) / CLOCKS_PER_SEC;
    states_.insert(states_.end(), output.states.begin(), output.states.end());
  }

  /// The error of the leg's whole displacement, in the body's axes at its beginning.
  void judge(const std::vector<Transform>& truth, std::map<std::string, double>& figures) const {
    figures[name_ + "_cpu_ms"] = cpu_ms_;
    const auto seconds = [](const State& state) { return to_seconds(state.time - rehearsal::kStartTime); };
    const auto first = std::ranges::lower_bound(states_, kSteadyAt, {}, seconds);
    if (first == states_.end()) return;
    const auto real = [&](const State& state) { return truth.at(std::lround(seconds(state) * kImuHz)); };
    const Transform own = to_transform(first->odometry_T_body);
    const Vec3 moved = to_vec(states_.back().odometry_T_body.position) - own.position;
    const Mat3 turn = yaw_rotation(heading_between(own.rotation, real(*first).rotation));
    figures[name_ + "_drift_m"] =
        (turn * moved - real(states_.back()).position + real(*first).position).norm();
    figures[name_ + "_scale"] = moved.norm() / (real(states_.back()).position - real(*first).position).norm();
    figures[name_ + "_sigma_m"] = to_vec(states_.back().position_sigma).norm();
    figures[name_ + "_start_s"] = seconds(states_.front()) - from_s_;
  }

 private:
  std::string name_;
  std::ptrdiff_t cameras_;
  double from_s_, cpu_ms_ = 0;
  Navigator navigator_;
  std::vector<State> states_;
};

}  // namespace

std::map<std::string, double> fly(const SteadyLeg& leg) {
  constexpr double kHalfWidth = 2.5, kCeiling = -3, kRoomAhead = 10;
  const rehearsal::Building hall(
      {.ceiling = kCeiling,
       .border = site_map::rectangle({-2, -kHalfWidth}, {kSpeed * leg.seconds + kRoomAhead, kHalfWidth})},
      {});
  rehearsal::IndoorRenderer renderer(hall, leg.seed);
  const Vec3 start(0, 0, -0.1);
  rehearsal::Multirotor vehicle({Mat3::Identity(), start}, leg.seed);
  const std::vector cameras{shrunk(rehearsal::front_camera(), leg.shrink),
                            shrunk(rehearsal::second_camera(), leg.shrink)};
  const Calibration one{.imu = rehearsal::Multirotor::imu_calibration(), .camera = cameras[0]};
  Calibration pair = one;
  pair.further_cameras = {cameras[1]};
  std::vector<Passenger> passengers;
  passengers.emplace_back("one", one, 0);
  passengers.emplace_back("pair", pair, 0);
  passengers.emplace_back("late", pair, kSteadyAt);

  std::vector<Transform> truth;
  for (int tick = 0; tick < (kSteadyAt + leg.seconds) * kImuHz; ++tick) {
    const double seconds = static_cast<double>(tick) / kImuHz;
    const Nanoseconds now = rehearsal::kStartTime + to_nanoseconds(seconds);
    // It is steered by the truth, so that all three are given the same flight.
    const State known{now, to_pose(vehicle.pose()), to_array(vehicle.velocity())};
    vehicle.advance(now, 1.0 / kImuHz, setpoint_at(now, seconds, start), &known);
    truth.push_back(vehicle.pose());
    const auto give = [&](const Measurement& measurement) {
      for (Passenger& passenger : passengers) passenger.add(measurement, seconds);
    };
    give(vehicle.imu(now, 1.0 / kImuHz));
    for (int camera = 0; tick % (kImuHz / leg.rate_hz) == 0 && camera < 2; ++camera) {
      const Transform pose = vehicle.pose() * to_transform(cameras[camera].body_T_camera);
      give(StampedImage{now, renderer.picture(cameras[camera], pose, false), camera});
    }
  }
  std::map<std::string, double> figures;
  for (const Passenger& passenger : passengers) passenger.judge(truth, figures);
  return figures;
}

}  // namespace dunlin
