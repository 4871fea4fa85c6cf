#include "io/autopilot/vehicle_status.hpp"

#include <algorithm>
#include <span>

namespace dunlin::autopilot {
namespace {

using namespace mavlink;

// By number.
constexpr std::string_view kCopterModes[] = {
    "Stabilize", "Acro",     "AltHold", "Auto",   "Guided",   "Loiter",     "RTL",
    "Circle",    "",         "Land",    "",       "Drift",    "",           "Sport",
    "Flip",      "AutoTune", "PosHold", "Brake",  "Throw",    "Avoid ADSB", "Guided NoGPS",
    "Smart RTL", "FlowHold", "Follow",  "ZigZag", "SystemID", "Autorotate", "Auto RTL",
    "Turtle"};
constexpr std::string_view kPlaneModes[] = {
    "Manual",  "Circle",          "Stabilize",  "Training", "Acro",         "FBWA",
    "FBWB",    "Cruise",          "AutoTune",   "",         "Auto",         "RTL",
    "Loiter",  "Takeoff",         "Avoid ADSB", "Guided",   "Initialising", "QStabilize",
    "QHover",  "QLoiter",         "QLand",      "QRTL",     "QAutoTune",    "QAcro",
    "Thermal", "Loiter to QLand", "AutoLand"};

struct Px4Mode {
  u8 main, sub, navigation_state;
  std::string_view name;
};

constexpr Px4Mode kPx4Modes[] = {
    {1, 0, 0, "Manual"},         {2, 0, 1, "Altitude"},      {3, 0, 2, "Position"},
    {3, 1, 21, "Orbit"},         {3, 2, 6, "Position Slow"}, {4, 2, 17, "Takeoff"},
    {4, 3, 4, "Hold"},           {4, 4, 3, "Mission"},       {4, 5, 5, "Return"},
    {4, 6, 18, "Land"},          {4, 8, 19, "Follow Me"},    {4, 9, 20, "Precision Land"},
    {4, 10, 22, "VTOL Takeoff"}, {5, 0, 10, "Acro"},         {6, 0, 14, "Offboard"},
    {7, 0, 15, "Stabilized"},    {10, 0, 13, "Termination"}, {11, 0, 8, "Altitude Cruise"}};

const Px4Mode* find_px4_mode(u32 mode) {
  const auto* found = std::ranges::find_if(kPx4Modes, [&](const Px4Mode& known) {
    return known.main == (mode >> 16 & 0xFF) && known.sub == mode >> 24;
  });
  return found == std::end(kPx4Modes) ? nullptr : found;
}

}  // namespace

const char* VehicleStatus::name() const {
  return make == kAutopilotPx4 ? "PX4" : make == kAutopilotArduPilot ? "ArduPilot" : "autopilot";
}

FixedText VehicleStatus::firmware() const {
  constexpr u32 kOfficial = 255;
  FixedText text(is_copter()                                      ? "ArduCopter"
                 : make == kAutopilotArduPilot && has_wings(type) ? "ArduPlane"
                                                                  : name());
  if (version >> 8 != 0)
    text.append(" {}.{}.{}{}", version >> 24, version >> 16 & 0xFF, version >> 8 & 0xFF,
                std::string_view((version & 0xFF) == kOfficial ? "" : "-dev"));
  return text;
}

FixedText VehicleStatus::mode_name() const {
  if (const Px4Mode* known = make == kAutopilotPx4 ? find_px4_mode(mode) : nullptr)
    return FixedText(known->name);
  std::span<const std::string_view> names;
  if (is_copter()) names = kCopterModes;
  if (make == kAutopilotArduPilot && has_wings(type)) names = kPlaneModes;
  return mode < names.size() && !names[mode].empty() ? FixedText(names[mode])
                                                     : FixedText().append("mode {}", mode);
}

u32 VehicleStatus::px4_mode_bit() const {
  const Px4Mode* known = find_px4_mode(mode);
  return known != nullptr ? u32{1} << known->navigation_state : ~u32{0};
}

}  // namespace dunlin::autopilot
