#include "estimation/visual_inertial/visual/track_ranges.hpp"

#include <Eigen/Geometry>
#include <algorithm>

namespace dunlin {
namespace {

// Where a clone saw a point at the middle row's time: `direction` + inverse range * `drift`.
struct TrackRay {
  Vec3 direction, drift;
};

TrackRay line_of_sight(const CameraPose& clone, const Optics& optics, const Sighting& sighting) {
  const Vec3 ray = lift(corrected(sighting.ray, optics)).normalized();
  const double delay = optics[kReadout] * sighting.row_phase;
  return {clone.rotation * (ray + delay * clone.rate.cross(ray)), clone.rotation * (delay * clone.velocity)};
}

// Along the line of sight from the clone at `newest`, by least squares over the older ones.
std::optional<SceneTrack> range_track(const FilterState& state, const CloneWindow& window, int newest,
                                      const Sighting& sighting, const Vec3& viewpoint) {
  // Neighbouring clones share most of their error, so only every few are read, and the sigma is the longest
  // baseline's alone.
  constexpr int kStride = 3;
  constexpr double kLeastNoise = 1e-3, kMostNoise = 6e-3;  // rad; with the error of the clones' attitudes
  const CameraPose& anchor = state.clones[window[newest].slot];
  const TrackRay line = line_of_sight(anchor, state.optics, sighting);
  const Vec3 origin = anchor.position + line.drift;
  double information = 0, longest = 0, product = 0, parallax = 0;
  int views = 0;
  for (int i = 0; i<newest; i += views> 0 ? kStride : 1) {
    const Sighting* earlier = find_sighting(window[i].sightings, sighting.id);
    if (earlier == nullptr || earlier->camera != 0) continue;
    const CameraPose& clone = state.clones[window[i].slot];
    const TrackRay then = line_of_sight(clone, state.optics, *earlier);
    const Vec3 across = then.direction.cross(clone.position + then.drift - origin);
    const Vec3 apart = then.direction.cross(line.direction);
    information += across.squaredNorm();
    longest = std::max(longest, across.norm());
    product += across.dot(apart);
    parallax += apart.squaredNorm();
    ++views;
  }
  constexpr double kShortestBaseline = 0.005;  // m
  if (longest < kShortestBaseline) return std::nullopt;
  const double inverse_range = std::max(product / information, 0.0);
  const double misfit = std::sqrt(std::max(parallax - inverse_range * product, 0.0) / (2 * views - 1));
  if (misfit > kMostNoise) return std::nullopt;
  const Vec3 toward = line.direction + inverse_range * (origin - viewpoint);
  const double length = toward.norm();
  return SceneTrack{toward / length, inverse_range / length,
                    std::hypot(kLeastNoise, misfit) / longest / length};
}

}  // namespace

std::vector<SceneTrack> range_tracks(const FilterState& state, const CloneWindow& window,
                                     const Vec3& viewpoint) {
  std::vector<SceneTrack> tracks;
  std::vector<std::uint64_t> landmarks;
  const double scale_sigma = state.scale_sigma();
  for (std::size_t i = 0; i < state.landmarks.size(); ++i) {
    const Landmark& landmark = state.landmarks[i];
    const double inverse_depth = landmark.point.z();
    if (landmark.leader != 0 || landmark.misses > 0 || !(inverse_depth > 0)) continue;
    const CameraPose& anchor = state.clones[landmark.anchor];
    const Vec3 toward =
        anchor.rotation * lift(landmark.point.head<2>()) + inverse_depth * (anchor.position - viewpoint);
    const int index = state.landmark_at(i) + 2;
    constexpr double kLeastShare = 0.01;
    const double variance = std::max(state.covariance(index, index) - square(scale_sigma * inverse_depth),
                                     square(kLeastShare * inverse_depth));
    const double length = toward.norm();
    tracks.push_back({toward / length, inverse_depth / length, std::sqrt(variance) / length});
    landmarks.push_back(landmark.id);
  }
  int newest = window.size() - 1;
  while (newest > 0 && !window[newest].present[0]) --newest;
  if (newest <= 0) return tracks;
  for (const Sighting& sighting : window[newest].sightings) {
    if (sighting.camera != 0 || std::ranges::find(landmarks, sighting.id) != landmarks.end()) continue;
    if (const auto track = range_track(state, window, newest, sighting, viewpoint)) tracks.push_back(*track);
  }
  return tracks;
}

}  // namespace dunlin
