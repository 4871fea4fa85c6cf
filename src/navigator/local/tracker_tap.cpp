#include "navigator/local/tracker_tap.hpp"

#include <algorithm>

namespace dunlin {

void TrackerTap::keep(const FrameInput& input, const TrackedFrame& points) {
  if (!keeping_) return;
  TrackerResult& result = kept_.emplace_back(TrackerResult{input.stamp, input.repeated, {}, points.camera});
  result.points.reserve(input.sightings.size());
  for (std::size_t i = 0; i < input.sightings.size(); ++i) {
    const auto& [id, ray, whiten, row_phase, camera] = input.sightings[i];
    const TrackPoint& pixel = points.points.at(i);
    result.points.push_back({id,
                             static_cast<float>(pixel.u),
                             static_cast<float>(pixel.v),
                             {ray.x(), ray.y()},
                             {whiten(0, 0), whiten(0, 1), whiten(1, 0), whiten(1, 1)},
                             row_phase});
  }
}

void TrackerTap::give(const TrackerResult& result) {
  constexpr std::size_t kMostWaiting = 128 * kMaxCameras;  // more than the frames that can wait for the IMU
  if (given_.size() == kMostWaiting) given_.pop_front();
  given_.push_back(result);
}

bool TrackerTap::recall(FrameInput& input, TrackedFrame& points) {
  std::erase_if(given_, [&](const TrackerResult& old) {
    return old.camera == points.camera && old.time < input.stamp;
  });
  const auto given = std::ranges::find(given_, points.camera, &TrackerResult::camera);
  if (given == given_.end() || given->time != input.stamp) return false;
  input.repeated = given->repeated;
  input.sightings.clear();
  points.time = input.stamp;
  points.points.clear();
  for (const auto& [id, u, v, ray, whitening, row_phase] : given->points) {
    const Mat2 whiten = (Mat2() << whitening[0], whitening[1], whitening[2], whitening[3]).finished();
    input.sightings.push_back({id, {ray[0], ray[1]}, whiten, row_phase});
    points.points.push_back({id, u, v});
  }
  given_.erase(given);
  return true;
}

}  // namespace dunlin
