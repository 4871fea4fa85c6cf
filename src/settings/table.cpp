#include "settings/table.hpp"

#include <fmt/core.h>

namespace dunlin {
namespace {

using enum SettingKind;

// key, kind, default, minimum, maximum, unit, meaning
constexpr SettingSpec kTable[] = {
    {"tracker.features", integer, 200, 30, 1000, "points", "How many points are followed in each frame"},
    {"camera.navigates", on_off, 1, 0, 1, "",
     "If not, the IMU carries the pose, and the camera only maps or reads tags"},
    {"filter.clones", integer, 11, 4, 24, "poses", "How many past poses the filter keeps"},
    {"filter.landmarks", integer, 50, 0, 100, "points", "How many long-lived points the filter keeps"},
    {"filter.max_latency_s", real, 1.0, 0, 5, "s", "How late a measurement may arrive and still be used"},
    {"ground.loops", on_off, 1, 0, 1, "", "Recognise ground that has been flown over before"},
    {"ground.background", on_off, 0, 0, 1, "",
     "For live use: match the ground on its own thread, and never wait for it"},
    {"tags.survey_size_m", real, 0, 0, 10, "m", "The size of tags to add to the site map; 0 adds none"},
    {"terrain.enabled", on_off, 1, 0, 1, "", "Map the ground from the tracked points"},
    {"smoothing.enabled", on_off, 1, 0, 1, "",
     "Keep what is needed for the smoothed trajectory and the terrain"},
};

}  // namespace

std::span<const SettingSpec> settings_table() { return kTable; }

std::string spell(const SettingSpec& spec, double value) {
  if (spec.kind == on_off) return value != 0 ? "true" : "false";
  return fmt::format("{}", value);
}

std::string allowed_values(const SettingSpec& spec) {
  if (spec.kind == on_off) return "true or false";
  return fmt::format("a {}number from {} to {}", spec.kind == integer ? "whole " : "", spec.min, spec.max);
}

}  // namespace dunlin
