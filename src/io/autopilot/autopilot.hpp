// Our end of the conversation with PX4 or ArduPilot: who is there, in what state, and what it senses.
#pragma once

#include "core/threads/fixed_text.hpp"
#include "dunlin/results.hpp"
#include "io/autopilot/flight_clock.hpp"
#include "io/autopilot/line.hpp"
#include "io/autopilot/origin_keeper.hpp"
#include "io/autopilot/parameter_client.hpp"
#include "io/autopilot/report_reader.hpp"
#include "io/autopilot/sensor_reader.hpp"
#include "io/autopilot/stream_requests.hpp"

namespace dunlin::autopilot {

/// Where the autopilot has itself, in its local frame.
struct OwnEstimate {
  Nanoseconds position_time = 0, attitude_time = 0;
  std::optional<Vector3> position, roll_pitch_yaw;
};

/// For one thread. Once it is made it takes no lock, and allocates only to lengthen the lists of a News.
class Autopilot {
 public:
  struct Options {
    int system = 0;  ///< 0 takes the first that is heard
    std::optional<mavlink::SigningKey> key;
    bool sensors = true;  ///< if not, they and the flight's clock come from elsewhere
    int imu_rate_hz = 200, receiver = 1;
    bool steered = false;                       ///< its mode and its own estimate are wanted often
    std::optional<OriginKeeper::Offer> origin;  ///< for an EKF that has none
  };
  struct News : Readings {
    std::vector<Notice> notices;
    OwnEstimate estimate;  ///< only what is new
    ParameterReplies parameters;
    boost::container::static_vector<mavlink::CommandAck, 16> acks;  ///< of our own commands
  };

  Autopilot(const Options& options, std::unique_ptr<Line> line, FlightClock& clock);

  [[nodiscard]] int descriptor() const { return line_->descriptor(); }
  /// Reads what has come, and answers it.
  void listen(News& news);
  /// The heartbeat, TIMESYNC and our requests. Call it ten times a second or more.
  void keep_up(bool navigating, News& news);

  template <class Message>
  void send(const Message& message) {
    unsent_ += line_->write(encoder_.pack(message)) ? 0 : 1;
  }
  /// Reads or sets a parameter. The reply comes in a News. False if too many are waiting.
  [[nodiscard]] bool ask(const ParameterRequest& request) { return parameters_.ask(request); }
  /// It then tells again why it would not arm.
  void ask_for_prearm_checks();
  /// To the ground station, in pieces if it is long.
  void tell(mavlink::u8 severity, std::string_view text);
  void disown(const mavlink::GpsInput& sent) { sensors_.disown(sent); }

  [[nodiscard]] const VehicleStatus& vehicle() const { return vehicle_; }
  [[nodiscard]] StreamCounts streams() const { return requests_.counts(); }
  /// UTC, from the autopilot's receiver, or else from this computer.
  [[nodiscard]] Nanoseconds unix_time() const;
  /// How the link is doing, or why it is not.
  [[nodiscard]] FixedText describe() const;

 private:
  bool is_the_autopilot(const mavlink::Packet& packet);
  void take(const mavlink::Packet& packet, Nanoseconds arrived, News& news);
  void take_heartbeat(const mavlink::Heartbeat& beat, Nanoseconds arrived, News& news);
  void take_status(const mavlink::Packet& packet);
  void take_ack(const mavlink::CommandAck& ack, News& news);
  void tell_changes(const VehicleStatus& before, News& news);
  void send_requests(Nanoseconds now);
  void command(mavlink::u16 number, float first = 0);
  void start_again();
  void take_timesync(const mavlink::Timesync& sync, mavlink::Address from, Nanoseconds arrived);
  void take_estimate(const mavlink::Packet& packet, Nanoseconds arrived, OwnEstimate& estimate) const;
  void say(News& news, const char* name, const FixedText& reason) const;

  Options options_;
  std::unique_ptr<Line> line_;
  FlightClock& clock_;
  mavlink::Encoder encoder_;
  mavlink::Decoder decoder_;
  SensorReader sensors_;
  StreamRequests requests_;
  ParameterClient parameters_;
  ReportReader reports_;
  OriginKeeper origin_;
  VehicleStatus vehicle_;
  std::optional<Nanoseconds> unix_minus_host_;
  Nanoseconds last_heard_ = 0, last_beat_ = 0, next_heartbeat_ = 0, next_sync_ = 0, next_version_ = 0;
  int restarts_ = 0, version_requests_ = 0;
  bool flew_ = false;  // since it was armed
  mavlink::u16 texts_ = 0;
  std::int64_t unsent_ = 0;
};

}  // namespace dunlin::autopilot
