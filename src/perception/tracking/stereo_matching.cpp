// The part of FeatureTracker that finds a leader's points in the second picture of a pair. It fits the
// leader's own patches, so a track that slides does so in both pictures, and its disparity holds. Nothing is
// held to the epipolar line: the filter needs the misses, to judge the pair's calibration.
#include <algorithm>
#include <numeric>

#include "perception/tracking/tracker.hpp"

namespace dunlin {

bool FeatureTracker::match_leader(const Leader* leader, double interval_s) {
  constexpr double kLeastMatches = 15, kLeastShare = 0.35;
  // Time for the filter to take up a recovered leader's points, before these are let go.
  constexpr double kBriefSeconds = 0.3, kHandBackSeconds = 1.5, kRetrySeconds = 0.5;
  const double enough = std::max(kLeastMatches, kLeastShare * static_cast<double>(tracks_.size()));
  until_matching_s_ -= interval_s;
  if (leader == nullptr || static_cast<double>(leader->tracker.tracks_.size()) < enough) {
    alone_s_ += interval_s;
    if (!tracks_.empty() && (leader != nullptr || alone_s_ > kBriefSeconds))
      until_matching_s_ = kHandBackSeconds;
    return false;
  }
  alone_s_ = 0;
  if (until_matching_s_ > 0) return false;

  ++matchings_;
  matched_.clear();
  for (const Track& theirs : leader->tracker.tracks_) {
    if (const std::optional<Track> track = match(*leader, theirs)) matched_.push_back(*track);
  }
  if (static_cast<double>(matched_.size()) < enough) {
    until_matching_s_ = kRetrySeconds;
    return false;
  }
  tracks_.swap(matched_);
  held_.points.clear();
  in_gap_ = false;
  usual_count_ = static_cast<double>(tracks_.size());
  led_ = true;
  return true;
}

std::optional<FeatureTracker::Track> FeatureTracker::match(const Leader& leader, const Track& theirs) {
  constexpr double kCloseGuess = 1.2;        // pixels
  constexpr std::uint64_t kRetryEvery = 10;  // frames, for a point that was not found
  if (theirs.level > 0) return std::nullopt;
  const FeatureTracker& first = leader.tracker;
  const std::uint64_t id = theirs.sighting.id;
  const auto own =
      std::ranges::lower_bound(tracks_, id, {}, [](const Track& track) { return track.sighting.id; });
  const bool known = led_ && own != tracks_.end() && own->sighting.id == id;
  if (led_ && !known && !theirs.fresh && (id + matchings_) % kRetryEvery != 0) return std::nullopt;
  // Of many points, two in three give as good a scale. A start has few frames, and needs them all.
  constexpr std::size_t kMany = 120, kStartFrames = 6;
  if (!known && matchings_ > kStartFrames && first.tracks_.size() > kMany && id % 3 == 0) return std::nullopt;
  const auto far = predict(theirs, leader.camera_T_leader.rotation, first.camera_);
  if (!far) return std::nullopt;

  std::optional<PatchFit> fit;
  if (known) {
    const FeaturePatch& patch = first.patches_[theirs.patch];
    const Vec2 guess = far->turned + own->disparity;
    const Mat2 shape = own->shape * far->shape;
    fit = patch.fit(now_.pyramid[0], guess, shape);
    if (!fit || fit->correlation < FeaturePatch::kMinCorrelation || (fit->pixel - guess).norm() > kCloseGuess)
      fit = search(first.now_.pyramid, patch, theirs.pixel, guess, shape,
                   std::min(2, now_.pyramid.levels() - 1));
  }
  if (!fit) fit = search_row(leader, theirs, *far);
  Track track = theirs;
  if (!fit || !place(track, *fit)) return std::nullopt;
  track.earlier.reset();
  track.shape = fit->shape * far->shape.inverse();
  track.disparity = fit->pixel - far->turned;
  return track;
}

// At the disparity of the nearest point that has one, and else at a few ranges.
std::optional<PatchFit> FeatureTracker::search_row(const Leader& leader, const Track& theirs,
                                                   const Prediction& far) const {
  const FeatureTracker& first = leader.tracker;
  const int top = now_.pyramid.levels() - 1;
  const auto from = [&](const Vec2& guess, int coarsest) {
    return mask_.allows(guess) ? search(first.now_.pyramid, first.patches_[theirs.patch], theirs.pixel, guess,
                                        far.shape, coarsest)
                               : std::nullopt;
  };
  const std::vector<Track>& others = led_ ? tracks_ : matched_;
  const auto nearest = std::ranges::min_element(others, {}, [&](const Track& other) {
    return (other.pixel - other.disparity - far.turned).squaredNorm();
  });
  if (nearest != others.end()) {
    const Vec2 guess = far.turned + nearest->disparity;
    std::optional<PatchFit> fit = from(guess, std::min(2, top));
    if (!fit) fit = from(guess, top);
    if (fit || led_) return fit;
  }
  for (const double inverse_depth : {0.1, 1.0, 2.5}) {
    const auto guess =
        camera_.project_point(leader.camera_T_leader * Vec3(lift(theirs.sighting.ray) / inverse_depth));
    if (auto fit = guess ? from(*guess, top) : std::nullopt) return fit;
  }
  return std::nullopt;
}

// Each track gets a patch of its own, from the last picture.
void FeatureTracker::leave_leader() {
  led_ = false;
  free_patches_.resize(features_);
  std::iota(free_patches_.begin(), free_patches_.end(), 0);
  auto kept = tracks_.begin();
  for (Track& track : tracks_) {
    track.patch = free_patches_.back();
    track.shape.setIdentity();
    if (!patches_[track.patch].cut(before_.pyramid[0], track.pixel)) continue;
    free_patches_.pop_back();
    *kept++ = track;
  }
  tracks_.erase(kept, tracks_.end());
  count_after_search_ = static_cast<int>(tracks_.size());
}

}  // namespace dunlin
