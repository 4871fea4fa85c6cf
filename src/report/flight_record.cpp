#include "report/flight_record.hpp"

#include "geometry/time.hpp"

namespace dunlin {

FlightRecord::FlightRecord(const Calibration& calibration)
    : image_width_(calibration.camera ? calibration.camera->width : 0),
      image_height_(calibration.camera ? calibration.camera->height : 0) {}

void FlightRecord::add(std::span<const Measurement> measurements, const TrackedFrame& tracks) {
  for (const Measurement& measurement : measurements) {
    if (!start_) start_ = time_of(measurement);
    if (const auto* frame = std::get_if<StampedImage>(&measurement))
      frames_.add_frame(frame->time, frame->image);
    if (const auto* frame = std::get_if<TrackedFrame>(&measurement)) frames_.add_frame(frame->time, {});
  }
  frames_.add_tracks(tracks);
}

void FlightRecord::add(const State& state) {
  if (states_.due()) states_.keep(state);
  last_ = state;
  if (!tracking_.empty()) tracking_.back().to = state.time;
  if (tracking_.empty() || tracking_.back().tracking != state.tracking) {
    tracking_.push_back({state.time, state.time, state.tracking});
  }
}

void FlightRecord::add(const Event& event) {
  if (event_count_++ < kMaxEvents) events_.push_back(event);
}

double FlightRecord::seconds(Nanoseconds time) const { return to_seconds(time - start_.value_or(0)); }

std::vector<State> FlightRecord::states() const {
  std::vector<State> states = states_.items();
  if (!states.empty() && states.back().time != last_.time) states.push_back(last_);
  return states;
}

}  // namespace dunlin
