#include "dunlin/navigator.hpp"

#include "navigator/checks.hpp"
#include "navigator/pipeline.hpp"

namespace dunlin {

Navigator::Navigator(const Calibration& calibration, const Settings& settings) {
  check(calibration);
  pipeline_ = std::make_unique<Pipeline>(calibration, settings);
}

Navigator::~Navigator() = default;
Navigator::Navigator(Navigator&&) noexcept = default;
Navigator& Navigator::operator=(Navigator&&) noexcept = default;

void Navigator::add(const ImuSample& sample) {
  check(sample);
  pipeline_->add(sample);
}

void Navigator::add(const Frame& frame) {
  check(frame, pipeline_->camera());
  pipeline_->add(frame);
}

void Navigator::add(const TrackedFrame& frame) {
  check(frame);
  pipeline_->add(frame);
}

void Navigator::add(const BaroSample& sample) {
  check(sample);
  pipeline_->add(Aiding(sample));
}

void Navigator::add(const AirspeedSample& sample) {
  check(sample);
  pipeline_->add(Aiding(sample));
}

void Navigator::add(const VelocitySample& sample) {
  check(sample);
  pipeline_->add(Aiding(sample));
}

void Navigator::add(const GnssFix& fix) {
  check(fix);
  pipeline_->add(Aiding(fix));
}

void Navigator::finish() { pipeline_->finish(); }
Output Navigator::take() { return pipeline_->take(); }
const TrackedFrame& Navigator::tracks() const { return pipeline_->tracks(); }
std::vector<State> Navigator::smoothed() const { return pipeline_->smoothed(); }
Summary Navigator::summary() const { return pipeline_->summary(); }

}  // namespace dunlin
