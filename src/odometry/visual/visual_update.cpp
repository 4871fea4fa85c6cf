#include "odometry/visual/visual_update.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <utility>

#include "odometry/visual/parallax.hpp"
#include "odometry/visual/scene_slip.hpp"

namespace dunlin {
namespace {

// A frame is kept once the scene has moved by this share of the view, so that the window spans a
// useful baseline at any height and speed.
constexpr double kKeptParallax = 0.012;
constexpr double kKeptOverlap = 0.85;
constexpr double kLongestUnkeptSeconds = 0.3;  // while there are too few landmarks to go on
constexpr std::size_t kFewLandmarks = 10;

// A tracker's errors last for many frames, so they say less than their size suggests.
constexpr double kTrackInflation = 3.0;
constexpr double kLandmarkInflation = 5.0;
constexpr double kGateSigmas = 2.0;
constexpr double kLandmarkWander = 3;  // sigmas of a sighting, for each frame kept
constexpr double kLeastNoise = 0.3, kMostNoise = 5;
constexpr int kMaxMisses = 2;
constexpr int kMinViews = 3;
constexpr double kPromotedDepthSigma = 0.1;

int normal_columns(const FilterState& state) { return state.landmark_at(0) - at::kOptic + 1; }

}  // namespace

VisualUpdate::VisualUpdate(int clone_slots, int max_landmarks, double view_angle, double scene_inverse_depth,
                           double noise)
    : window_(clone_slots),
      max_landmarks_(max_landmarks),
      view_angle_(view_angle),
      scene_inverse_depth_(scene_inverse_depth),
      noise_(noise) {}

void VisualUpdate::reserve(const FilterState& state, int points) {
  const int columns = normal_columns(state), landmarks = static_cast<int>(max_landmarks_);
  const int tracks = 2 * points;  // those that end, and those of the oldest clone
  window_.reserve(points);
  movers_.reserve(points);
  work_.rows.reserve(state.landmark_at(max_landmarks_));
  work_.fit.reserve(static_cast<int>(state.clones.size()));
  work_.normal.reserve(columns, columns);
  work_.eliminated.reserve(3 * (tracks + landmarks), columns);
  work_.values.reserve(points);
  work_.ids.reserve(tracks);
  work_.candidates.reserve(points);
}

VisualOutcome VisualUpdate::update(FilterState& state, Nanoseconds time, const Sightings& sightings,
                                   double accel_noise) {
  VisualOutcome outcome;
  work_.position_information = 0;
  const int slot = window_.free_slot();
  const bool kept = worth_keeping(state, time, sightings);
  drop_unseen_landmarks(state, sightings);
  if (kept) let_landmarks_wander(state, sightings);
  work_.rows.clear();
  measure_landmarks(state, slot, sightings, outcome);
  if (kept) {
    window_.keep(time, sightings);
    for (const Landmark& landmark : state.landmarks) window_.mark_used(landmark.id);
    measure_tracks(state, sightings, outcome);
  }
  state.update(work_.rows, {to_seconds(time - std::exchange(last_time_, time)), accel_noise,
                            scene_shift_density(state, scene_inverse_depth_), work_.position_information});
  if (window_.full()) drop_oldest_clone(state);

  if (state.landmarks.size() >= kFewLandmarks) {
    work_.values.clear();
    for (const Landmark& landmark : state.landmarks) work_.values.push_back(landmark.point.z());
    scene_inverse_depth_ = std::clamp(median(work_.values), 1e-4, 10.0);
  }
  return outcome;
}

bool VisualUpdate::worth_keeping(const FilterState& state, Nanoseconds time, const Sightings& sightings) {
  if (window_.size() == 0) return !sightings.empty();
  const CloneWindow::Kept& last = window_.newest();
  if (state.landmarks.size() < kFewLandmarks && to_seconds(time - last.time) > kLongestUnkeptSeconds)
    return true;
  const Mat3 now_R_last =
      state.clones[window_.free_slot()].rotation.transpose() * state.clones[last.slot].rotation;
  const Parallax moved = parallax(last.sightings, sightings, now_R_last, 0.5, work_.values);
  const auto most = static_cast<double>(std::max(last.sightings.size(), sightings.size()));
  return moved.angle > kKeptParallax * view_angle_ || moved.shared < kKeptOverlap * most;
}

void VisualUpdate::drop_unseen_landmarks(FilterState& state, const Sightings& sightings) {
  for (std::size_t i = state.landmarks.size(); i-- > 0;) {
    const Landmark& landmark = state.landmarks[i];
    if (landmark.misses >= kMaxMisses || (movers_.common() && movers_.moves(landmark.id)) ||
        find_sighting(sightings, landmark.id) == nullptr)
      state.remove_landmark(i);
  }
}

// A track slowly slides over its surface as the view of it changes.
void VisualUpdate::let_landmarks_wander(FilterState& state, const Sightings& sightings) const {
  for (std::size_t i = 0; i < state.landmarks.size(); ++i) {
    const Mat2 sigma =
        kLandmarkWander * noise_ * find_sighting(sightings, state.landmarks[i].id)->whiten.inverse();
    state.covariance.add<2>(state.landmark_at(i), sigma * sigma.transpose());
  }
}

std::optional<Vec2> VisualUpdate::measure_landmark(const FilterState& state, std::size_t index, int slot,
                                                   const Sightings& sightings) {
  const Landmark& landmark = state.landmarks[index];
  Sighting sighting = *find_sighting(sightings, landmark.id);
  sighting.whiten /= kLandmarkInflation * noise_;
  const auto fit =
      reproject(state.clones[landmark.anchor], landmark.point, state.clones[slot], state.optics, sighting);
  if (!fit) return std::nullopt;
  work_.rows.measure(fit->residual, on(at::kOptic, fit->on_optics), on(at::clone(slot), fit->on_viewer),
                     on(at::clone(landmark.anchor), -fit->on_viewer),
                     on(state.landmark_at(index), fit->on_point));
  work_.position_information += fit->on_viewer.rightCols<3>().squaredNorm() / 3;
  return fit->residual;
}

void VisualUpdate::measure_landmarks(FilterState& state, int slot, const Sightings& sightings,
                                     VisualOutcome& outcome) {
  Rows& rows = work_.rows;
  for (std::size_t i = 0; i < state.landmarks.size(); ++i) {
    Landmark& landmark = state.landmarks[i];
    const int first = rows.size();
    const auto miss = measure_landmark(state, i, slot, sightings);
    const double gate = chi_square_at(kGateSigmas, 2);
    // The state's own uncertainty can only make a residual less surprising.
    const bool agrees =
        miss &&
        (miss->squaredNorm() < gate ||
         miss->dot((state.covariance.of<2>(rows, first) + Mat2::Identity()).inverse() * *miss) < gate);
    if (agrees) {
      landmark.misses = 0;
      ++outcome.fused;
    } else {
      rows.truncate(first);
      ++landmark.misses;
      ++outcome.rejected;
    }
  }
}

// The track in work_.fit must be triangulated.
bool VisualUpdate::accept_track(const FilterState& state, std::uint64_t id, VisualOutcome& outcome) {
  TrackFit& fit = work_.fit;
  window_.mark_used(id);
  const double surprise = fit.surprise(state.covariance);
  // Follows the median, which outliers cannot drag.
  constexpr double kNoiseStep = 1.004;
  const bool above_median = surprise * square(kTrackInflation) > chi_square_at(0, fit.freedom());
  noise_ = std::clamp(above_median ? noise_ * kNoiseStep : noise_ / kNoiseStep, kLeastNoise, kMostNoise);
  if (!(surprise < chi_square_at(kGateSigmas, fit.freedom()))) {
    ++outcome.rejected;
    return false;
  }
  fit.accumulate(work_.normal, normal_columns(state), work_.eliminated, 3 * work_.tracks++);
  ++outcome.fused;
  return true;
}

void VisualUpdate::measure_tracks(FilterState& state, const Sightings& sightings, VisualOutcome& outcome) {
  // Tracks that have ended, and those about to lose their oldest sighting.
  work_.ids.clear();
  if (window_.size() >= kMinViews) {
    for (const Sighting& sighting : window_[window_.size() - 2].sightings) {
      if (find_sighting(sightings, sighting.id) == nullptr) work_.ids.push_back(sighting.id);
    }
  }
  for (std::size_t i = 0; window_.full() && i < window_[0].sightings.size(); ++i) {
    if (window_[0].used[i] == 0) work_.ids.push_back(window_[0].sightings[i].id);
  }

  const int columns = normal_columns(state);
  work_.normal.reset(columns, columns);
  work_.eliminated.reset(3 * static_cast<int>(work_.ids.size() + max_landmarks_ - state.landmarks.size()),
                         columns);
  work_.tracks = 0;
  promote_tracks(state, sightings, outcome);
  for (const std::uint64_t id : work_.ids) {
    if (doubted(id)) continue;
    window_.gather(id, work_.fit);
    if (work_.fit.views() < kMinViews) continue;
    if (work_.fit.triangulate(state.clones, state.optics, scene_inverse_depth_, kTrackInflation * noise_)) {
      accept_track(state, id, outcome);
    } else {
      window_.mark_used(id);
      ++outcome.rejected;
    }
  }
  compress_tracks(state);
}

void VisualUpdate::compress_tracks(const FilterState& state) {
  if (work_.tracks == 0) return;
  const int columns = normal_columns(state);

  // However many tracks there are, a square root of their normal equations has no more rows than states.
  const int size = columns - 1;
  subtract_gram(work_.eliminated, 3 * work_.tracks, 0, columns, work_.normal);
  factor_rows(work_.normal, size, columns, 1e-9);
  for (int row = 0; row < size; ++row) {
    const double* values = work_.normal[row];
    if (values[row] == 0) continue;
    for (int column = row; column < size; ++column) work_.rows.add_term(at::kOptic + column, values[column]);
    work_.rows.end_row(-1, values[size]);
  }
}

// Fills the free places with well-triangulated points, each as far as can be from the other landmarks.
void VisualUpdate::promote_tracks(FilterState& state, const Sightings& sightings, VisualOutcome& outcome) {
  if (state.landmarks.size() >= max_landmarks_ || window_.size() < kMinViews) return;
  auto& candidates = work_.candidates;
  candidates.clear();
  const CloneWindow::Kept& earlier = window_[window_.size() - kMinViews];
  for_each_shared(earlier.sightings, sightings, [&](const Sighting& then, const Sighting& now) {
    if (earlier.used[&then - earlier.sightings.data()] == 0 && !doubted(now.id))
      candidates.emplace_back(1e9, &now);
  });
  const auto keep_away_from = [&](const Sighting& taken) {
    for (auto& [distance, sighting] : candidates)
      distance = std::min(distance, (sighting->ray - taken.ray).squaredNorm());
  };
  for (const Landmark& landmark : state.landmarks) keep_away_from(*find_sighting(sightings, landmark.id));

  TrackFit& fit = work_.fit;
  while (!candidates.empty() && state.landmarks.size() < max_landmarks_) {
    const auto farthest = std::ranges::max_element(candidates, {}, [](const auto& c) { return c.first; });
    const Sighting& sighting = *farthest->second;
    *farthest = candidates.back();
    candidates.pop_back();

    window_.gather(sighting.id, fit);
    if (!fit.triangulate(state.clones, state.optics, scene_inverse_depth_, kTrackInflation * noise_))
      continue;
    // A far point's depth need not be known: it is enough to know that it is far.
    const double depth_scale = std::max(fit.point().z(), 0.3 * scene_inverse_depth_);
    if (fit.point_covariance()(2, 2) > square(kPromotedDepthSigma * depth_scale)) continue;
    if (!accept_track(state, sighting.id, outcome)) continue;

    const int target = state.landmark_at(state.landmarks.size());
    state.landmarks.push_back({sighting.id, fit.anchor(), fit.point()});
    state.covariance.resize(target + 3);
    state.rows.clear();
    fit.describe_point(state.rows, target);
    state.covariance.assign(state.rows);
    state.covariance.add<3>(target, fit.point_covariance());
    keep_away_from(sighting);
  }
}

void VisualUpdate::drop_oldest_clone(FilterState& state) {
  const int oldest = window_[0].slot, newest = window_.newest().slot;
  state.rows.clear();
  for (std::size_t i = 0; i < state.landmarks.size(); ++i) {
    Landmark& landmark = state.landmarks[i];
    if (landmark.anchor != oldest) continue;
    if (const auto moved = reanchor(state.clones[oldest], landmark.point, state.clones[newest])) {
      state.rows.assign(state.landmark_at(i), on(state.landmark_at(i), moved->on_point),
                        on(at::clone(newest), moved->on_new_anchor),
                        on(at::clone(oldest), -moved->on_new_anchor));
      landmark.point = moved->point;
      landmark.anchor = newest;
    } else {
      landmark.misses = kMaxMisses;
    }
  }
  state.covariance.assign(state.rows);
  window_.drop_oldest();
}

}  // namespace dunlin
