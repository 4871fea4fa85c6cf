#include "dunlin/navigator.hpp"

#include "navigator/camera_pipeline.hpp"
#include "navigator/carried_camera.hpp"
#include "navigator/checks.hpp"
#include "navigator/inertial_pipeline.hpp"

namespace dunlin {

struct Navigator::Parts {
  Calibration calibration;
  Surveyor surveyor;
  std::unique_ptr<Pipeline> pipeline;

  const CameraCalibration& camera() const {
    if (!calibration.camera) throw InputError("a frame was added, but the calibration has no camera");
    if (!calibration.camera->gives_frames)
      throw InputError("a frame was added, but the camera's gives_frames is false");
    return *calibration.camera;
  }
};

Navigator::Navigator(const Calibration& calibration, const Settings& settings, const Map& map) {
  check(calibration);
  check(map);
  parts_ = std::make_unique<Parts>(Parts{calibration, Surveyor(calibration, settings, map)});
  auto& [given, surveyor, pipeline] = *parts_;
  const bool frames = given.camera && given.camera->gives_frames;
  if (frames && !given.camera->on_gimbal && settings.get("camera.navigates") != 0) {
    pipeline = std::make_unique<CameraPipeline>(given, settings, map, surveyor);
    return;
  }
  pipeline = make_inertial_pipeline(given, settings, map, surveyor);
  if (frames) pipeline = add_carried_camera(std::move(pipeline), given, settings, surveyor);
}

Navigator::~Navigator() = default;
Navigator::Navigator(Navigator&&) noexcept = default;
Navigator& Navigator::operator=(Navigator&&) noexcept = default;

void Navigator::add(const ImuSample& sample) {
  check(sample);
  parts_->pipeline->add(sample);
}

void Navigator::add(const Frame& frame) {
  check(frame, parts_->camera());
  parts_->pipeline->add(frame);
}

void Navigator::add(const TrackedFrame& frame) {
  static_cast<void>(parts_->camera());
  check(frame);
  parts_->pipeline->add(frame);
}

void Navigator::add(const BaroSample& sample) {
  check(sample);
  parts_->pipeline->add(Aiding(sample));
}

void Navigator::add(const AirspeedSample& sample) {
  check(sample);
  parts_->pipeline->add(Aiding(sample));
}

void Navigator::add(const VelocitySample& sample) {
  check(sample);
  parts_->pipeline->add(Aiding(sample));
}

void Navigator::add(const GnssFix& fix) {
  check(fix);
  parts_->pipeline->add(Aiding(fix));
}

void Navigator::add(const LandmarkSighting& sighting) {
  if (!parts_->calibration.camera)
    throw InputError("a landmark's sighting was added, but the calibration has no camera");
  if (parts_->calibration.camera->on_gimbal)
    throw InputError(
        "a landmark's sighting was added, but those need a fixed camera, and this one is on a gimbal");
  check(sighting, *parts_->calibration.camera);
  parts_->pipeline->add(sighting);
}

void Navigator::add(const Detections& detections) {
  if (!parts_->calibration.camera && !parts_->calibration.detector_camera)
    throw InputError("detections were added, but the calibration has no camera");
  check(detections);
  parts_->surveyor.add(detections);
}

void Navigator::add(const GimbalAngles& angles) {
  check(angles);
  parts_->surveyor.add(angles);
}

void Navigator::follow(Nanoseconds time, const Detection& box) {
  check(time, box, parts_->camera());
  parts_->surveyor.follow(time, box);
}

void Navigator::finish() {
  parts_->pipeline->finish();
  parts_->surveyor.finish();
}

Output Navigator::take() {
  Output output = parts_->pipeline->take();
  parts_->surveyor.take(output);
  return output;
}

const TrackedFrame& Navigator::tracks() const { return parts_->pipeline->tracks(); }
std::vector<State> Navigator::smoothed() const { return parts_->pipeline->smoothed(); }

std::vector<TerrainPoint> Navigator::terrain(const std::vector<State>& smoothed) const {
  return terrain::tidy(parts_->surveyor.mapper().archive().place(smoothed));
}

Summary Navigator::summary() const {
  Summary summary = parts_->pipeline->summary();
  parts_->surveyor.summarise(summary);
  return summary;
}

}  // namespace dunlin
