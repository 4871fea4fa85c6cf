#include "commands/calibrate/rig/scene_tracker.hpp"

#include "commands/inspect/rigid_turn.hpp"
#include "estimation/visual_inertial/visual/parallax.hpp"

namespace dunlin {
namespace {

constexpr int kSceneFeatures = 150;

}  // namespace

CameraCalibration calibration_with(CameraCalibration camera, const CameraParameters& parameters) {
  assign_lens(parameters.lens, camera);
  camera.body_T_camera = to_pose(parameters.imu_T_camera);
  camera.time_offset_s = parameters.time_offset_s;
  return camera;
}

SceneTracker::SceneTracker(const CameraCalibration& given, const CameraParameters& parameters)
    : tracks{{given.width, given.height}},
      front_end_(calibration_with(given, parameters), {parameters.imu_T_camera, parameters.time_offset_s},
                 kSceneFeatures) {}

void SceneTracker::add(const Measurement& frame, const ImuHistory& imu) {
  constexpr int kLeastShared = 15;
  const auto* image = std::get_if<StampedImage>(&frame);
  if (!(image != nullptr ? front_end_.add(image->frame()) : front_end_.add(std::get<TrackedFrame>(frame))))
    return;
  front_end_.pop(imu, now_);
  if (now_.repeated) return;
  // Points that were given may be in any order, repeated, or under the mask.
  std::vector<TrackPoint> points = front_end_.points().points;
  std::erase_if(points,
                [&](const TrackPoint& point) { return find_sighting(now_.sightings, point.id) == nullptr; });
  std::ranges::sort(points, {}, &TrackPoint::id);
  points.erase(std::ranges::unique(points, {}, &TrackPoint::id).begin(), points.end());
  tracks.frames.frames.push_back({now_.time, std::move(points)});
  if (imu.until().empty() && shared_points(before_.sightings, now_.sightings) >= kLeastShared) {
    const Mat3 apparent = apparent_turn(before_.sightings, now_.sightings);
    const std::array turns{apparent, rigid_turn(before_.sightings, now_.sightings, apparent)};
    for (std::size_t i = 0; i < turns.size(); ++i)
      tracks.turns[i].push_back(
          {before_.time, now_.time, -log_rotation(turns[i]) / to_seconds(now_.time - before_.time)});
  }
  std::swap(before_, now_);
}

}  // namespace dunlin
