#include "perception/place_recognition/point_ranges.hpp"

#include <algorithm>

#include "perception/place_recognition/view_geometry.hpp"

namespace dunlin::place_recognition {
namespace {

struct NearTrack {
  const SceneTrack* track = nullptr;
  float cosine = -2;
};
using NearTracks = std::array<NearTrack, 4>;

void interpolate_range(const NearTracks& near, ViewPoint& point) {
  constexpr double kSameCorner = 2.5;  // pitches
  constexpr double kSlant = 1;         // share of the distance by which a surface recedes in a radian
  const auto angle = [](const NearTrack& one) { return std::sqrt(std::max(2.0 - 2 * one.cosine, 0.0)); };
  const double reach = kSameCorner * pitch_of(point);
  double total = 0, mean = 0, variance = 0;
  for (const NearTrack& one : near) {
    const double weight = 1 / square(square(angle(one)) + square(reach));
    total += weight;
    mean += weight * one.track->inverse_range;
    variance += weight * square(one.track->sigma);
  }
  mean /= total;
  double spread = 0;
  for (const NearTrack& one : near) spread += square(one.track->inverse_range - mean) / NearTracks().size();
  // The chance that it lies across an edge from the nearest.
  const double gap = angle(near[0]), astray = square(gap) / (square(gap) + square(2 * reach));
  constexpr double kLeastSigma = 1e-6, kNearest = 1e3;  // 1/m
  const double sigma = std::sqrt(variance / total + astray * spread + square(kSlant * gap * mean));
  if (!(mean < kNearest && sigma < kNearest)) return;
  point.inverse_range = static_cast<float>(mean);
  point.inverse_range_sigma = static_cast<float>(std::max(sigma, kLeastSigma));
}

}  // namespace

void range_points(std::span<const SceneTrack> tracks, std::span<ViewPoint> points) {
  // A track that may as well be at half its distance or at the horizon says nothing, unless it is far anyway.
  constexpr double kVagueShare = 0.35, kFar = 0.01;  // 1/m
  std::vector<const SceneTrack*> useful;
  for (const SceneTrack& track : tracks) {
    if (track.sigma < std::max(kVagueShare * track.inverse_range, kFar) && track.direction.allFinite())
      useful.push_back(&track);
  }
  constexpr std::size_t kLeastTracks = 8;
  if (useful.size() < kLeastTracks) return;
  Eigen::Matrix<float, Eigen::Dynamic, 3> directions(useful.size(), 3);
  for (int i = 0; i < directions.rows(); ++i) directions.row(i) = useful[i]->direction.cast<float>();
  Eigen::VectorXf cosines(useful.size());
  for (ViewPoint& point : points) {
    const Eigen::Vector3f toward = direction_of(point).cast<float>();
    cosines =
        directions.col(0) * toward.x() + directions.col(1) * toward.y() + directions.col(2) * toward.z();
    NearTracks near;
    for (int i = 0; i < cosines.size(); ++i) {
      if (cosines[i] <= near.back().cosine) continue;
      std::size_t place = near.size() - 1;
      for (; place > 0 && near[place - 1].cosine < cosines[i]; --place) near[place] = near[place - 1];
      near[place] = {useful[i], cosines[i]};
    }
    interpolate_range(near, point);
  }
}

}  // namespace dunlin::place_recognition
