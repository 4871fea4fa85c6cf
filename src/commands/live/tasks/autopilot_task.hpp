// The real-time thread, which speaks with the autopilot. It takes no lock and allocates nothing, so no other
// thread can hold it up and its output keeps its pace.
#pragma once

#include "commands/live/autopilot_port.hpp"
#include "commands/live/senders/fallback_guard.hpp"
#include "commands/live/senders/global_position_sender.hpp"
#include "commands/live/senders/landing_sender.hpp"
#include "commands/live/senders/setpoint_sender.hpp"
#include "commands/live/tasks/task.hpp"
#include "dunlin/settings.hpp"
#include "dunlin/site.hpp"

namespace dunlin::live {

class AutopilotTask final : public Task {
 public:
  /// With `replaying`, the port's `log_samples` are played in place of the autopilot's sensors. `bearing` is
  /// as for GlobalPositionSender. `line` stands in for autopilot.url. Throws InputError.
  AutopilotTask(AutopilotPort& port, const Settings& settings, const Pose& body_T_imu, double bearing,
                bool replaying, std::unique_ptr<autopilot::Line> line = nullptr,
                const std::optional<Site>& site = {});

  void wait() override;
  void turn() override;
  void finish() override;

 private:
  /// False once the log is over.
  bool play();
  /// True if there was an IMU sample.
  bool note_readings();
  void send_pose(const std::optional<PublishedState>& estimate, Nanoseconds now);
  void send_position(const std::optional<PublishedState>& estimate, Nanoseconds now);
  /// False if there is no message.
  template <class... Kinds>
  bool send(const std::variant<std::monostate, Kinds...>& message) {
    return ((std::holds_alternative<Kinds>(message) && (autopilot_.send(std::get<Kinds>(message)), true)) ||
            ...);
  }
  void heed_answers();
  /// `reason` is why, if the vehicle is abandoned; else null.
  void land_copter(const char* reason);
  void send_obstacles(Nanoseconds now);
  void guard_fallback();
  void keep_house();
  void hand_on();

  AutopilotPort& port_;
  bool steering_, replaying_;
  autopilot::Autopilot autopilot_;
  autopilot::Autopilot::News news_;
  OdometrySender poses_;
  GlobalPositionSender places_;
  SetpointSender setpoints_;
  LandingSender landing_;
  FallbackGuard fallback_;
  LinkStatus link_status_;
  Nanoseconds pose_due_ = 0, house_due_ = 0, counted_since_ = 0;  // on the host's clock
  Nanoseconds sectors_sent_ = 0;
  int counted_ = 0, source_asked_in_ = -1;  // an engagement
};

}  // namespace dunlin::live
