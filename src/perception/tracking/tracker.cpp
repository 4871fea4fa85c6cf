#include "perception/tracking/tracker.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <numeric>

#include "core/sensors/stage.hpp"
#include "perception/tracking/corner_strength.hpp"
#include "perception/tracking/flow.hpp"

namespace dunlin {
namespace {

constexpr double kCellsPerFeature = 1.5;
constexpr double kMinFlowCorrelation = 0.8;
constexpr double kMaxStretch = 1.4;
// What the fit cannot know of: the lens model's error, and that the surface is not flat.
constexpr double kFloorPixels = 0.1;
// Neighbouring pixels' errors are correlated, which the fit's own covariance ignores.
constexpr double kFitInflation = 2.0;
constexpr double kFirstSigmaPixels = 0.03;  // the first sighting defines the point
constexpr double kMaxSigmaPixels = 1.5;
constexpr double kMaxDisagreement = 1.5;  // pixels, between the flow and the patch's fit
constexpr double kMaxReturnMiss = 1.0;    // pixels, after tracking there and back

// Lost points are sought when less than this share was followed. Between slow frames the distance moved
// is the usual cause, so it takes fewer losses among the points that should still be in view.
constexpr double kFlowSuffices = 0.4, kSlowFlowSuffices = 0.8;
constexpr double kSlowSeconds = 0.15;
constexpr double kGapShare = 0.5;  // of the usual count, below which the view is taken to be blocked
constexpr double kUsualSeconds = 3;
constexpr double kLongestGapSeconds = 5;
constexpr double kRestSeconds = 0.15;  // between searches, which bounds their cost at a high frame rate

constexpr int kSoftCount = 40;  // of points; with fewer fine ones, coarse ones make up this many
constexpr float kFirmStrength = 4 * kMinCornerStrength;

// The coarsest that still has room for a few dozen patches, and a level above it for their corners.
int coarse_level_of(const Pyramid& pyramid) {
  constexpr int kShortestSide = 70;
  int level = 0;
  while (level + 2 < pyramid.levels() &&
         std::min(pyramid[level + 1].width(), pyramid[level + 1].height()) >= kShortestSide)
    ++level;
  return level;
}

Vec2 on_level(const Vec2& pixel, int level) {
  return level == 0 ? pixel : Vec2((pixel.array() + 0.5) / (1 << level) - 0.5);
}

// Whether the surface is now seen so differently that the patch should be cut again.
bool outgrown(const Mat2& shape) {
  const double mean = shape.squaredNorm() / 2,
               gap = std::sqrt(std::max(square(mean) - square(shape.determinant()), 0.0));
  return mean + gap > square(kMaxStretch) || mean - gap < 1 / square(kMaxStretch);
}

}  // namespace

FeatureTracker::FeatureTracker(const CameraCalibration& calibration, int features, std::uint64_t first_id)
    : camera_(calibration),
      mask_(calibration),
      features_(features),
      before_{Pyramid(calibration.width, calibration.height)},
      now_(before_),
      held_(before_),
      recovery_space_(std::make_unique_for_overwrite<std::byte[]>(recovery_bytes(features))),
      coarse_level_(coarse_level_of(before_.pyramid)),
      corners_(calibration.width, calibration.height, static_cast<int>(kCellsPerFeature * features)),
      coarse_corners_(calibration.width, calibration.height, 2 * kSoftCount, coarse_level_),
      patches_(features),
      free_patches_(features),
      next_id_(first_id) {
  std::iota(free_patches_.begin(), free_patches_.end(), 0);
  tracks_.reserve(features);
  matched_.reserve(features);
  taken_.reserve(features);
  sightings_.reserve(features);
  points_.points.reserve(features);
  for (RecoveryPicture* picture : {&before_, &now_, &held_}) {
    picture->points.reserve(features);
    picture->keypoints.reserve();
  }
}

template <class Predicate>
void FeatureTracker::drop_tracks(const Predicate& unwanted) {
  auto kept = tracks_.begin();
  for (Track& track : tracks_) {
    if (unwanted(track)) {
      free_patches_.push_back(track.patch);
    } else {
      *kept++ = track;
    }
  }
  tracks_.erase(kept, tracks_.end());
}

void FeatureTracker::track(const Frame& frame, const Mat3& now_R_before, double interval_s,
                           const Leader* leader) {
  std::swap(before_, now_);
  now_.pyramid.build(frame);
  now_.described = false;
  missed_in_view_ = 0;
  wary_s_ -= interval_s;
  if (!match_leader(leader, interval_s)) follow_own(now_R_before, interval_s);
  list_points();
  sightings_.clear();
  points_.time = frame.time;
  points_.points.clear();
  for (const Track& track : tracks_) {
    sightings_.push_back(track.sighting);
    points_.points.push_back({track.sighting.id, track.pixel.x(), track.pixel.y()});
  }
}

void FeatureTracker::follow_own(const Mat3& now_R_before, double interval_s) {
  if (led_) leave_leader();
  drop_tracks([&](Track& track) { return !advance(track, now_R_before, interval_s); });
  recover_lost(now_R_before, interval_s);
  // Searching costs as much for one corner as for many.
  constexpr int kMaxFramesUnsearched = 5;
  if (std::ssize(tracks_) <= 0.93 * count_after_search_ || ++frames_since_search_ >= kMaxFramesUnsearched) {
    const InStage stage(Stage::corners);
    thin();
    replenish();
    count_after_search_ = static_cast<int>(tracks_.size());
    frames_since_search_ = 0;
  }
}

void FeatureTracker::list_points() {
  now_.points.clear();
  for (const Track& track : tracks_) now_.points.push_back({track.sighting.id, track.pixel, track.earlier});
}

std::optional<FeatureTracker::Prediction> FeatureTracker::predict(const Track& track,
                                                                  const Mat3& now_R_before,
                                                                  const CameraModel& from) const {
  const Vec3 point = now_R_before * lift(track.sighting.ray);
  const auto turned = camera_.project_point(point);
  if (!turned) return std::nullopt;
  const Vec2 ray = point.head<2>() / point.z();
  const Mat2 ray_on_ray =
      (now_R_before.topLeftCorner<2, 2>() - ray * now_R_before.block<1, 2>(2, 0)) / point.z();
  return Prediction{*turned, camera_.jacobian(ray) * ray_on_ray *
                                 from.jacobian(track.sighting.ray).inverse() * track.shape};
}

std::optional<PatchFit> FeatureTracker::search(const Pyramid& from, const FeaturePatch& patch,
                                               const Vec2& pixel, const Vec2& guess, const Mat2& shape,
                                               int coarsest, int level) const {
  const int finest = std::max(level, 1), size = 1 << level;
  coarsest = std::max(coarsest, finest);
  const auto flow = follow(from, now_.pyramid, pixel, guess, coarsest, finest);
  if (!flow || flow->correlation < kMinFlowCorrelation) return std::nullopt;
  auto fit = patch.fit(now_.pyramid[level], on_level(flow->pixel, level), shape);
  if (!fit || fit->correlation < FeaturePatch::kMinCorrelation) return std::nullopt;
  if (level > 0) fit->pixel = size * (fit->pixel.array() + 0.5) - 0.5;
  if ((fit->pixel - flow->pixel).norm() > size * kMaxDisagreement) return std::nullopt;
  if (coarsest > finest) {
    // A wide search can land on a look-alike; from there the way back leads elsewhere.
    const auto back = follow(now_.pyramid, from, flow->pixel, pixel + flow->pixel - guess, coarsest, finest);
    if (!back || (back->pixel - pixel).norm() > size * kMaxReturnMiss) return std::nullopt;
  }
  return fit;
}

bool FeatureTracker::advance(Track& track, const Mat3& now_R_before, double interval_s) {
  const auto predicted = predict(track, now_R_before, camera_);
  if (!predicted) return false;
  const Vec2 guess = predicted->turned + interval_s * track.drift;
  const int top = now_.pyramid.levels() - 1;

  std::optional<PatchFit> fit;
  if (!track.fresh) fit = search(track, guess, predicted->shape, 1);
  if (!fit) fit = search(track, guess, predicted->shape, top);
  if (!fit && track.fresh) fit = search(track, guess, predicted->shape, std::min(2, top));
  // The gyro misleads when the camera's clock or mounting is far from its calibration.
  if (!fit) fit = search(track, track.pixel + interval_s * track.speed, track.shape, top);
  if (!fit) {
    if (mask_.allows(guess)) ++missed_in_view_;
    return false;
  }

  const Vec2 earlier = track.pixel;
  if (!place(track, *fit)) return false;
  note_motion(track, earlier, predicted->turned, interval_s);
  return renew_patch(track);
}

bool FeatureTracker::renew_patch(Track& track) {
  if (!outgrown(track.shape)) return true;
  track.shape.setIdentity();
  if (!soft_) track.level = 0;
  return patches_[track.patch].cut(now_.pyramid[track.level], on_level(track.pixel, track.level));
}

// The mask allows for one fine patch, so a coarse one is tried as so many of those.
bool FeatureTracker::has_room(const Vec2& pixel, int level) const {
  const int size = 1 << level;
  for (int i = 1 - size; i < size; i += 2) {
    for (int j = 1 - size; j < size; j += 2) {
      if (!mask_.allows(pixel + Window::kHalf * Vec2(i, j))) return false;
    }
  }
  return true;
}

// The fit's covariance is in pixels of the track's level.
bool FeatureTracker::place(Track& track, const PatchFit& fit) {
  const Mat2 covariance = square(kFitInflation) * fit.covariance + square(kFloorPixels) * Mat2::Identity();
  if (!has_room(fit.pixel, track.level) || covariance.trace() > square(kMaxSigmaPixels)) return false;
  const auto sighting =
      make_sighting(camera_, track.sighting.id, fit.pixel, square(1 << track.level) * covariance);
  if (!sighting) return false;
  track.sighting = *sighting;
  track.pixel = fit.pixel;
  track.shape = fit.shape;
  return true;
}

void FeatureTracker::recover_lost(const Mat3& now_R_before, double interval_s) {
  const auto count = [&] { return static_cast<double>(tracks_.size()); };
  const auto blocked = [&] { return count() < kGapShare * usual_count_; };
  rest_s_ -= interval_s;
  held_for_s_ += interval_s;
  if (held_for_s_ > kLongestGapSeconds) held_.points.clear();
  const bool rested = rest_s_ <= 0;
  if (rested) {
    if (count() < kFlowSuffices * static_cast<double>(before_.points.size()) ||
        (interval_s > kSlowSeconds && count() < kSlowFlowSuffices * (count() + missed_in_view_)))
      recover_from(before_, now_R_before, interval_s);
    // Also when a later gap begins, since what was followed in between may have been the cloud.
    if (!held_.points.empty() && (in_gap_ || blocked()) && recover_from(held_, now_R_before, interval_s))
      held_.points.clear();
    if (now_.described && !now_.keypoints.points.empty()) rest_s_ = kRestSeconds;
  }
  if (blocked() && !in_gap_) {
    std::swap(held_, before_);
    held_for_s_ = interval_s;
  }
  // A gap ends only with a search of the clear view.
  in_gap_ = blocked() || (in_gap_ && !rested);
  usual_count_ = std::max(count(), usual_count_ * std::exp(-interval_s / kUsualSeconds));
}

bool FeatureTracker::recover_from(RecoveryPicture& picture, const Mat3& now_R_before, double interval_s) {
  const InStage stage(Stage::recovery);
  list_points();
  std::pmr::monotonic_buffer_resource memory(recovery_space_.get(), recovery_bytes(features_));
  const auto recovery = recover(picture, now_, camera_, mask_, &memory);
  if (!recovery) return false;
  drop_tracks(
      [&](const Track& track) { return std::ranges::binary_search(recovery->wrong, track.sighting.id); });
  // An old point is worth more than a young one.
  for (; free_patches_.size() < recovery->found.size(); tracks_.pop_back())
    free_patches_.push_back(tracks_.back().patch);

  const auto followed = std::ssize(tracks_);
  for (const auto& [point, fit] : recovery->found) {
    Track* track = begin_track(point->id, picture.pyramid[0], point->pixel, fit);
    if (track == nullptr) continue;
    const auto turned = camera_.project_point(now_R_before * lift(camera_.unproject(point->pixel).value()));
    if (&picture == &before_ && turned) {
      note_motion(*track, point->pixel, *turned, interval_s);
    } else {
      borrow_motion(*track, followed);
    }
  }
  std::ranges::sort(tracks_, {}, [](const Track& track) { return track.sighting.id; });
  return true;
}

// The patch is cut around `pixel` of `plane`, and `fit` says where that is now.
FeatureTracker::Track* FeatureTracker::begin_track(std::uint64_t id, const PyramidLevel& plane,
                                                   const Vec2& pixel, const PatchFit& fit, int level) {
  Track track{{id},         fit.pixel,    std::nullopt,         fit.shape,
              Vec2::Zero(), Vec2::Zero(), free_patches_.back(), true};
  track.level = level;
  if (!patches_[track.patch].cut(plane, on_level(pixel, level)) || !place(track, fit) || !renew_patch(track))
    return nullptr;
  free_patches_.pop_back();
  return &tracks_.emplace_back(track);
}

void FeatureTracker::note_motion(Track& track, const Vec2& earlier, const Vec2& turned, double interval_s) {
  track.drift = (track.pixel - turned) / interval_s;
  track.speed = (track.pixel - earlier) / interval_s;
  track.earlier = earlier;
  track.fresh = false;
}

// From the nearest of the first `lenders` tracks.
void FeatureTracker::borrow_motion(Track& track, std::ptrdiff_t lenders) const {
  if (lenders == 0) return;
  const Track& nearest = *std::ranges::min_element(
      tracks_.begin(), tracks_.begin() + lenders, {},
      [&](const Track& other) { return (other.pixel - track.pixel).squaredNorm(); });
  track.drift = nearest.drift;
  track.speed = nearest.speed;
}

// Tracks that have run together say the same thing twice, and keep new ground from being tracked.
void FeatureTracker::thin() {
  const double closest = 0.3 * corners_.spacing();
  taken_.clear();
  drop_tracks([&](const Track& track) {
    const bool crowded = std::ranges::any_of(
        taken_, [&](const Vec2& older) { return (older - track.pixel).squaredNorm() < square(closest); });
    if (!crowded) taken_.push_back(track.pixel);
    return crowded;
  });
}

// Out of focus, a picture's slopes double with each level of the pyramid. A scene that is only faint keeps
// its own.
bool FeatureTracker::blurred() {
  constexpr float kGrowth = 4;  // of the squared slope
  const auto usual = [&](CornerGrid& grid) {
    const std::span<const Corner> corners = grid.find(now_.pyramid, mask_, {});
    return corners.empty() ? 0 : corners[corners.size() / 2].strength;
  };
  const float coarse = usual(coarse_corners_);
  return coarse > kGrowth * kMinCornerStrength && coarse > kGrowth * usual(corners_);
}

void FeatureTracker::replenish() {
  const auto followed = std::ssize(tracks_);
  const int wanted = coarse_level_ > 0 ? std::min(kSoftCount, features_ / 2) : 0;
  const auto fine = std::ranges::count(tracks_, 0, &Track::level),
             firm = std::ranges::count(tracks_, true, &Track::firm);
  // What counts is how many last: noise gives corners too.
  starved_searches_ = fine < wanted ? starved_searches_ + 1 : 0;
  // A faint corner of a blurred picture is noise on a slope, and its track wanders.
  const bool choosy = firm < wanted && blurred();
  soft_ = choosy || starved_searches_ > 1;
  if (free_patches_.empty()) return;
  const std::ptrdiff_t coarse =
      soft_ ? std::max<std::ptrdiff_t>(wanted - followed + (choosy ? fine - firm : 0), 0) : 0;
  std::span<const Corner> corners = corners_.find(now_.pyramid, mask_, taken_, wary_s_ > 0);
  while (choosy && !corners.empty() && corners.back().strength < kFirmStrength)
    corners = corners.first(corners.size() - 1);
  begin_tracks(corners, 0, features_ - coarse, followed);
  if (coarse > 0)
    begin_tracks(coarse_corners_.find(now_.pyramid, mask_, taken_), coarse_level_,
                 std::ssize(tracks_) + coarse, followed);
}

// Until there are `most` in all.
void FeatureTracker::begin_tracks(std::span<const Corner> corners, int level, std::ptrdiff_t most,
                                  std::ptrdiff_t lenders) {
  for (const Corner& corner : corners) {
    if (free_patches_.empty() || std::ssize(tracks_) >= most) break;
    const PatchFit first{corner.pixel, Mat2::Identity(), square(kFirstSigmaPixels) * Mat2::Identity(), 1};
    Track* track = begin_track(next_id_, now_.pyramid[level], corner.pixel, first, level);
    if (track == nullptr) continue;
    track->firm = level == 0 && corner.strength >= kFirmStrength;
    borrow_motion(*track, lenders);
    ++next_id_;
  }
}

}  // namespace dunlin
