// The stand-in's end of the link.
#pragma once

#include "core/sensors/measurement.hpp"
#include "io/autopilot/line.hpp"
#include "io/mavlink/codec.hpp"
#include "sim/fake_autopilot/parameter_table.hpp"

namespace dunlin::fake_autopilot {

/// For one thread.
class Firmware {
 public:
  /// `type` is the vehicle's, such as kTypeQuadrotor. `set_up` names its parameters. `url` becomes the way to
  /// reach it.
  Firmware(mavlink::u8 type, std::string_view set_up, std::string& url)
      : type_(type), parameters_(set_up), line_(autopilot::open_loopback(url)) {}

  /// Its clock shows `time` at this moment.
  void boot(Nanoseconds time);
  [[nodiscard]] Nanoseconds host_time(Nanoseconds time) const { return time - offset_; }
  /// Until its clock shows `time`. It keeps up the heartbeat, answers TIMESYNC and for its parameters, and
  /// gives all that came.
  std::vector<mavlink::Packet> listen_until(Nanoseconds time);

  void set_mode(bool armed, bool offboard);
  /// `climb` goes with the next fix and airspeed.
  void report(const Measurement& measurement, double climb = 0);

  template <class Message>
  void send(const Message& message) {
    line_->write(encoder_.pack(message));
  }

 private:
  mavlink::u8 type_;
  ParameterTable parameters_;
  std::unique_ptr<autopilot::Line> line_;
  mavlink::Encoder encoder_{{1, mavlink::kComponentAutopilot}};
  mavlink::Decoder decoder_;
  Nanoseconds offset_ = 0, heartbeat_due_ = 0;
  bool armed_ = false, offboard_ = false;
  double pressure_ = 101325;
  std::optional<Vector3> field_;  // goes with the next IMU sample
};

}  // namespace dunlin::fake_autopilot
