#include "estimation/visual_inertial/visual/visual_update.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <utility>

#include "estimation/visual_inertial/visual/landmark_gate.hpp"
#include "estimation/visual_inertial/visual/parallax.hpp"
#include "estimation/visual_inertial/visual/scene_slip.hpp"

namespace dunlin {
namespace {

// A frame is kept once the scene has moved by this share of the view, so that the window spans a
// useful baseline at any height and speed.
constexpr double kKeptParallax = 0.012;
constexpr double kStandingParallax = 0.001;
constexpr double kKeptOverlap = 0.85;
constexpr double kLongestUnkeptSeconds = 0.3;  // while there are too few landmarks to go on
constexpr std::size_t kFewLandmarks = 10;

// A tracker's errors last for many frames, so they say less than their size suggests.
constexpr double kTrackInflation = 3.0;
constexpr double kLandmarkInflation = 5.0;
constexpr double kLandmarkWander = 4.5;  // sigmas of a sighting, for each frame kept
constexpr double kLeastNoise = 0.3, kMostNoise = 5;
constexpr int kMaxMisses = 2;
constexpr int kMinViews = 3;
constexpr double kPromotedDepthSigma = 0.1;  // were the clones known
constexpr double kFirstDepthSigma = 0.4;     // from their errors, while there are few landmarks

// A pair's error in a point lasts, so a landmark's twin is used only once in so many frames.
constexpr std::uint64_t kTwinEvery = 4;
constexpr double kLongestUnkeptPairSeconds = 0.04;  // a pair needs no travel for its landmarks

int normal_columns(const FilterState& state) {
  return state.landmark_at(0) - at::kOptic + (state.further.cameras() > 1 ? LinkColumns::kVelocity : 0) + 1;
}

std::ptrdiff_t count_of(const Sightings& sightings, int camera) {
  return std::ranges::count(sightings, camera, &Sighting::camera);
}

void count_outcome(VisualOutcome& outcome, int camera, bool fused) {
  ++(fused ? outcome.fused : outcome.rejected);
  ++(fused ? outcome.cameras[camera].fused : outcome.cameras[camera].rejected);
}

}  // namespace

VisualUpdate::VisualUpdate(int clone_slots, int max_landmarks, double view_angle, double scene_inverse_depth,
                           double noise)
    : window_(clone_slots),
      max_landmarks_(max_landmarks),
      view_angle_(view_angle),
      scene_inverse_depth_(scene_inverse_depth),
      noise_(noise) {
  inverse_depths_.fill(scene_inverse_depth);
}

void VisualUpdate::inherit(Nanoseconds time, const Sightings& sightings, int camera) {
  RigSightings seen{.present = CameraSet().set(camera)};
  seen.points = sightings;
  window_.keep(time, seen);
}

void VisualUpdate::watch(const FilterState& state, Nanoseconds time, const Transform& steady_T_keyframe,
                         int slot, const RigSightings& seen) {
  const FurtherCameras& further = state.further;
  for (int leader = 0; leader < further.cameras(); ++leader) {
    std::array<Movers::Viewer, kMaxCameras> cameras;
    bool any = false;
    for (int camera = leader; camera < further.cameras(); ++camera) {
      if (further.leader(camera) != leader || !seen.present[camera]) continue;
      cameras[camera] = {steady_T_keyframe * state.view(slot, camera), further.optics(camera, state.optics),
                         true};
      any = true;
    }
    if (any) movers_[leader].judge(time, cameras, seen.points, noise_);
  }
}

void VisualUpdate::reserve(const FilterState& state, int points) {
  const int columns = normal_columns(state), landmarks = static_cast<int>(max_landmarks_);
  const int tracks = 2 * points;  // those that end, and those of the oldest clone
  window_.reserve(points);
  for (int camera = 0; camera < state.further.cameras(); ++camera) movers_[camera].reserve(points);
  work_.rows.reserve(state.landmark_at(max_landmarks_));
  work_.fit.reserve(static_cast<int>(state.clones.size()) + 2);  // with two twins
  work_.normal.reserve(columns, columns);
  work_.eliminated.reserve(3 * (tracks + landmarks), columns);
  work_.values.reserve(std::max(points, landmarks));
  work_.ids.reserve(tracks);
  work_.candidates.reserve(points);
  work_.misses.reserve(tracks + 2 * landmarks);
}

VisualOutcome VisualUpdate::update(FilterState& state, Nanoseconds time, const RigSightings& seen, Pace pace,
                                   bool iterate) {
  const Sightings& sightings = seen.points;
  VisualOutcome outcome;
  work_.position_information = 0;
  work_.misses.clear();
  const int slot = window_.free_slot();
  const bool kept = worth_keeping(state, time, seen);
  drop_unseen_landmarks(state, seen);
  if (kept) let_landmarks_wander(state, sightings);
  if (kept) {
    window_.keep(time, seen);
    for (const Landmark& landmark : state.landmarks) window_.mark_used(landmark.id);
    list_due_tracks(seen);
  }
  if (iterate || state.landmarks.size() < kFewLandmarks) relinearise(state, slot, sightings, kept);
  work_.rows.clear();
  measure_landmarks(state, slot, seen, outcome);
  measure_twins(state, slot, seen.twins, outcome);
  if (kept) measure_tracks(state, sightings, outcome);
  pace.interval_s = to_seconds(time - std::exchange(last_time_, time));
  pace.scene_slip = scene_shift_density(state, scene_inverse_depth_);
  pace.position_information = work_.position_information;
  state.update(work_.rows, pace);
  if (window_.full()) drop_oldest_clone(state);

  note_depths(state);
  if (!work_.misses.empty()) {
    const auto middle = work_.misses.begin() + std::ssize(work_.misses) / 2;
    std::ranges::nth_element(work_.misses, middle, {}, &PointMiss::test_ratio);
    outcome.median = *middle;
  }
  return outcome;
}

void VisualUpdate::note_depths(const FilterState& state) {
  const auto note = [&](double& inverse_depth, std::optional<int> leader) {
    work_.values.clear();
    for (const Landmark& landmark : state.landmarks) {
      if (!leader || landmark.leader == leader) work_.values.push_back(landmark.point.z());
    }
    if (work_.values.size() >= kFewLandmarks) inverse_depth = std::clamp(median(work_.values), 1e-4, 10.0);
  };
  note(scene_inverse_depth_, std::nullopt);
  for (int camera = 0; camera < state.further.cameras(); ++camera) note(inverse_depths_[camera], camera);
}

bool VisualUpdate::worth_keeping(const FilterState& state, Nanoseconds time, const RigSightings& seen) {
  if (window_.size() == 0) return !seen.points.empty();
  work_.moving = false;
  bool moved = false;
  for (int camera = 0; camera < state.further.cameras(); ++camera) {
    // The few points that only the second of a pair has come and go.
    const int leader = state.further.leader(camera);
    if (seen.present[camera] &&
        (leader == camera || count_of(seen.points, camera) > count_of(seen.points, leader)))
      moved = moved_on(state, seen.points, camera) || moved;
  }
  const double longest_s = seen.twins.size() >= kFewLandmarks && max_landmarks_ >= kFewLandmarks
                               ? kLongestUnkeptPairSeconds
                               : kLongestUnkeptSeconds;
  return moved ||
         (state.landmarks.size() < kFewLandmarks && to_seconds(time - window_.newest().time) > longest_s);
}

// Since the last frame of that camera that was kept.
bool VisualUpdate::moved_on(const FilterState& state, const Sightings& sightings, int camera) {
  int index = window_.size() - 1;
  while (index > 0 && !window_[index].present[camera]) --index;
  const CloneWindow::Kept& last = window_[index];
  const auto most =
      static_cast<std::size_t>(std::max(count_of(last.sightings, camera), count_of(sightings, camera)));
  // A camera that is all but blind must not hurry the others' window along.
  if (most < kFewLandmarks && sightings.size() > most + kFewLandmarks) return false;
  const Mat3 now_R_last =
      state.view(window_.free_slot(), camera).rotation.transpose() * state.view(last.slot, camera).rotation;
  const Parallax moved = parallax(last.sightings, sightings, now_R_last, 0.5, work_.values, camera);
  work_.moving = work_.moving || moved.angle > kStandingParallax * view_angle_;
  return moved.angle > kKeptParallax * view_angle_ || moved.shared < kKeptOverlap * static_cast<double>(most);
}

void VisualUpdate::drop_unseen_landmarks(FilterState& state, const RigSightings& seen) {
  for (std::size_t i = state.landmarks.size(); i-- > 0;) {
    Landmark& landmark = state.landmarks[i];
    const Sighting* sighting = find_sighting(seen.points, landmark.id);
    if (sighting != nullptr) landmark.camera = sighting->camera;
    const Movers& movers = movers_[landmark.leader];
    if (landmark.misses >= kMaxMisses || (movers.common() && movers.moves(landmark.id)) ||
        (sighting == nullptr && !seen.awaited[landmark.camera]))
      state.remove_landmark(i);
  }
}

// A track slowly slides over its surface as the view of it changes.
void VisualUpdate::let_landmarks_wander(FilterState& state, const Sightings& sightings) const {
  for (std::size_t i = 0; i < state.landmarks.size(); ++i) {
    const Sighting* sighting = find_sighting(sightings, state.landmarks[i].id);
    if (sighting == nullptr) continue;
    const Mat2 sigma = kLandmarkWander * noise_ * sighting->whiten.inverse();
    state.covariance.add<2>(state.landmark_at(i), sigma * sigma.transpose());
  }
}

bool VisualUpdate::inside_out(const FilterState& state) {
  std::size_t beyond = 0;
  for (std::size_t i = 0; i < state.landmarks.size(); ++i) {
    const int index = state.landmark_at(i) + 2;
    beyond += state.landmarks[i].point.z() < -3 * std::sqrt(state.covariance(index, index)) ? 1 : 0;
  }
  return beyond >= kFewLandmarks && 2 * beyond > state.landmarks.size();
}

double VisualUpdate::landmark_noise() const { return kLandmarkInflation * noise_; }

void VisualUpdate::measure_landmarks(FilterState& state, int slot, const RigSightings& seen,
                                     VisualOutcome& outcome) {
  Rows& rows = work_.rows;
  for (std::size_t i = 0; i < state.landmarks.size(); ++i) {
    Landmark& landmark = state.landmarks[i];
    const Sighting* sighting = find_sighting(seen.points, landmark.id);
    if (sighting == nullptr) continue;
    const int first = rows.size(), camera = sighting->camera;
    const auto fit = reproject_landmark(state, i, state.view(slot, camera), *sighting, landmark_noise());
    const double ratio = fit ? measure_landmark(state, i, slot, camera, *fit, rows) : HUGE_VAL;
    if (fit) {
      work_.position_information += fit->on_viewer.rightCols<3>().squaredNorm() / 3;
      note_miss(ratio, fit->residual.norm(), landmark_noise(), *sighting);
    }
    count_outcome(outcome, camera, ratio < 1);
    if (ratio < 1) {
      landmark.misses = 0;
    } else {
      rows.truncate(first);
      ++landmark.misses;
    }
  }
}

// A twin that fails counts against its camera, and not against the landmark.
void VisualUpdate::measure_twins(const FilterState& state, int slot, const Sightings& twins,
                                 VisualOutcome& outcome) {
  Rows& rows = work_.rows;
  for (std::size_t i = updates_++ % kTwinEvery; i < state.landmarks.size(); i += kTwinEvery) {
    const Sighting* twin = find_sighting(twins, state.landmarks[i].id);
    if (twin == nullptr || state.landmarks[i].misses > 0) continue;
    const int first = rows.size();
    const auto fit = reproject_landmark(state, i, state.view(slot, twin->camera), *twin, landmark_noise());
    const bool fused = fit && measure_landmark(state, i, slot, twin->camera, *fit, rows) < 1;
    if (!fused) rows.truncate(first);
    VisualOutcome::Tally& tally = outcome.cameras[twin->camera];
    ++(fused ? tally.fused : tally.rejected);
  }
}

// Triangulates the track that was gathered into work_.fit, and leaves its twins out if they disagree.
bool VisualUpdate::fit_track(const FilterState& state, std::uint64_t id) {
  TrackFit& fit = work_.fit;
  const auto triangulate = [&] {
    return fit.triangulate(state.clones, state.optics, depth_for(state, fit.newest()),
                           kTrackInflation * noise_, &state.further);
  };
  work_.doubted_twin = 0;
  if (fit.twin_camera() != 0) {
    work_.surprise = triangulate() ? fit.surprise(state.covariance) : HUGE_VAL;
    if (work_.surprise < chi_square_at(kVisualGateSigmas, fit.freedom())) return true;
    work_.doubted_twin = fit.twin_camera();
    window_.gather(id, fit);
  }
  work_.surprise.reset();
  return fit.views() > 1 && triangulate();
}

void VisualUpdate::note_miss(double test_ratio, double sigmas, double noise, const Sighting& sighting) {
  const double sigma = noise * std::sqrt(2 / sighting.whiten.squaredNorm());
  if (std::isfinite(test_ratio)) work_.misses.push_back({sigmas * sigma, sigma, test_ratio});
}

// The track in work_.fit must be triangulated.
bool VisualUpdate::accept_track(const FilterState& state, std::uint64_t id, VisualOutcome& outcome) {
  TrackFit& fit = work_.fit;
  window_.mark_used(id);
  const double surprise = work_.surprise ? *work_.surprise : fit.surprise(state.covariance);
  // Follows the median, which outliers cannot drag.
  constexpr double kNoiseStep = 1.004;
  const bool above_median = surprise * square(kTrackInflation) > chi_square_at(0, fit.freedom());
  if (work_.moving)
    noise_ = std::clamp(above_median ? noise_ * kNoiseStep : noise_ / kNoiseStep, kLeastNoise, kMostNoise);
  const double ratio = surprise / chi_square_at(kVisualGateSigmas, fit.freedom());
  note_miss(ratio, std::sqrt(2 * fit.misfit() / fit.freedom()), kTrackInflation * noise_, fit.newest());
  count_outcome(outcome, fit.newest().camera, ratio < 1);
  if (!(ratio < 1)) return false;
  if (fit.twin_camera() != 0) ++outcome.cameras[fit.twin_camera()].fused;
  if (work_.doubted_twin != 0) ++outcome.cameras[work_.doubted_twin].rejected;
  fit.accumulate(work_.normal, normal_columns(state), work_.eliminated, 3 * work_.tracks++);
  return true;
}

// Those that have ended, and those about to lose their oldest sighting.
void VisualUpdate::list_due_tracks(const RigSightings& seen) {
  work_.ids.clear();
  if (window_.size() >= kMinViews) {
    for (const Sighting& sighting : window_[window_.size() - 2].sightings) {
      if (!seen.awaited[sighting.camera] && find_sighting(seen.points, sighting.id) == nullptr)
        work_.ids.push_back(sighting.id);
    }
  }
  for (std::size_t i = 0; window_.full() && i < window_[0].sightings.size(); ++i) {
    if (window_[0].used[i] == 0) work_.ids.push_back(window_[0].sightings[i].id);
  }
}

void VisualUpdate::begin_tracks(const FilterState& state, std::size_t most) {
  const int columns = normal_columns(state);
  work_.normal.reset(columns, columns);
  work_.eliminated.reset(3 * static_cast<int>(most), columns);
  work_.tracks = 0;
}

// Gauss-Newton steps towards the update's result. Nothing is used up or counted.
void VisualUpdate::relinearise(FilterState& state, int slot, const Sightings& sightings, bool kept) {
  constexpr int kMostSteps = 4;
  constexpr double kLinearChange = 30;  // chi-square
  Rows& rows = work_.rows;
  for (int step = 0; step < kMostSteps; ++step) {
    rows.clear();
    for (std::size_t i = 0; i < state.landmarks.size(); ++i) {
      const int first = rows.size();
      const Sighting* seen = find_sighting(sightings, state.landmarks[i].id);
      if (seen == nullptr) continue;
      const auto fit = reproject_landmark(state, i, state.view(slot, seen->camera), *seen, landmark_noise());
      if (fit && !(measure_landmark(state, i, slot, seen->camera, *fit, rows) < 1)) rows.truncate(first);
    }
    if (kept) try_tracks(state, sightings);
    if (rows.size() == 0 || state.relinearise(rows) < kLinearChange) break;
  }
}

// The tracks that are due, and a sample of those that may become landmarks.
void VisualUpdate::try_tracks(const FilterState& state, const Sightings& sightings) {
  TrackFit& fit = work_.fit;
  const std::size_t room = max_landmarks_ - state.landmarks.size();
  begin_tracks(state, work_.ids.size() + room);
  const auto add = [&](std::uint64_t id) {
    window_.gather(id, fit, true);
    if (fit.clones() >= kMinViews && !doubted(state, fit.newest()) && fit_track(state, id) &&
        (work_.surprise || fit.surprise(state.covariance) < chi_square_at(kVisualGateSigmas, fit.freedom())))
      fit.accumulate(work_.normal, normal_columns(state), work_.eliminated, 3 * work_.tracks++);
  };
  for (const std::uint64_t id : work_.ids) add(id);
  const std::size_t sampled = std::min(room, sightings.size());
  for (std::size_t i = 0; i < sampled; ++i) {
    const std::uint64_t id = sightings[i * sightings.size() / sampled].id;
    if (std::ranges::find(work_.ids, id) == work_.ids.end()) add(id);
  }
  compress_tracks(state);
}

void VisualUpdate::measure_tracks(FilterState& state, const Sightings& sightings, VisualOutcome& outcome) {
  begin_tracks(state, work_.ids.size() + max_landmarks_ - state.landmarks.size());
  promote_tracks(state, sightings, outcome);
  for (const std::uint64_t id : work_.ids) {
    window_.gather(id, work_.fit, true);
    if (work_.fit.clones() < kMinViews) continue;
    if (const Sighting& newest = work_.fit.newest(); doubted(state, newest)) {
      // To a camera that is far from its calibration everything seems to move, which must not hide its fault.
      if (state.further.cameras() > 1 && movers_[state.further.leader(newest.camera)].moves(id))
        ++outcome.cameras[newest.camera].rejected;
      continue;
    }
    if (fit_track(state, id)) {
      accept_track(state, id, outcome);
    } else {
      window_.mark_used(id);
      count_outcome(outcome, work_.fit.newest().camera, false);
    }
  }
  compress_tracks(state);
}

void VisualUpdate::compress_tracks(const FilterState& state) {
  if (work_.tracks == 0) return;
  const int columns = normal_columns(state);

  // However many tracks there are, a square root of their normal equations has no more rows than states.
  const int size = columns - 1, velocity = state.landmark_at(0) - at::kOptic;
  subtract_gram(work_.eliminated, 3 * work_.tracks, 0, columns, work_.normal);
  factor_rows(work_.normal, size, columns, 1e-9);
  for (int row = 0; row < size; ++row) {
    const double* values = work_.normal[row];
    if (values[row] == 0) continue;
    for (int column = row; column < size; ++column)
      work_.rows.add_term(column < velocity ? at::kOptic + column : at::kVelocity + column - velocity,
                          values[column]);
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
    if (earlier.used[&then - earlier.sightings.data()] == 0 && !doubted(state, now))
      candidates.emplace_back(1e9, &now);
  });
  const auto keep_away_from = [&](const Sighting& taken) {
    for (auto& [distance, sighting] : candidates) {
      if (state.further.leader(sighting->camera) == state.further.leader(taken.camera))
        distance = std::min(distance, (sighting->ray - taken.ray).squaredNorm());
    }
  };
  for (const Landmark& landmark : state.landmarks) {
    if (const Sighting* taken = find_sighting(sightings, landmark.id)) keep_away_from(*taken);
  }

