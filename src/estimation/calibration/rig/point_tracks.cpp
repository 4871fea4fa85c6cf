#include "estimation/calibration/rig/point_tracks.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Geometry>
#include <set>
#include <unordered_map>
#include <utility>

#include "core/math/statistics.hpp"

namespace dunlin {
namespace {

constexpr int kLongestTrack = 30;  // keyframes. It bounds the band, and a tracker's drift
constexpr std::size_t kShortestTrack = 3;
constexpr double kCauchySigmas = 3;
constexpr double kUnseenPixels = 100;  // the miss of a point that the lens cannot show
// With no parallax a point's distance is anything, so its steps are damped: 1/m^2.
constexpr double kInverseDistanceDamping = 1;

Mat<3, 2> tangents_of(const Vec3& direction) {
  const Vec3 across = direction.unitOrthogonal();
  return (Mat<3, 2>() << across, direction.cross(across)).finished();
}

Mat<2, 3> on_point_of(const PixelDerivatives& derivatives, const Mat<3, 2>& tangents) {
  return (Mat<2, 3>() << derivatives.on_direction * tangents, derivatives.on_inverse_distance).finished();
}

Mat3 point_damping() { return Vec3(1, 1, kInverseDistanceDamping).asDiagonal(); }

}  // namespace

double BundleTracks::PixelNoise::cost(double miss2) const {
  return square(kCauchySigmas) / 2 * std::log1p(miss2 / square(kCauchySigmas * sigma_px)) / redundancy;
}

double BundleTracks::PixelNoise::weight(double miss2) const {
  return 1 / ((square(sigma_px) + miss2 / square(kCauchySigmas)) * redundancy);
}

BundleTracks::BundleTracks(const RigObservations& observations, const RigParameters& rig,
                           const std::vector<KeyframeState>& keyframes)
    : noise_(rig.cameras.size()) {
  for (std::size_t camera = 0; camera < rig.cameras.size(); ++camera)
    add_camera(observations, camera, rig.cameras[camera], keyframes);
  drop_short_tracks();
  for (SeenPoint& point : points_) {
    if (point.corner) continue;
    const Seen& first = point.sightings.front();
    point.anchor = first.frame;
    point.direction = rig.cameras[point.camera].lens.unproject(first.pixel).value_or(Vec3::UnitZ());
  }
}

void BundleTracks::add_camera(const RigObservations& observations, std::size_t camera,
                              const CameraParameters& parameters,
                              const std::vector<KeyframeState>& keyframes) {
  constexpr Nanoseconds kFurthest = 120'000'000;
  const CameraObservations& own = observations.cameras[camera];
  const Nanoseconds offset = to_nanoseconds(parameters.time_offset_s);
  std::unordered_map<std::uint64_t, std::size_t> open;
  auto unused = own.frames.begin();
  for (int k = 0; k < std::ssize(keyframes) && unused != own.frames.end(); ++k) {
    const Nanoseconds wanted = keyframes[k].time - offset;
    auto frame = std::ranges::lower_bound(unused, own.frames.end(), wanted, {}, &TrackedFrame::time);
    if (frame != unused && (frame == own.frames.end() || wanted - (frame - 1)->time < frame->time - wanted))
      --frame;
    const Nanoseconds apart = std::abs(frame->time - wanted);
    if (apart > kFurthest ||
        (k + 1 < std::ssize(keyframes) && std::abs(frame->time + offset - keyframes[k + 1].time) < apart))
      continue;
    unused = frame + 1;
    for (const TrackPoint& seen : frame->points) {
      const auto corner = observations.corners.find(seen.id);
      const bool known = corner != observations.corners.end();
      const auto [entry, is_new] = open.try_emplace(seen.id, points_.size());
      // Long tracks are cut at different keyframes, so that no keyframe loses all of them.
      const int age = is_new ? 0 : k - points_[entry->second].sightings.front().keyframe;
      if (is_new || (!known && age >= kLongestTrack - static_cast<int>(seen.id % (kLongestTrack / 3)))) {
        entry->second = points_.size();
        points_.push_back({camera, {}, known ? std::optional(corner->second) : std::nullopt});
      }
      points_[entry->second].sightings.push_back(
          {static_cast<int>(frames_.size()), k, (seen.v + 0.5) / own.height - 0.5, {seen.u, seen.v}});
    }
    frames_.push_back({k, camera, frame->time, {}});
  }
}

void BundleTracks::drop_short_tracks() {
  std::erase_if(points_, [](const SeenPoint& point) {
    return point.sightings.size() < (point.corner ? 1 : kShortestTrack);
  });
}

void BundleTracks::keep(int first, int end, bool inside) {
  for (SeenPoint& point : points_) {
    std::erase_if(point.sightings, [&](const Seen& seen) {
      return (seen.keyframe >= first && seen.keyframe < end) != inside;
    });
  }
  drop_short_tracks();
}

void BundleTracks::follow_motion(const RigParameters& rig, const std::vector<KeyframeState>& keyframes,
                                 const ImuSpan& imu) {
  for (UsedFrame& frame : frames_)
    frame.motion = {keyframes[frame.keyframe], frame.stamp, rig.cameras[frame.camera], imu,
                    rig.imu.gravity()};
}

std::vector<PosedFrame> BundleTracks::posed(const RigParameters& rig,
                                            const std::vector<KeyframeState>& keyframes) const {
  std::vector<PosedFrame> frames;
  frames.reserve(frames_.size());
  for (const UsedFrame& frame : frames_)
    frames.emplace_back(keyframes[frame.keyframe].world_T_imu, frame.motion, rig.cameras[frame.camera]);
  return frames;
}

// A point moves with its anchor, so it stays near its best place however far a step bends the path.
AnchoredPoint BundleTracks::in_world(const SeenPoint& point, const std::vector<PosedFrame>& frames) {
  if (point.corner) return {*point.corner, Vec3::Zero()};
  const Transform anchor = frames[point.anchor].world_T_camera();
  return {anchor.position, anchor.rotation * point.direction, point.inverse_distance};
}

double BundleTracks::fit_point(SeenPoint& point, const std::vector<PosedFrame>& frames) const {
  constexpr int kMostSteps = 5;
  constexpr double kSettled = 0.02;  // of the cost
  const PixelNoise& noise = noise_[point.camera];
  const Mat3 world_R_anchor = frames[point.anchor].world_T_camera().rotation;
  for (int iteration = 1;; ++iteration) {
    const AnchoredPoint place = in_world(point, frames);
    const Mat<3, 2> tangents = tangents_of(point.direction), in_world_axes = world_R_anchor * tangents;
    Mat3 normal = point_damping();
    Vec3 gradient = Vec3::Zero();
    double cost = 0;
    for (Seen& seen : point.sightings) {
      PixelDerivatives derivatives;
      const std::optional<Vec2> pixel = frames[seen.frame].project(place, seen.row_phase, derivatives, true);
      seen.miss = pixel ? Vec2(*pixel - seen.pixel) : Vec2(kUnseenPixels, 0);
      cost += noise.cost(seen.miss.squaredNorm());
      if (!pixel || point.corner) continue;
      const Mat<2, 3> slope = on_point_of(derivatives, in_world_axes);
      const Mat<3, 2> weighted = noise.weight(seen.miss.squaredNorm()) * slope.transpose();
      normal += weighted * slope;
      gradient += weighted * seen.miss;
    }
    const Vec3 step = -normal.llt().solve(gradient);
    if (iteration == kMostSteps || !(-step.dot(gradient) > kSettled)) return cost;
    point.direction = (point.direction + tangents * step.head<2>()).normalized();
    point.inverse_distance += step[2];
  }
}

double BundleTracks::fit_points(const RigParameters& rig, const std::vector<KeyframeState>& keyframes) {
  const std::vector<PosedFrame> frames = posed(rig, keyframes);
  double cost = 0;
  for (SeenPoint& point : points_) {
    const double own = fit_point(point, frames);
    if (point.used) cost += own;
  }
  return cost;
}

void BundleTracks::weigh(bool sift) {
  constexpr double kMedianMissToSigma = 0.849;  // in two dimensions
  constexpr double kLeastSigmaPixels = 0.02, kBadTrackSigmas = 4, kMostCorrelation = 0.9;
  for (std::size_t camera = 0; camera < noise_.size(); ++camera) {
    std::vector<double> sizes;
    double power = 1e-12, lagged = 0;
    for (const SeenPoint& point : points_) {
      if (point.camera != camera) continue;
      const auto count = static_cast<double>(point.sightings.size());
      const double unfitted = point.corner ? 1 : std::sqrt(count / (count - 1.5));
      Vec2 before = Vec2::Zero();
      for (const Seen& seen : point.sightings) {
        sizes.push_back(unfitted * seen.miss.norm());
        const Vec2 tamed = seen.miss * std::sqrt(noise_[camera].weight(seen.miss.squaredNorm()));
        if (!point.used) continue;
        power += tamed.squaredNorm();
        lagged += tamed.dot(std::exchange(before, tamed));
      }
    }
    // A tracker's error lasts from frame to frame, so its sightings say less than their number suggests.
    const double correlation = std::clamp(lagged / power, 0.0, kMostCorrelation);
    noise_[camera] = {std::max(kMedianMissToSigma * median(sizes), kLeastSigmaPixels),
                      (1 + correlation) / (1 - correlation)};
  }
  if (!sift) return;
  for (SeenPoint& point : points_) {
    double power = 0;
    for (const Seen& seen : point.sightings) power += seen.miss.squaredNorm();
    point.used = point.corner || power < static_cast<double>(point.sightings.size()) *
                                             square(kBadTrackSigmas * noise_[point.camera].sigma_px);
  }
}

void BundleTracks::linearise(const RigParameters& rig, const std::vector<KeyframeState>& keyframes,
                             BandSystem& system) const {
  // The residual rides as a last column beside the camera's parameters.
  constexpr int kOwn = parameter_at::kCameraSize, kShared = kOwn + 1, kPose = BandSystem::kPose;
  const std::vector<PosedFrame> frames = posed(rig, keyframes);
  std::vector<Mat<kShared>> corners(noise_.size(), Mat<kShared>::Zero());
  std::vector<Mat<kPose, kShared>> borders(frames_.size(), Mat<kPose, kShared>::Zero());
  Eigen::Matrix<double, 3, Eigen::Dynamic> with_poses(3, kPose * kLongestTrack);
  for (const SeenPoint& point : points_) {
    if (!point.used) continue;
    const AnchoredPoint place = in_world(point, frames);
    const Mat<3, 2> tangents = tangents_of(point.corner ? Vec3::UnitZ() : place.direction);
    const int first = point.sightings.front().keyframe, last = point.sightings.back().keyframe;
    Mat3 normal = point_damping();
    Mat<3, kShared> with_shared = Mat<3, kShared>::Zero();
    with_poses.setZero();
    for (const Seen& seen : point.sightings) {
      PixelDerivatives derivatives;
      const std::optional<Vec2> pixel = frames[seen.frame].project(place, seen.row_phase, derivatives);
      if (!pixel) continue;
      const Vec2 miss = *pixel - seen.pixel;
      const double root = std::sqrt(noise_[point.camera].weight(miss.squaredNorm()));
      Mat<kShared, 2> shared;
      shared << root * derivatives.on_camera.transpose(), root * miss.transpose();
      const Mat<kPose, 2> pose = root * derivatives.on_pose.transpose();
      corners[point.camera] += shared.lazyProduct(shared.transpose());
      borders[seen.frame] += pose.lazyProduct(shared.transpose());
      system.own(seen.keyframe).topLeftCorner<kPose, kPose>() += pose * pose.transpose();
      if (point.corner) continue;
      const Mat<3, 2> slope = root * on_point_of(derivatives, tangents).transpose();
      normal += slope * slope.transpose();
      with_shared += slope.lazyProduct(shared.transpose());
      with_poses.middleCols<kPose>(kPose * (seen.keyframe - first)) = slope * pose.transpose();
    }
    if (point.corner) continue;

    const Mat3 whiten = normal.llt().matrixL().solve(Mat3::Identity());
    const Mat<kShared, 3> shared = whiten.lazyProduct(with_shared).transpose();
    for (int column = 0; column < kPose * (last - first + 1); ++column)
      with_poses.col(column) = (whiten * with_poses.col(column)).eval();
    corners[point.camera] -= shared.lazyProduct(shared.transpose());
    for (const Seen& seen : point.sightings) {
      const int at = kPose * (seen.keyframe - first), later = last - seen.keyframe;
      const Mat<kPose, 3> pose = with_poses.middleCols<kPose>(at).transpose();
      system.own(seen.keyframe).topLeftCorner<kPose, kPose>() -= pose * pose.transpose();
      auto following = system.poses(seen.keyframe, later);
      for (int column = 0; column < kPose * later; ++column)
        following.col(column).head<kPose>() -= pose * with_poses.col(at + kPose + column);
      borders[seen.frame] -= pose.lazyProduct(shared.transpose());
    }
  }

  const int end = rig.size();
  for (std::size_t i = 0; i < frames_.size(); ++i) {
    auto border = system.border(frames_[i].keyframe);
    border.block<kPose, kOwn>(0, parameter_at::camera(frames_[i].camera)) += borders[i].leftCols<kOwn>();
    border.col(end).head<kPose>() += borders[i].col(kOwn);
  }
  for (std::size_t camera = 0; camera < corners.size(); ++camera) {
    const int at = parameter_at::camera(camera);
    system.corner().block<kOwn, kOwn>(at, at) += corners[camera].topLeftCorner<kOwn, kOwn>();
    system.corner().col(end).segment<kOwn>(at) += corners[camera].col(kOwn).head<kOwn>();
    system.corner()(end, end) += corners[camera](kOwn, kOwn);
  }
}

std::vector<int> BundleTracks::reaches(int keyframes) const {
  std::vector<int> furthest(keyframes);
  for (const SeenPoint& point : points_) {
    if (point.corner || !point.used) continue;
    int& reach = furthest[point.sightings.front().keyframe];
    reach = std::max(reach, point.sightings.back().keyframe);
  }
  return furthest;
}

std::vector<PixelMiss> BundleTracks::misses(std::size_t camera) const {
  std::vector<PixelMiss> all;
  for (const SeenPoint& point : points_) {
    if (point.camera != camera || !point.used) continue;
    for (const Seen& seen : point.sightings) all.push_back({seen.pixel, seen.miss});
  }
  return all;
}

std::vector<int> BundleTracks::sightings_by_keyframe(int keyframes) const {
  std::vector<int> counts(keyframes);
  for (const SeenPoint& point : points_) {
    for (const Seen& seen : point.sightings) counts[seen.keyframe] += point.used ? 1 : 0;
  }
  return counts;
}

int BundleTracks::frames(std::size_t camera) const {
  std::set<int> used;
  for (const SeenPoint& point : points_) {
    if (point.camera != camera || !point.used) continue;
    for (const Seen& seen : point.sightings) used.insert(seen.frame);
  }
  return static_cast<int>(used.size());
}

double BundleTracks::misfit(std::size_t camera, double sigma) const {
  double cost = 0;
  for (const SeenPoint& point : points_) {
    if (point.camera != camera) continue;
    for (const Seen& seen : point.sightings) cost += PixelNoise{sigma}.cost(seen.miss.squaredNorm());
  }
  return cost;
}

}  // namespace dunlin
