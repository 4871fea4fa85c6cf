#include "sim/outdoor/sensors/camera.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

namespace dunlin::sim {
namespace {

constexpr double kCloudEdgeS = 0.3;  // a cloud thickens for this long before its interval, and thins after it
constexpr double kMostJitter = 0.45;  // of the frame period, so that stamps stay in order

double cloud_at(const Intervals& clouds, double t) {
  double thickest = 0;
  for (const auto& [from_s, to_s] : clouds) {
    thickest = std::max(thickest, std::min(1.0, 1 + std::min(t - from_s, to_s - t) / kCloudEdgeS));
  }
  return thickest;
}

}  // namespace

SimulatedCamera::SimulatedCamera(const CameraSpec& spec, const GimbalSpec& gimbal, const Pose& body_T_camera,
                                 const TrueFlight& flight, std::uint64_t seed, Develop develop)
    : spec_(spec),
      body_T_camera_(to_transform(body_T_camera)),
      flight_(flight),
      gimbal_(gimbal),
      ticker_(spec_.rate_hz, 1 / spec_.rate_hz + spec_.phase_s, flight, 0.5 / spec_.rate_hz),
      timing_(seed, RandomStream::frames),
      exposure_(seed, RandomStream::exposure),
      pixels_(seed, RandomStream::pixels),
      develop_(std::move(develop)) {}

Shot SimulatedCamera::shot_at(double t) const {
  const TrueMotion body = flight_.motion(t);
  Shot shot{t, body.world_T_body * body_T_camera_};
  shot.velocity = body.velocity + body.world_T_body.rotation * body.turn_rate.cross(body_T_camera_.position);
  shot.turn_rate = body_T_camera_.rotation.transpose() * body.turn_rate;
  if (gimbal_.enabled) {
    constexpr double kMoment = 1e-3;
    const auto aim = [&](double when) {
      return Mat3(flight_.motion(when).world_T_body.rotation * gimbal_turn(gimbal_, flight_, when) *
                  body_T_camera_.rotation);
    };
    shot.world_T_camera.rotation = aim(t);
    shot.turn_rate = log_rotation(aim(t - kMoment).transpose() * aim(t)) / kMoment;
  }
  const auto step = static_cast<std::int64_t>(t / spec_.exposure_step_every_s);
  shot.gain = std::pow(1 + spec_.exposure_step, exposure_.at(step).uniform(-1, 1));
  shot.exposure_s = spec_.exposure_s;
  shot.noise = spec_.noise;
  shot.cloud = cloud_at(spec_.cloud, t);
  shot.blank = contains(spec_.blank, t);
  shot.noise_seed = static_cast<std::uint32_t>(pixels_.at(to_nanoseconds(t)).bits());
  return shot;
}

std::optional<Measurement> SimulatedCamera::next() {
  const double most_jitter_s = kMostJitter / spec_.rate_hz;
  while (const std::optional<double> t = ticker_.next()) {
    const double jitter_s = std::clamp(spec_.jitter_s * timing_.normal(), -most_jitter_s, most_jitter_s);
    if (timing_.chance(spec_.dropped) || contains(spec_.silent, *t)) continue;
    return develop_(stamp_at(*t - spec_.time_offset_s + jitter_s), shot_at(*t));
  }
  return std::nullopt;
}

}  // namespace dunlin::sim
