#include "dunlin/navigator.hpp"

#include "navigator/camera_pipeline.hpp"
#include "navigator/checks.hpp"
#include "navigator/inertial_pipeline.hpp"

namespace dunlin {

struct Navigator::Parts {
  Calibration calibration;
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
  parts_ = std::make_unique<Parts>(Parts{calibration});
  parts_->pipeline = calibration.camera && calibration.camera->gives_frames
                         ? std::make_unique<CameraPipeline>(calibration, settings, map)
                         : make_inertial_pipeline(calibration, settings, map);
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
  check(sighting, *parts_->calibration.camera);
  parts_->pipeline->add(sighting);
}

void Navigator::finish() { parts_->pipeline->finish(); }
Output Navigator::take() { return parts_->pipeline->take(); }
const TrackedFrame& Navigator::tracks() const { return parts_->pipeline->tracks(); }
std::vector<State> Navigator::smoothed() const { return parts_->pipeline->smoothed(); }
Summary Navigator::summary() const { return parts_->pipeline->summary(); }

}  // namespace dunlin
