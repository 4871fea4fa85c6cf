// Copter has no failsafe for setpoints that stop. With no poses it would hover on its IMU alone for about 8
// s, and drift for 4 s more before its EKF failsafe descends. So it is told to land while it can still hold
// its place.
#pragma once

#include "io/autopilot/parameter_client.hpp"

namespace dunlin::live {

class LandingSender {
 public:
  /// Whose reply says whether Copter navigates on our poses. Until then, it is taken to.
  static constexpr const char* kPositionSource = "EK3_SRC1_POSXY";

  void add(const autopilot::ParameterReply& reply);
  void add(const mavlink::CommandAck& ack);

  /// Whether it is ours to land: a Copter in the air, in Guided, with no position but ours.
  [[nodiscard]] bool needed(const autopilot::VehicleStatus& vehicle) const;
  /// Call it each time that the link has been read. The command would override any mode, so it goes out only
  /// at once on a heartbeat that shows Guided, and never after Copter has accepted it.
  std::optional<mavlink::CommandLong> next(const autopilot::VehicleStatus& vehicle, bool abandoned);

 private:
  mavlink::u32 heartbeats_ = 0;
  mavlink::u8 sent_ = 0;
  bool accepted_ = false, on_receiver_ = false;
};

}  // namespace dunlin::live
