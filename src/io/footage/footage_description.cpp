#include "io/footage/footage_description.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/geometry/time.hpp"

namespace dunlin {
namespace {

using TelemetryValue = std::optional<double> (*)(const Telemetry&);

/// Nothing if none has one.
std::optional<std::pair<double, double>> range_of(const Footage& footage, TelemetryValue value) {
  std::optional<std::pair<double, double>> range;
  for (const Telemetry& telemetry : footage.track) {
    if (const std::optional<double> v = value(telemetry))
      range = {std::min(*v, range ? range->first : *v), std::max(*v, range ? range->second : *v)};
  }
  return range;
}

const StatedPlace* first_place(const Footage& footage) {
  const auto placed =
      std::ranges::find_if(footage.track, [](const Telemetry& t) { return t.place.has_value(); });
  return placed == footage.track.end() ? nullptr : &*placed->place;
}

template <class Stamped>
double rate_of(const std::vector<Stamped>& all) {
  return all.size() < 2
             ? 0
             : static_cast<double>(all.size() - 1) / to_seconds(all.back().time - all.front().time);
}

}  // namespace

LogDescription describe(const Footage& footage) {
  constexpr const char* kFormats[] = {"video", "photos", "subtitles"};
  LogDescription description{.format = kFormats[static_cast<int>(footage.kind)],
                             .warnings = footage.warnings.messages()};
  if (const std::int64_t count = std::ssize(footage.entries); count > 0) {
    description.duration_s = to_seconds(footage.entries.back().time);
    description.streams.push_back({footage.kind == Footage::Kind::video ? "frames" : "photos", "camera",
                                   count, count, rate_of(footage.entries), true});
  } else if (!footage.track.empty()) {
    description.duration_s = to_seconds(footage.track.back().time - footage.track.front().time);
  }
  const auto add = [&](const char* name, const char* kind, bool (*has)(const Telemetry&)) {
    if (const std::int64_t usable = std::ranges::count_if(footage.track, has); usable > 0)
      description.streams.push_back(
          {name, kind, std::ssize(footage.track), usable, rate_of(footage.track), true});
  };
  add("position", "gnss", [](const Telemetry& t) { return t.place.has_value(); });
  add("height above the take-off", "height", [](const Telemetry& t) { return t.above_take_off.has_value(); });
  add("altitude", "height", [](const Telemetry& t) { return t.altitude.has_value(); });
  add("gimbal's angles", "gimbal", [](const Telemetry& t) { return t.gimbal.pitch || t.gimbal.yaw; });
  add("aircraft's angles", "attitude", [](const Telemetry& t) { return t.body.yaw.has_value(); });
  add("focal length", "lens", [](const Telemetry& t) { return t.focal_length.has_value(); });
  add("calibration", "lens", [](const Telemetry& t) { return t.lens.has_value(); });
  if (const StatedPlace* place = first_place(footage))
    description.first_position = {place->latitude_deg, place->longitude_deg};
  return description;
}

std::vector<std::string> footage_notes(const Footage& footage) {
  constexpr double kCoarse = 2;  // m
  std::vector<std::string> notes = footage.notes;
  const StatedPlace* place = first_place(footage);
  if (place == nullptr) return notes;
  std::string where = fmt::format("It begins at latitude {:.6f}, longitude {:.6f}.", place->latitude_deg,
                                  place->longitude_deg);
  if (place->rounding > kCoarse)
    where += fmt::format(" Its positions are rounded to {:.0f} m.", place->rounding);
  if (place->sigma_horizontal)
    where += fmt::format(" The receiver states {:.2f} m.", *place->sigma_horizontal);
  notes.push_back(where);

  std::string what;
  const auto add = [&](const char* name, const char* unit, double scale, const char* otherwise,
                       TelemetryValue value) {
    const auto range = range_of(footage, value);
    what += !range ? fmt::format("No {} is stated, so {}.", name, otherwise)
            : range->first == range->second
                ? fmt::format("The {} is {:.1f} {}.", name, scale * range->first, unit)
                : fmt::format("The {} is {:.1f} to {:.1f} {}.", name, scale * range->first,
                              scale * range->second, unit);
    what += ' ';
  };
  add("height above the take-off", "m", 1, "only the terrain or --dem can give the ground",
      [](const Telemetry& t) { return t.above_take_off; });
  add("gimbal's pitch", "degrees", degrees(1), "the pictures must give it",
      [](const Telemetry& t) { return t.gimbal.pitch; });
  add("equivalent focal length", "mm", kFullFrameDiagonalMm, "the pictures must give it",
      [](const Telemetry& t) { return t.focal_length; });
  what.pop_back();
  notes.push_back(what);
  return notes;
}

}  // namespace dunlin
