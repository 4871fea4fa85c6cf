// PX4 sends its texts only on a link that has a ground station. Others get events: a hash of a name, and
// arguments. We have words for those that bear on navigation, arming and failsafes.
#pragma once

#include "io/autopilot/notice.hpp"
#include "io/autopilot/vehicle_status.hpp"

namespace dunlin::autopilot {

/// The low 24 bits of the name's FNV-1a hash, under the autopilot's component number.
constexpr mavlink::u32 px4_event_id(std::string_view name) {
  mavlink::u32 hash = 0x811C9DC5;
  for (const char letter : name) hash = (hash ^ static_cast<mavlink::u8>(letter)) * 0x1000193;
  return (hash & 0xFFFFFF) | mavlink::u32{mavlink::kComponentAutopilot} << 24;
}

class Px4Events {
 public:
  explicit Px4Events(bool steered) : steered_(steered) {}

  /// Nothing for what is routine, or bars only a mode that is not in use.
  std::optional<Notice> take(const mavlink::EventMessage& event, const VehicleStatus& vehicle);

 private:
  bool steered_;
  /// The failed checks come between two summaries. This is the first's stamp.
  std::optional<mavlink::u32> checks_began_ms_;
};

}  // namespace dunlin::autopilot
