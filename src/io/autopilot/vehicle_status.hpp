// Who the autopilot is, and what it is doing.
#pragma once

#include <optional>

#include "core/threads/fixed_text.hpp"
#include "io/mavlink/codec.hpp"

namespace dunlin::autopilot {

/// Of the autopilot's EKF.
enum class OriginState { unknown, none, set };

struct VehicleStatus {
  mavlink::Address address;
  mavlink::u8 make = 0;  ///< such as kAutopilotPx4
  bool heard = false;    ///< in the last few seconds
  bool armed = false;
  bool following = false;       ///< armed, and in the mode that follows our setpoints
  bool left_by_choice = false;  ///< PX4 says that the pilot, not a failsafe, has chosen another mode
  double above_home = 0;
  mavlink::u8 landed = 0;  ///< such as kOnGround; 0 if it does not say
  mavlink::u8 type = 0;    ///< such as kTypeQuadrotor
  mavlink::u32 mode = 0;   ///< the heartbeat's custom_mode
  bool failsafe = false;   ///< only while it is armed
  std::optional<bool> can_arm, has_receiver;
  OriginState origin = OriginState::unknown;
  mavlink::u32 version = 0;  ///< as in AutopilotVersion; 0 until it says
  int connections = 0;       ///< rises when it is heard anew, or has rebooted
  mavlink::u32 heartbeats = 0;

  [[nodiscard]] const char* name() const;
  /// Such as "ArduCopter 4.6.2".
  [[nodiscard]] FixedText firmware() const;
  /// As its manual has it, such as "Guided".
  [[nodiscard]] FixedText mode_name() const;
  [[nodiscard]] bool is_copter() const {
    return make == mavlink::kAutopilotArduPilot && mavlink::is_rotorcraft(type);
  }
  /// PX4's arming checks name the modes that they bar by such bits. All are set for a mode that is not known.
  [[nodiscard]] mavlink::u32 px4_mode_bit() const;
};

}  // namespace dunlin::autopilot
