#include "core/settings/table.hpp"

#include <fmt/core.h>

#include <vector>

#include "core/settings/nearest.hpp"
#include "dunlin/types.hpp"

namespace dunlin {
namespace {

using enum SettingKind;

constexpr SettingSpec worded(std::string_view key, SettingKind kind, std::string_view meaning,
                             std::string_view default_text = "") {
  return {key, kind, 0, 0, 0, "", meaning, default_text};
}

// key, kind, default, minimum, maximum, unit, meaning
constexpr SettingSpec kTable[] = {
    {"tracker.features", integer, 200, 30, 1000, "points", "How many points are followed in each frame"},
    {"filter.clones", integer, 11, 4, 24, "poses", "How many past poses the filter keeps"},
    {"filter.landmarks", integer, 50, 0, 100, "points", "How many long-lived points the filter keeps"},
    {"filter.max_latency_s", real, 1.0, 0, 5, "s", "How late a measurement may arrive and still be used"},
    {"compass.enabled", on_off, 1, 0, 1, "", "Take the heading from the magnetometer"},
    {"compass.year", real, 2026, 1900, 2100, "",
     "The date of the Earth's field, if the stamps do not count from 1970"},
    {"rangefinder.enabled", on_off, 1, 0, 1, "", "Use the rangefinder"},
    {"ground.loops", on_off, 1, 0, 1, "", "Remember places, and recognise them again"},
    {"ground.background", on_off, 0, 0, 1, "",
     "Match the ground on its own thread, and never wait for it; `live` always does"},
    {"tags.survey_size_m", real, 0, 0, 10, "m", "The size of tags to add to the site map; 0 adds none"},
    worded("tags.source", text, "Live, in a site: one more camera, which only looks for tags"),
    worded("tags.calibration", path, "Live: that camera's calibration"),
    {"terrain.enabled", on_off, 1, 0, 1, "", "Map the ground from the tracked points"},
    {"smoothing.enabled", on_off, 1, 0, 1, "",
     "Keep what is needed for the smoothed trajectory and the terrain; `live` never does"},

    {"camera.navigates", on_off, 1, 0, 1, "",
     "If not, the IMU carries the pose, and the camera only maps or reads tags"},
    worded("camera.source", text, "Live: a V4L2 device, gst:PIPELINE, log:PATH, ros2:TOPIC, or none"),
    worded("camera.calibration", path, "The camera's calibration"),
    worded("camera.mask", path, "An image that is black where the camera sees the airframe"),
    {"camera.triggered", on_off, 0, 0, 1, "", "Live: the autopilot triggers the camera, and reports when"},
    {"camera.exposure_control", on_off, 1, 0, 1, "", "Live: set a V4L2 camera's exposure and gain"},
    worded("depth.source", text, "Live: a 16-bit depth camera in millimetres, named like camera.source"),
    worded("depth.calibration", path, "Live: the depth camera's calibration"),
    worded("stereo.source", text,
           "Live: the second camera of a pair, which navigates and gives depth with the first"),
    worded("stereo.calibration", path, "Live: that camera's calibration"),
    {"further.enabled", on_off, 1, 0, 1, "", "If not, only the first camera navigates"},
    worded("further.sources", text,
           "Live: more cameras that navigate, each named like camera.source, between semicolons"),
    worded("further.calibration", path, "Live: a calibration whose last cameras are those, in their order"),
    worded("imu.calibration", path, "The IMU's calibration; without it, the noise is measured"),
    worded("gnss.calibration", path, "The receiver's antenna and latency"),
    worded("rangefinder.calibration", path,
           "The rangefinder's mount; without it, it looks along the body's z"),

    worded("map.site", path, "A site map"),
    worded("map.ortho", path, "An orthophoto"),
    worded("map.dem", path, "An elevation model"),
    worded("map.start_near", text, "LAT,LON,RADIUS of the start. It outranks a receiver that says otherwise"),
    worded("map.start_at", text, "F,R,D,HEADING of the start in a site, which then needs no tags"),
    worded("map.places", path, "A visual map to be found in"),
    worded("map.save", path, "Live: where the visual map is saved, on each landing and at the stop"),

    worded("autopilot.url", text, "Live: udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or DEVICE:BAUD"),
    {"autopilot.system", integer, 0, 0, 255, "", "Its MAVLink system id; 0 takes the first that is heard"},
    worded("autopilot.key_file", path, "A signing key as 64 hex digits; unsigned packets are then refused"),
    {"autopilot.imu_rate_hz", integer, 200, 50, 1000, "Hz", "The rate that the IMU is asked for"},
    {"autopilot.receiver", integer, 1, 0, 2, "", "Which of its GNSS receivers is used; 0 uses none"},
    worded("autopilot.global_position", word,
           "Send latitude and longitude as a sensor would, or reset its position while GNSS is not trusted",
           "stream reset off"),
    {"autopilot.hold_home", on_off, 1, 0, 1, "",
     "Near home, keep the position that is sent true to where the autopilot armed"},
    {"autopilot.setpoints", on_off, 0, 0, 1, "", "In a site, send the commander's setpoints"},

    {"ros2.enabled", on_off, 0, 0, 1, "", "Live: be a ROS 2 node, in the domain ROS_DOMAIN_ID"},
    worded("ros2.interface", text,
           "The network interface to use, by name or address; empty keeps to this computer"),
    worded("ros2.namespace", text, "The node's, in which its topics are too"),
    worded("ros2.imu", text,
           "The IMU's topic; empty takes the autopilot's IMU, or with no autopilot finds one"),
    worded("ros2.gnss", text, "The topic of the fixes that go with that IMU, or none; empty finds one"),
    worded("ros2.base_frame", text, "The vehicle's frame: forward, left and up", "base_link"),
    worded("ros2.odom_frame", text, "The frame of the odometry, which drifts and never jumps", "odom"),
    worded("ros2.map_frame", text, "The frame of the best estimate: east, north and up, or a site's", "map"),
    {"ros2.tf", on_off, 1, 0, 1, "",
     "Publish /tf and /tf_static; turn it off if another node places the vehicle"},

    worded("commander.routing", word,
           "What a route takes account of; with no depth, sensing becomes site and says so",
           "sensing site direct"),
    worded("commander.facing", word, "The heading on the way", "route goal tags"),
    {"commander.speed", real, 1, 0.1, 3, "m/s", "The speed of travel"},
    {"commander.radius", real, 0.2, 0.02, 1, "m", "The vehicle's radius, with its propellers"},
    {"commander.half_height", real, 0.1, 0.01, 0.5, "m", "Half of the vehicle's height"},
    {"commander.horizontal_buffer", real, 0.4, 0.02, 100, "m", "How far its centre keeps from things"},
    {"commander.vertical_buffer", real, 0.3, 0.01, 100, "m", "The same, above and below them"},
    {"commander.take_off_height", real, 1.2, 0.1, 100, "m", "Above the floor"},

    {"recording.enabled", on_off, 1, 0, 1, "", "Live: record every flight"},
    worded("recording.folder", path, "Where the flights go, each in a folder of its own", "flights"),
    {"recording.jpeg_quality", integer, 92, 0, 100, "", "Of the recorded frames; 0 keeps every bit"},

    worded("console.address", text, "Live: HOST:PORT of the operator's console, or off", "127.0.0.1:8750"),
    worded("console.token_file", path, "A token that lasts; without it, each start makes and prints one"),
    worded("console.host_name", text, "A name by which browsers may reach it, besides its addresses"),

    worded("fleet.url", text, "Live: a link to other vehicles, named like autopilot.url"),
    worded("fleet.name", text, "This vehicle's name among them"),
    worded("fleet.key_file", path, "A signing key that they share; needed unless fleet.url is on loopback"),
    worded("fleet.ranges", text, "A link, named likewise, on which a radio gives lines of NAME,METRES"),
};

}  // namespace

std::span<const SettingSpec> settings_table() { return kTable; }

const SettingSpec& find_setting(std::string_view key) {
  std::vector<std::string_view> keys;
  for (const SettingSpec& spec : kTable) {
    if (spec.key == key) return spec;
    keys.push_back(spec.key);
  }
  throw InputError(fmt::format("unknown setting '{}'. Did you mean '{}'? `dunlin config` lists them all.",
                               key, nearest_word(key, keys)));
}

std::string spell(const SettingSpec& spec, double value) {
  if (spec.kind == on_off) return value != 0 ? "true" : "false";
  return fmt::format("{}", value);
}

std::string spell_default(const SettingSpec& spec) {
  if (!spec.holds_text()) return spell(spec, spec.default_value);
  return std::string(spec.default_text.substr(0, spec.default_text.find(' ')));
}

std::string allowed_values(const SettingSpec& spec) {
  if (spec.kind == on_off) return "true or false";
  if (spec.kind == word) return fmt::format("one of {}", spec.default_text);
  if (spec.holds_text()) return spec.kind == path ? "a path" : "a line of text";
  return fmt::format("a {}number from {} to {}", spec.kind == integer ? "whole " : "", spec.min, spec.max);
}

}  // namespace dunlin
