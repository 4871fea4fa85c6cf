#include "odometry/start/starter.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "odometry/start/bundle.hpp"
#include "odometry/start/main_plane.hpp"
#include "odometry/start/rest.hpp"
#include "odometry/start/time_offset.hpp"
#include "odometry/visual/parallax.hpp"

namespace dunlin {
namespace {

constexpr double kFrameSpacingSeconds = 0.08;
constexpr double kShortestWindowSeconds = 1.2;
constexpr int kMinShared = 12;
constexpr int kMinNodes = 5;
constexpr int kMaxNodes = 18;
constexpr int kShapeIterations = 12, kMetricIterations = 8;
constexpr double kScaleSigma = 0.025;  // what a start at speed waits for
constexpr double kSpeedSigma = 0.03;   // m/s; what a slow one waits for

// Evenly spaced frames, as far back as tracks tie every three together.
std::vector<StartFrame> choose_nodes(StartFrames frames) {
  std::vector<StartFrame> best;
  const int last = static_cast<int>(frames.size()) - 1;
  for (double spacing = std::max(1.0, last / (kMaxNodes - 1.0)); spacing > 0.7; spacing *= 0.7) {
    std::vector<StartFrame> nodes;
    for (int k = 0; k < kMaxNodes; ++k) {
      const int index = last - static_cast<int>(std::lround(k * std::max(spacing, 1.0)));
      if (index < 0 ||
          (k >= 2 && shared_points(*frames[index].sightings, *nodes[k - 2].sightings) < kMinShared))
        break;
      nodes.push_back(frames[index]);
    }
    std::ranges::reverse(nodes);
    if (std::ssize(nodes) >= kMinNodes && (best.empty() || nodes.front().time < best.front().time))
      best = nodes;
    if (std::ssize(nodes) == kMaxNodes) break;
  }
  return best;
}

// The gyro bias that would leave no travel for the pictures to explain.
Vec3 bias_if_only_turning(StartFrames frames, const ImuSpan& imu, const CameraMount& mount) {
  Vec3 seen = Vec3::Zero();
  for (const StartFrame& frame : frames.subspan(1))
    seen -= mount.imu_T_camera.rotation * log_rotation(frame.apparent_turn);
  const Nanoseconds offset = to_nanoseconds(mount.time_offset_s);
  return imu.mean(frames.front().time + offset, frames.back().time + offset).rate -
         seen / to_seconds(frames.back().time - frames.front().time);
}

std::vector<SpeedHint> speed_hints(StartFrames nodes, const SensorHistory& sensors, Nanoseconds offset,
                                   Nanoseconds now, bool use_gnss) {
  constexpr Nanoseconds kNear = 110'000'000;
  constexpr double kUnstatedSigma = 0.3;  // m/s
  constexpr double kTimingSigma = 0.15;   // m/s, for the sensor's latency and the time to the node
  std::vector<SpeedHint> hints;
  for (int k = 0; k < std::ssize(nodes); ++k) {
    const Nanoseconds time = nodes[k].time + offset;
    for (const Aiding& aiding : sensors.aiding_between(time - kNear, std::min(time + kNear, now))) {
      const auto* fix = std::get_if<GnssFix>(&aiding);
      const auto* device = std::get_if<VelocitySample>(&aiding);
      if (device == nullptr && (fix == nullptr || !use_gnss || !fix->has_velocity)) continue;
      const double speed = to_vec(device != nullptr ? device->velocity : fix->velocity).norm();
      if (std::isnan(speed)) continue;  // the receiver gives no rate of climb
      const double stated = device != nullptr ? device->sigma : fix->sigma_speed;
      const double sigma = std::hypot(stated > 0 ? stated : kUnstatedSigma, kTimingSigma);
      // Near rest, noise makes any speed look larger than it is.
      if (speed > 4 * sigma) hints.push_back({k, speed, sigma});
      break;
    }
  }
  return hints;
}

// The longer the wait, the less a longer one would add. A slow vehicle can afford a rough scale,
// because it goes only a little way before the filter has a better one.
double allowed_scale_sigma(double speed, double waited_s) {
  const double fast = kScaleSigma * std::clamp(waited_s / 5, 1.0, 2.5);
  const double slow = std::min(kSpeedSigma * std::clamp(square(waited_s / 2), 1.0, 4.0) / speed,
                               std::min(0.04 * waited_s, 0.3));
  return std::max(fast, slow);
}

}  // namespace

void Starter::gather(const FrameInput& frame) {
  if (!frames_.empty() && shared_points(*frames_.back().sightings, frame.sightings) < kMinShared) {
    frames_.clear();
    waiting_for_ = fmt::format(
        "too few points can be followed from frame to frame ({} in view); the picture lacks texture, light "
        "or sharpness",
        frame.sightings.size());
  }
  const Mat3 turn =
      frames_.empty() ? Mat3::Identity() : apparent_turn(*frames_.back().sightings, frame.sightings);
  // The camera's clock is better known now than when the earlier frames came.
  for (StartFrame& old : frames_) {
    const Nanoseconds time =
        frame.time - to_nanoseconds(frame.period_s * static_cast<double>(frame.tick - old.tick));
    if (std::abs(to_seconds(time - old.time)) < 0.7 * frame.period_s) old.time = time;
  }
  const auto disordered = std::ranges::adjacent_find(frames_, std::greater_equal{}, &StartFrame::time);
  if (disordered != frames_.end()) frames_.erase(frames_.begin(), disordered + 1);
  frames_.push_back({frame.time, frame.tick, std::make_shared<const Sightings>(frame.sightings), turn});
  std::erase_if(frames_, [&](const StartFrame& old) {
    return to_seconds(frame.time - old.time) > kLongestWindowSeconds;
  });
}

std::optional<Start> Starter::add(const FrameInput& frame, const SensorHistory& sensors, Nanoseconds now,
                                  const ImuNoise& noise) {
  if (!frames_.empty() && to_seconds(frame.time - frames_.back().time) < kFrameSpacingSeconds)
    return std::nullopt;
  gather(frame);
  if (frames_.size() < 2 || frame.time < next_attempt_) return std::nullopt;

  const ImuSpan imu = sensors.imu.until(now);
  // The newest frame may be a little ahead of the last sample.
  const StartFrames settled(frames_.data(), frames_.size() - 1);
  const Nanoseconds offset = to_nanoseconds(rig_.mount.time_offset_s);
  if (settled.size() >= 2 && speed_hints(settled.last(1), sensors, offset, now, use_gnss_).empty()) {
    if (auto start = start_at_rest(settled, imu, noise, rig_)) return start;
  }
  const double seconds = to_seconds(frame.time - frames_.front().time);
  if (seconds < kShortestWindowSeconds) return std::nullopt;
  next_attempt_ = frame.time + to_nanoseconds(std::clamp(0.1 * seconds, 0.25, 0.6));
  std::optional<Start> start = start_in_motion(frames_, sensors, imu, noise);
  among_traffic_ = false;
  constexpr double kUsualNoise = 2, kUsualInliers = 0.9;
  if (noise_ < kUsualNoise && inlier_share_ > kUsualInliers) return start;
  // If the trouble is in the calibration, it stays when the points off the main plane have gone.
  const double all_noise = noise_, all_outliers = 1 - inlier_share_;
  std::string reason = waiting_for_;
  std::optional<Start> screened =
      start_in_motion(on_main_plane(frames_, rig_.pixel_angle), sensors, imu, noise);
  among_traffic_ = noise_ < all_noise / 2 || (noise_ <= all_noise && 1 - inlier_share_ < all_outliers / 4);
  if (among_traffic_) return screened;
  waiting_for_ = std::move(reason);
  return start;
}

std::optional<Start> Starter::start_in_motion(StartFrames frames, const SensorHistory& sensors,
                                              const ImuSpan& imu, const ImuNoise& noise) {
  Common guess{.mount = rig_.mount};
  guess.mount.time_offset_s = search_time_offset(frames, imu, rig_.mount);
  const Nanoseconds offset = to_nanoseconds(guess.mount.time_offset_s),
                    margin = to_nanoseconds(prior::kTimeOffset);
  while (!frames.empty() && frames.back().time + offset + margin > imu.last_time())
    frames = frames.first(frames.size() - 1);
  while (!frames.empty() && frames.front().time + offset < imu.first_time()) frames = frames.subspan(1);
  const std::vector<StartFrame> nodes = choose_nodes(frames);
  if (nodes.empty()) {
    waiting_for_ = "points do not stay in view for long enough to measure the motion";
    return std::nullopt;
  }

  // Over flat ground, travel and a gyro's bias look alike and give two minima. One lies near each seed.
  std::vector<Bundle> bundles;
  for (const Vec3& bias : {Vec3(Vec3::Zero()), bias_if_only_turning(frames, imu, guess.mount)}) {
    guess.bias.gyro = bias;
    bundles.emplace_back(nodes, imu, noise, rig_, guess).fit_shape(kShapeIterations);
  }
  const double least_noise = std::min(bundles[0].misfits().noise(), bundles[1].misfits().noise());
  Bundle& bundle = bundles[bundles[0].cost(least_noise) <= bundles[1].cost(least_noise) ? 0 : 1];
  bundle.fit_metric(kMetricIterations, speed_hints(nodes, sensors, offset, imu.last_time(), use_gnss_));

  Start start = bundle.start();
  const double doubt = std::max(1.0, bundle.inertial_misfit() / 6);
  // A track's errors last from node to node, which the bundle takes for independent.
  constexpr double kOptimism = 3;
  start.covariance *= kOptimism * doubt;
  start.scale_sigma *= std::sqrt(doubt);
  const double waited_s = to_seconds(frames_.back().time - frames_.front().time);
  double speed = 0;
  for (const Node& node : bundle.estimate().nodes) speed = std::max(speed, node.velocity.norm());

  noise_ = start.sighting_noise;
  inlier_share_ = bundle.misfits().inlier_share();
  if (!(noise_ < 6) || inlier_share_ < 0.7) {
    waiting_for_ =
        "the tracks do not fit the gyro and one rigid scene; check the camera's calibration, its rotation on "
        "the body and its clock";
  } else if (!(bundle.inertial_misfit() < 30)) {
    waiting_for_ =
        "the pictures and the IMU disagree about the motion; check the IMU's units and axes and the camera's "
        "rotation on the body";
  } else if (!(start.scene_inverse_depth > 0) ||
             !(start.scale_sigma < allowed_scale_sigma(speed, waited_s))) {
    waiting_for_ =
        "the scale cannot be told from such steady motion; it takes a turn, a change of speed or a measured "
        "velocity";
  } else if (start.time <= imu.last_time()) {
    return start;
  }
  return std::nullopt;
}

}  // namespace dunlin
