#include "vision/tracker.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <numeric>

#include "vision/flow.hpp"

namespace dunlin {
namespace {

constexpr double kCellsPerFeature = 1.5;
constexpr double kMinFlowCorrelation = 0.8;
constexpr double kMinPatchCorrelation = 0.8;
constexpr double kMaxStretch = 1.4;
// What the fit cannot know of: the lens model's error, and that the surface is not flat.
constexpr double kFloorPixels = 0.1;
// Neighbouring pixels' errors are correlated, which the fit's own covariance ignores.
constexpr double kFitInflation = 2.0;
constexpr double kFirstSigmaPixels = 0.03;  // the first sighting defines the point
constexpr double kMaxSigmaPixels = 1.5;
constexpr double kMaxDisagreement = 1.5;  // pixels, between the flow and the patch's fit
constexpr double kMaxReturnMiss = 1.0;    // pixels, after tracking there and back

// Whether the surface is now seen so differently that the patch should be cut again.
bool outgrown(const Mat2& shape) {
  const double mean = shape.squaredNorm() / 2,
               gap = std::sqrt(std::max(square(mean) - square(shape.determinant()), 0.0));
  return mean + gap > square(kMaxStretch) || mean - gap < 1 / square(kMaxStretch);
}

}  // namespace

Tracker::Tracker(const CameraCalibration& calibration, int features)
    : camera_(calibration),
      mask_(calibration),
      features_(features),
      before_(calibration.width, calibration.height),
      now_(before_),
      corners_(calibration.width, calibration.height, static_cast<int>(kCellsPerFeature * features)),
      patches_(features),
      free_patches_(features) {
  std::iota(free_patches_.begin(), free_patches_.end(), 0);
  tracks_.reserve(features);
}

void Tracker::track(const Frame& frame, const Mat3& now_R_before, double interval_s) {
  std::swap(before_, now_);
  now_.build(frame);
  auto kept = tracks_.begin();
  for (Track& track : tracks_) {
    if (advance(track, now_R_before, interval_s)) {
      *kept++ = track;
    } else {
      free_patches_.push_back(track.patch);
    }
  }
  tracks_.erase(kept, tracks_.end());

  // Searching costs as much for one corner as for many.
  constexpr int kMaxFramesUnsearched = 5;
  if (std::ssize(tracks_) <= 0.93 * count_after_search_ || ++frames_since_search_ >= kMaxFramesUnsearched) {
    thin();
    replenish();
    count_after_search_ = static_cast<int>(tracks_.size());
    frames_since_search_ = 0;
  }

  sightings_.clear();
  points_.time = frame.time;
  points_.points.clear();
  for (const Track& track : tracks_) {
    sightings_.push_back(track.sighting);
    points_.points.push_back({track.sighting.id, track.pixel.x(), track.pixel.y()});
  }
}

std::optional<Tracker::Prediction> Tracker::predict(const Track& track, const Mat3& now_R_before) const {
  const Vec3 point = now_R_before * lift(track.sighting.ray);
  const auto turned = camera_.project_point(point);
  if (!turned) return std::nullopt;
  const Vec2 ray = point.head<2>() / point.z();
  const Mat2 ray_on_ray =
      (now_R_before.topLeftCorner<2, 2>() - ray * now_R_before.block<1, 2>(2, 0)) / point.z();
  return Prediction{*turned, camera_.jacobian(ray) * ray_on_ray *
                                 camera_.jacobian(track.sighting.ray).inverse() * track.shape};
}

std::optional<PatchFit> Tracker::search(const Track& track, const Vec2& guess, const Mat2& shape,
                                        int coarsest) const {
  const auto flow = follow(before_, now_, track.pixel, guess, coarsest, 1);
  if (!flow || flow->correlation < kMinFlowCorrelation) return std::nullopt;
  const auto fit = patches_[track.patch].fit(now_[0], flow->pixel, shape);
  if (!fit || fit->correlation < kMinPatchCorrelation) return std::nullopt;
  if ((fit->pixel - flow->pixel).norm() > kMaxDisagreement) return std::nullopt;
  if (coarsest > 1) {
    // A wide search can land on a look-alike; from there the way back leads elsewhere.
    const auto back = follow(now_, before_, flow->pixel, track.pixel + flow->pixel - guess, coarsest, 1);
    if (!back || (back->pixel - track.pixel).norm() > kMaxReturnMiss) return std::nullopt;
  }
  return fit;
}

bool Tracker::advance(Track& track, const Mat3& now_R_before, double interval_s) {
  const auto predicted = predict(track, now_R_before);
  if (!predicted) return false;
  const Vec2 guess = predicted->turned + interval_s * track.drift;
  const int top = now_.levels() - 1;

  std::optional<PatchFit> fit;
  if (!track.fresh) fit = search(track, guess, predicted->shape, 1);
  if (!fit) fit = search(track, guess, predicted->shape, top);
  if (!fit && track.fresh) fit = search(track, guess, predicted->shape, std::min(2, top));
  // The gyro misleads when the camera's clock or mounting is far from its calibration.
  if (!fit) fit = search(track, track.pixel + interval_s * track.speed, track.shape, top);
  if (!fit) return false;

  track.drift = (fit->pixel - predicted->turned) / interval_s;
  track.speed = (fit->pixel - track.pixel) / interval_s;
  track.fresh = false;
  if (!place(track, *fit)) return false;
  if (!outgrown(track.shape)) return true;
  track.shape.setIdentity();
  return patches_[track.patch].cut(now_[0], track.pixel);
}

bool Tracker::place(Track& track, const PatchFit& fit) {
  const Mat2 covariance = square(kFitInflation) * fit.covariance + square(kFloorPixels) * Mat2::Identity();
  if (!mask_.allows(fit.pixel) || covariance.trace() > square(kMaxSigmaPixels)) return false;
  const auto sighting = make_sighting(camera_, track.sighting.id, fit.pixel, covariance);
  if (!sighting) return false;
  track.sighting = *sighting;
  track.pixel = fit.pixel;
  track.shape = fit.shape;
  return true;
}

// Tracks that have run together say the same thing twice, and keep new ground from being tracked.
void Tracker::thin() {
  const double closest = 0.3 * corners_.spacing();
  taken_.clear();
  std::erase_if(tracks_, [&](const Track& track) {
    const bool crowded = std::ranges::any_of(
        taken_, [&](const Vec2& older) { return (older - track.pixel).squaredNorm() < square(closest); });
    if (crowded) {
      free_patches_.push_back(track.patch);
    } else {
      taken_.push_back(track.pixel);
    }
    return crowded;
  });
}

void Tracker::replenish() {
  if (free_patches_.empty()) return;
  const auto followed = std::ssize(tracks_);
  for (const Corner& corner : corners_.find(now_, mask_, taken_)) {
    if (free_patches_.empty()) break;
    Track track{{next_id_},           corner.pixel, Mat2::Identity(), Vec2::Zero(), Vec2::Zero(),
                free_patches_.back(), true};
    Patch& patch = patches_[track.patch];
    if (!patch.cut(now_[0], corner.pixel)) continue;
    if (!place(track, {corner.pixel, Mat2::Identity(), square(kFirstSigmaPixels) * Mat2::Identity(), 1}))
      continue;
    if (followed > 0) {
      const Track& nearest = *std::ranges::min_element(
          tracks_.begin(), tracks_.begin() + followed, {},
          [&](const Track& other) { return (other.pixel - corner.pixel).squaredNorm(); });
      track.drift = nearest.drift;
      track.speed = nearest.speed;
    }
    tracks_.push_back(track);
    free_patches_.pop_back();
    ++next_id_;
  }
}

}  // namespace dunlin
