// The pilot at the ground station. Outdoors they load the mission, arm and start it. Indoors they arm in the
// mode that follows setpoints whenever the vehicle stands disarmed. In the air they do nothing.
#pragma once

#include <vector>

#include "io/mavlink/codec.hpp"

namespace dunlin::sitl {

class SimulatedPilot {
 public:
  /// With no mission, it is indoors. If not `commands`, they only hold the radio.
  SimulatedPilot(std::vector<mavlink::MissionItemInt> mission, bool commands)
      : mission_(std::move(mission)), commands_(commands) {}

  /// Takes what the autopilot has sent, and gives the packets to send to it.
  std::vector<std::string> step(double t, std::string_view bytes);

  /// ArduPilot passes over a parameter that it does not know, so these are asked for until it gives them.
  std::vector<std::string> unconfirmed;

  [[nodiscard]] bool armed() const { return (beat_.base_mode & mavlink::kModeArmed) != 0; }
  /// The autopilot's own return has begun.
  [[nodiscard]] bool returning() const;
  /// The last reason that it gave for not arming; empty if it gave none.
  [[nodiscard]] const std::string& refusal() const { return refusal_; }

 private:
  void hear(const mavlink::Packet& packet);
  void send_item(mavlink::u16 index);
  void centre_sticks();
  void ask_for_parameters();
  void act();
  void select_mode();
  void command(mavlink::u16 id, float first = 0, float second = 0, float third = 0);
  [[nodiscard]] bool px4() const { return beat_.autopilot == mavlink::kAutopilotPx4; }
  /// ArduPilot's missions begin with home, which it fills in itself.
  [[nodiscard]] int first_item() const { return px4() ? 0 : 1; }

  template <class Message>
  void send(const Message& message) {
    out_.push_back(encoder_.pack(message));
  }

  std::vector<mavlink::MissionItemInt> mission_;
  bool commands_;
  mavlink::Encoder encoder_{{255, 191}};
  mavlink::Decoder decoder_;
  mavlink::Address vehicle_;
  mavlink::Heartbeat beat_{};
  std::vector<std::string> out_;
  std::string refusal_;
  double next_act_ = 0;
  int idle_ = 0;  // seconds for which it has stood disarmed
  bool loaded_ = false, started_ = false;
};

}  // namespace dunlin::sitl
