#include "estimation/visual_inertial/initialisation/pair_initialiser.hpp"

#include <algorithm>

#include "core/math/statistics.hpp"
#include "estimation/visual_inertial/filter/propagation.hpp"

namespace dunlin {
namespace {

constexpr int kLeastTwins = 15;
constexpr std::size_t kFewestPairs = InitialState::kClones + 1, kMostPairs = 12;
constexpr double kLargestRangeSigma = 0.1;  // beyond it, one camera and the IMU do as well

bool sound(const VisualInertialBundle& bundle, const InitialState& start) {
  constexpr double kMostNoise = 4, kLeastInliers = 0.7, kMostInertialMisfit = 15, kAccused = 5;
  // So short a window cannot mend the rest of the rig, and leaves that to a longer one.
  auto odds = bundle.faults(start);
  // From close by, a real lens always shows its model's small errors. The filter learns those.
  constexpr double kOddsForALens = 35;
  odds[Suspect::lens].log_odds -= kOddsForALens;
  return start.sighting_noise < kMostNoise && bundle.misfits().inlier_share() > kLeastInliers &&
         bundle.inertial_misfit() < kMostInertialMisfit && start.scene_inverse_depth > 0 &&
         std::ranges::max(odds, {}, &FaultOdds::log_odds).log_odds < kAccused;
}

// Frames that are not taken together have the travel between them for a part of their baseline.
bool baseline_holds(const InitialState& start, double delay_s) {
  const CameraLink& link = start.partner->link;
  const Vec3 travel = (delay_s + link.lag_s) *
                      (start.rotation * start.mount.imu_T_camera.rotation).transpose() * start.velocity;
  const Vec3& baseline = link.parent_T_camera.position;
  return std::abs(travel.dot(baseline.normalized())) < baseline.norm() / 2 && travel.norm() < baseline.norm();
}

}  // namespace

void PairInitialiser::gather(const FrameInput& first, const FrameInput& second) {
  constexpr double kSpacingSeconds = 0.03;
  if (!frames_.empty() && to_seconds(first.time - frames_.back().time) < kSpacingSeconds) return;
  const bool paired = shared_points(first.sightings, second.sightings) >= kLeastTwins;
  if (!paired ||
      (!frames_.empty() && shared_points(*frames_.back().sightings, first.sightings) < kLeastTwins))
    frames_.clear();
  if (!paired) return;
  if (frames_.size() == kMostPairs) frames_.erase(frames_.begin());
  frames_.push_back({first.time, first.tick, std::make_shared<const Sightings>(first.sightings),
                     Mat3::Identity(), false, std::make_shared<const Sightings>(second.sightings),
                     to_seconds(second.time - first.time)});
}

// The median, in radians.
double PairInitialiser::disparity(const ImuSpan& imu, const RigBelief& prior, const CameraLink& link) const {
  const StartFrame& frame = frames_.back();
  const Mat3& imu_R_camera = prior.mean.mount.imu_T_camera.rotation;
  const Nanoseconds time = frame.time + to_nanoseconds(prior.mean.mount.time_offset_s);
  const Mat3 first_R_second =
      imu_R_camera.transpose() *
      turn_between(imu, time, time + to_nanoseconds(frame.twin_delay_s + link.lag_s), prior.mean.bias.gyro) *
      imu_R_camera * link.parent_T_camera.rotation;
  const Vec2 baseline = link.parent_T_camera.position.head<2>();
  std::vector<double> disparities;
  for_each_shared(*frame.sightings, *frame.twins, [&](const Sighting& a, const Sighting& b) {
    const Vec3 turned = first_R_second * lift(b.ray);
    disparities.push_back((a.ray - turned.head<2>() / turned.z()).dot(baseline.normalized()));
  });
  return median(disparities);
}

PairInitialiser::Attempt PairInitialiser::add(const FrameInput& first, const FrameInput& second,
                                              const ImuSpan& imu, const ImuNoise& noise,
                                              const RigBelief& prior, const LinkBelief& link) {
  constexpr int kShapeSteps = 15, kMetricSteps = 6, kMostRefits = 2;
  constexpr double kRetrySeconds = 0.3;
  constexpr Nanoseconds kHeld = 10'000'000;                    // a sample at either end stands for this long
  constexpr double kLeastDisparity = 1.5, kSureDisparity = 3;  // pixels
  if (first.missing || second.missing || first.repeated || second.repeated) return {};
  gather(first, second);
  if (frames_.size() < kFewestPairs || first.time < next_attempt_) return {};
  const Nanoseconds offset = to_nanoseconds(prior.mean.mount.time_offset_s);
  StartFrames frames = frames_;
  while (!frames.empty() && frames.front().time + offset + kHeld < imu.first_time())
    frames = frames.subspan(1);
  while (!frames.empty() && frames.back().time + offset - kHeld > imu.last_time())
    frames = frames.first(frames.size() - 1);
  if (frames.size() < kFewestPairs) return {};
  next_attempt_ = first.time + to_nanoseconds(kRetrySeconds);
  const double pixels = disparity(imu, prior, link.mean) / pixel_angle_;
  Attempt attempt;
  // Nothing is beyond infinity, but a turn between frames that are out of step can look so.
  if (pixels < -kSureDisparity) attempt.accused.set(LinkGroup::turn).set(LinkGroup::lag);
  if (!(pixels > kLeastDisparity)) return attempt;

  PairSeed seed{link, pixels * pixel_angle_ / link.mean.parent_T_camera.position.head<2>().norm()};
  for (int round = 0; round <= kMostRefits; ++round) {
    VisualInertialBundle bundle(frames, imu, noise, prior, prior.mean.bias.gyro, seed);
    bundle.fit_shape(kShapeSteps);
    bundle.fit_metric(kMetricSteps, {});
    InitialState start = bundle.start();
    InitialState::Partner& partner = *start.partner;
    const LinkVector sigma = partner.covariance.rightCols<link_at::kSize>().diagonal().cwiseSqrt();
    const LinkGroups accused = judge_link(seed.link, {partner.link, sigma}).accused;
    if (accused.any()) {
      attempt.accused |= accused;
      widen(seed.link, accused);
      continue;
    }
    if (!sound(bundle, start) || !(start.scale_sigma < kLargestRangeSigma) ||
        !baseline_holds(start, frames.back().twin_delay_s))
      break;
    // A track's errors last from frame to frame, which the bundle takes for independent.
    constexpr double kOptimism = 2;
    start.covariance *= kOptimism;
    start.clone_covariance *= kOptimism;
    partner.covariance *= kOptimism;
    attempt.start = std::move(start);
    break;
  }
  return attempt;
}

}  // namespace dunlin
