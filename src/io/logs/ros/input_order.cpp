#include "io/logs/ros/input_order.hpp"

#include "io/logs/recording/sample_rows.hpp"
#include "io/logs/ros/flight_format.hpp"

namespace dunlin {
namespace {

/// One of each sort.
const std::vector<InputNote>& all_input_notes() {
  using enum InputNote::What;
  static const std::vector<InputNote> all = [] {
    std::vector<InputNote> notes{{background}, {end}};
    for (const StreamKind kind : kSampleKinds) notes.push_back({sample, static_cast<int>(kind)});
    for (int camera = 0; camera < std::ssize(flight_format::kCameras); ++camera)
      notes.push_back({frame, camera});
    return notes;
  }();
  return all;
}

}  // namespace

InputNote InputNote::of(const Measurement& measurement) {
  const auto [kind, row] = to_row(measurement);
  if (kind == StreamKind::camera) return {What::frame, camera_of(measurement).value(), row.time};
  return {What::sample, static_cast<int>(kind), row.time};
}

std::optional<InputNote> InputNote::named(std::string_view source, Nanoseconds time) {
  for (const InputNote& note : all_input_notes()) {
    if (note.source() == source) return InputNote{note.what, note.number, time};
  }
  return std::nullopt;
}

std::string_view InputNote::source() const {
  if (what == What::sample) return name_of(static_cast<StreamKind>(number));
  if (what == What::frame) return flight_format::kCameras[number].name;
  return what == What::background ? "background" : "end";
}

}  // namespace dunlin
