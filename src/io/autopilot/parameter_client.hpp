// Reads and sets the autopilot's parameters by name, over a link that loses packets. It allocates nothing.
#pragma once

#include <boost/container/static_vector.hpp>
#include <variant>

#include "dunlin/types.hpp"
#include "io/autopilot/vehicle_status.hpp"

namespace dunlin::autopilot {

/// As on the wire: 16 letters at most.
class ParameterName {
 public:
  ParameterName() = default;
  ParameterName(std::string_view name) {
    name.substr(0, name.find('\0')).copy(letters_.data(), letters_.size());
  }
  ParameterName(const char* name) : ParameterName(std::string_view(name)) {}

  [[nodiscard]] std::string_view view() const {
    const std::string_view all(letters_.data(), letters_.size());
    return all.substr(0, all.find('\0'));
  }
  bool operator==(const ParameterName&) const = default;

 private:
  std::array<char, 16> letters_{};
};

struct ParameterRequest {
  ParameterName name;
  std::optional<double> value;  ///< to set; with none it is only read
  bool in_flight = false;       ///< it may be set while the vehicle is armed
};

struct ParameterReply {
  enum Outcome {
    read,        ///< also of one that the autopilot reports unasked, as when the pilot sets it
    set,         ///< it has the value that was asked for
    refused,     ///< it keeps another value
    armed,       ///< it was not set, since the vehicle is armed
    missing,     ///< this firmware has none of that name, or hides it until a feature is enabled
    unanswered,  ///< nothing is known
  };
  ParameterName name;
  Outcome outcome = unanswered;
  double value = 0;  ///< that it has, unless it is missing or unanswered
};

using ParameterReplies = boost::container::static_vector<ParameterReply, 64>;

class ParameterClient {
 public:
  using Message = std::variant<mavlink::ParamRequestRead, mavlink::ParamSet>;
  static constexpr std::size_t kMostReads = 8, kMostRequests = 16;

  /// False if too many are waiting; reads leave room for sets. A set takes the place of any request for that
  /// name, and a read shares its reply.
  [[nodiscard]] bool ask(const ParameterRequest& request);
  void take(const mavlink::Packet& packet, const VehicleStatus& vehicle, ParameterReplies& replies);
  /// To send now. Every request has its reply within about 8 s, even if no autopilot is heard.
  boost::container::static_vector<Message, kMostRequests + 1> due(Nanoseconds now,
                                                                  const VehicleStatus& vehicle,
                                                                  ParameterReplies& replies);

 private:
  /// A parameter is read before it is set: PX4 wants its type, and a write that changes nothing is spared.
  struct Exchange {
    ParameterRequest request;
    std::optional<double> value;
    mavlink::u8 type = 0;
    Nanoseconds due = 0;
    int tries = 0;
    int ignored = 0;     // tries during which the autopilot answered something else
    bool heard = false;  // in this try
  };

  void take_value(const mavlink::ParamValue& message, const VehicleStatus& vehicle,
                  ParameterReplies& replies);
  static std::optional<ParameterReply::Outcome> failure(const Exchange& exchange,
                                                        const VehicleStatus& vehicle);
  Exchange* find(const ParameterName& name);
  void finish(Exchange& exchange, ParameterReply::Outcome outcome, ParameterReplies& replies);

  boost::container::static_vector<Exchange, kMostRequests> exchanges_;
};

}  // namespace dunlin::autopilot