  TrackFit& fit = work_.fit;
  while (!candidates.empty() && state.landmarks.size() < max_landmarks_) {
    const auto farthest = std::ranges::max_element(candidates, {}, [](const auto& c) { return c.first; });
    const Sighting& sighting = *farthest->second;
    *farthest = candidates.back();
    candidates.pop_back();

    window_.gather(sighting.id, fit, true);
    if (!fit_track(state, sighting.id)) continue;
    // A far point's depth need not be known: it is enough to know that it is far.
    const double depth_scale = std::max(fit.point().z(), 0.3 * depth_for(state, sighting));
    if (fit.point_covariance()(2, 2) > square(kPromotedDepthSigma * depth_scale)) continue;
    state.rows.clear();
    fit.describe_point(state.rows, state.landmark_at(state.landmarks.size()));
    // Just off the ground, the first millimetres give parallax long before the IMU has measured them.
    if (state.landmarks.size() < kFewLandmarks &&
        state.covariance.of<1>(state.rows, 2)[0] > square(kFirstDepthSigma * depth_scale))
      continue;
    if (!accept_track(state, sighting.id, outcome)) continue;
    state.add_landmark({sighting.id, fit.anchor(), fit.point(), 0, fit.leader(), sighting.camera}, state.rows,
                       fit.point_covariance());
    keep_away_from(sighting);
  }
}

void VisualUpdate::drop_oldest_clone(FilterState& state) {
  const int oldest = window_[0].slot, newest = window_.newest().slot;
  state.rows.clear();
  for (std::size_t i = 0; i < state.landmarks.size(); ++i) {
    Landmark& landmark = state.landmarks[i];
    if (landmark.anchor != oldest) continue;
    if (const auto moved = reanchor(state.anchor(landmark), landmark.point,
                                    state.further.anchor(state.clones[newest], landmark.leader))) {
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
