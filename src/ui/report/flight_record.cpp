#include "ui/report/flight_record.hpp"

#include "core/geometry/time.hpp"
#include "ui/report/run_summary.hpp"

namespace dunlin {
namespace {

void extend(std::vector<FlightRecord::Span>& spans, Nanoseconds time, std::size_t value) {
  if (!spans.empty()) spans.back().to = time;
  if (spans.empty() || spans.back().value != value) spans.push_back({time, time, value});
}

}  // namespace

FlightRecord::FlightRecord(const Calibration& calibration)
    : image_width_(calibration.camera ? calibration.camera->width : 0),
      image_height_(calibration.camera ? calibration.camera->height : 0),
      fixes_(calibration.gnss.antenna) {}

void FlightRecord::add(std::span<const Measurement> measurements, const TrackedFrame& tracks) {
  for (const Measurement& measurement : measurements) {
    if (!start_) start_ = time_of(measurement);
    if (camera_of(measurement) > 0) continue;
    if (const auto* frame = std::get_if<StampedImage>(&measurement))
      frames_.add_frame(frame->time, frame->image);
    if (const auto* frame = std::get_if<TrackedFrame>(&measurement)) frames_.add_frame(frame->time, {});
    if (const auto* fix = std::get_if<GnssFix>(&measurement)) fixes_.add(*fix);
  }
  if (!measurements.empty()) fixes_.settle(time_of(measurements.back()));
  frames_.add_tracks(tracks);
}

void FlightRecord::add(const State& state) {
  if (!tracking_.empty() && counts_as_lost(false, to_seconds(state.time - last_.time)))
    extend(tracking_, last_.time, static_cast<std::size_t>(Tracking::lost));
  if (states_.due()) states_.keep(state);
  last_ = state;
  extend(tracking_, state.time, static_cast<std::size_t>(state.tracking));
  extend(trust_, state.time, static_cast<std::size_t>(state.gnss));
  fixes_.add(state);
}

void FlightRecord::add(const Event& event) {
  if (is_recognition(event) && recognitions_.due()) recognitions_.keep(event.time);
  if (recognition_runs_.repeats(event)) return;
  if (event.name == "map_fix" || event.name == "map_refused") {
    if (map_looks_.due()) map_looks_.keep({event.time, event.name == "map_fix"});
  } else if (event.name.starts_with("object_") || event.name == "detection_refused") {
    return;
  } else if (event_count_++ < kMaxEvents) {
    events_.push_back(event);
  }
}

double FlightRecord::seconds(Nanoseconds time) const { return to_seconds(time - start()); }

std::vector<State> FlightRecord::states() const {
  std::vector<State> states = states_.items();
  if (!states.empty() && states.back().time != last_.time) states.push_back(last_);
  return states;
}

}  // namespace dunlin
