#include <fmt/core.h>

#include "dunlin/navigator.hpp"
#include "navigator/checks.hpp"
#include "navigator/flight_estimator.hpp"

namespace dunlin {

struct Navigator::Parts {
  Parts(const Calibration& given, const Settings& settings, const Map& map)
      : calibration(given), estimator(given, settings, map) {}

  Calibration calibration;
  FlightEstimator estimator;

  const CameraCalibration& camera(int number) const {
    if (number == 0) return camera();
    const auto further = std::ssize(calibration.further_cameras);
    if (number > 0 && number <= further) return calibration.further_cameras[number - 1];
    if (estimator.site() == nullptr || number < 0 || number > further + std::ssize(calibration.tag_cameras))
      throw InputError(fmt::format(
          "there is no camera {}: that takes as many further_cameras, or a site and tag_cameras", number));
    return calibration.tag_cameras[number - further - 1];
  }

  const CameraCalibration& camera() const {
    if (!calibration.camera) throw InputError("a frame was added, but the calibration has no camera");
    if (!calibration.camera->gives_frames)
      throw InputError("a frame was added, but the camera's gives_frames is false");
    return *calibration.camera;
  }
};

Navigator::Navigator(const Calibration& calibration, const Settings& settings, const Map& map) {
  check(calibration);
  check(map, calibration);
  parts_ = std::make_unique<Parts>(calibration, settings, map);
}

Navigator::~Navigator() = default;
Navigator::Navigator(Navigator&&) noexcept = default;
Navigator& Navigator::operator=(Navigator&&) noexcept = default;

void Navigator::add(const ImuSample& sample) {
  check(sample);
  parts_->estimator.add(sample);
}

void Navigator::add(const Frame& frame) {
  check(frame, parts_->camera(frame.camera));
  parts_->estimator.add(frame);
}

void Navigator::add(const TrackedFrame& frame) {
  static_cast<void>(parts_->camera(frame.camera));
  if (frame.camera > std::ssize(parts_->calibration.further_cameras))
    throw InputError(fmt::format("points were added for camera {}, which only looks for tags", frame.camera));
  check(frame);
  parts_->estimator.add(frame);
}

void Navigator::add(const BaroSample& sample) {
  check(sample);
  parts_->estimator.add(Aiding(sample));
}

void Navigator::add(const AirspeedSample& sample) {
  check(sample);
  parts_->estimator.add(Aiding(sample));
}

void Navigator::add(const MagnetometerSample& sample) {
  check(sample);
  parts_->estimator.add(Aiding(sample));
}

void Navigator::add(const RangeSample& sample) {
  check(sample);
  parts_->estimator.add(Aiding(sample));
}

void Navigator::add(const VelocitySample& sample) {
  check(sample);
  parts_->estimator.add(Aiding(sample));
}

void Navigator::add(const GnssFix& fix) {
  check(fix);
  parts_->estimator.add(Aiding(fix));
}

void Navigator::add(const LandmarkSighting& sighting) {
  if (!parts_->calibration.camera)
    throw InputError("a landmark's sighting was added, but the calibration has no camera");
  if (parts_->calibration.camera->on_gimbal)
    throw InputError(
        "a landmark's sighting was added, but those need a fixed camera, and this one is on a gimbal");
  check(sighting, *parts_->calibration.camera);
  parts_->estimator.add(sighting);
}

void Navigator::add(const TagSightings& sightings) {
  if (parts_->estimator.site() == nullptr) throw InputError("tags were added, but the map has no site");
  if (sightings.camera != 0) static_cast<void>(parts_->camera(sightings.camera));
  check(sightings);
  parts_->estimator.add(sightings);
}

void Navigator::add(const Detections& detections) {
  if (parts_->estimator.site() != nullptr)
    throw InputError("detections were added, but objects are not located in a site");
  if (!parts_->calibration.camera && !parts_->calibration.detector_camera)
    throw InputError("detections were added, but the calibration has no camera");
  check(detections);
  parts_->estimator.ground_mapper().add(detections);
}

void Navigator::add(const GimbalAngles& angles) {
  check(angles);
  parts_->estimator.ground_mapper().add(angles);
}

void Navigator::follow(Nanoseconds time, const Detection& box) {
  if (parts_->estimator.site() != nullptr)
    throw InputError("a box was given, but objects are not located in a site");
  check(time, box, parts_->camera());
  parts_->estimator.ground_mapper().follow(time, box);
}

void Navigator::hold_background() {
  if (GroundMatcher* ground = parts_->estimator.ground_matcher()) ground->hold();
}

bool Navigator::admit_background(bool wait) {
  GroundMatcher* ground = parts_->estimator.ground_matcher();
  return ground != nullptr && ground->admit(wait);
}

void Navigator::keep_tracker_results() {
  if (TrackerTap* tap = parts_->estimator.tracker_tap()) tap->start_keeping();
}

std::vector<TrackerResult> Navigator::take_tracker_results() {
  TrackerTap* tap = parts_->estimator.tracker_tap();
  return tap != nullptr ? tap->take() : std::vector<TrackerResult>();
}

void Navigator::add(const TrackerResult& result) {
  check(result);
  if (TrackerTap* tap = parts_->estimator.tracker_tap()) tap->give(result);
}

void Navigator::finish() { parts_->estimator.finish(); }
Output Navigator::take() { return parts_->estimator.take(); }
std::optional<State> Navigator::present() const { return parts_->estimator.present(); }
const TrackedFrame& Navigator::tracks() const { return parts_->estimator.tracks(); }
std::vector<State> Navigator::smoothed() const { return parts_->estimator.smoothed(); }

std::vector<TerrainPoint> Navigator::terrain(const std::vector<State>& smoothed) const {
  return terrain::tidy(parts_->estimator.ground_mapper().mapper().archive().place(smoothed));
}

std::vector<ObjectState> Navigator::smoothed_objects(const std::vector<State>& smoothed) const {
  return parts_->estimator.ground_mapper().smoothed_objects(smoothed);
}

TagSightings Navigator::tags() const {
  return parts_->estimator.site() != nullptr ? parts_->estimator.site()->search().newest() : TagSightings();
}

std::vector<Marker> Navigator::markers() const {
  return parts_->estimator.site() != nullptr ? parts_->estimator.site()->markers() : std::vector<Marker>();
}

std::shared_ptr<const VisualMap> Navigator::visual_map(const std::vector<State>& smoothed) const {
  return parts_->estimator.visual_map(smoothed);
}

Summary Navigator::summary() const { return parts_->estimator.summary(); }

}  // namespace dunlin
