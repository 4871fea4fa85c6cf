#include "io/autopilot/parameter_client.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace dunlin::autopilot {
namespace {

using namespace mavlink;

ParameterName name_in(const char (&id)[16]) { return std::string_view(id, sizeof id); }

/// ArduPilot casts an integer to a float. PX4 sends its bytes, and has no integers but those of 32 bits.
bool is_bytewise(u8 type, const VehicleStatus& vehicle) {
  return vehicle.make == kAutopilotPx4 && type != kParamReal32;
}

double decoded(u32 bits, bool bytewise) {
  if (bytewise) return std::bit_cast<i32>(bits);
  return std::bit_cast<float>(bits);
}

u32 encoded(double value, bool bytewise) {
  return bytewise ? static_cast<u32>(std::llround(value)) : std::bit_cast<u32>(static_cast<float>(value));
}

/// Or else an autopilot would round it, or wrap it, to something that nobody asked for.
bool fits(double value, u8 type) {
  constexpr u8 kInt8 = 2, kInt16 = 4;
  if (type == kParamReal32) return std::abs(value) < 1e38;
  const double limit = type == kInt8 ? 0x1p7 : type == kInt16 ? 0x1p15 : 0x1p31;
  return value == std::round(value) && value >= -limit && value < limit;
}

}  // namespace

ParameterClient::Exchange* ParameterClient::find(const ParameterName& name) {
  const auto found =
      std::ranges::find_if(exchanges_, [&](const Exchange& one) { return one.request.name == name; });
  return found == exchanges_.end() ? nullptr : &*found;
}

bool ParameterClient::ask(const ParameterRequest& request) {
  if (Exchange* waiting = find(request.name)) {
    if (request.value &&
        (request.value != waiting->request.value || request.in_flight != waiting->request.in_flight))
      *waiting = {request};
    return true;
  }
  if (exchanges_.size() >= (request.value ? kMostRequests : kMostReads)) return false;
  exchanges_.push_back({request});
  return true;
}

void ParameterClient::finish(Exchange& exchange, ParameterReply::Outcome outcome, ParameterReplies& replies) {
  if (replies.size() < replies.capacity())
    replies.push_back({exchange.request.name, outcome, exchange.value.value_or(0)});
  exchanges_.erase(exchanges_.begin() + (&exchange - exchanges_.data()));
}

void ParameterClient::take(const Packet& packet, const VehicleStatus& vehicle, ParameterReplies& replies) {
  constexpr u8 kDoesNotExist = 1;
  // Until the heartbeat has named the make, a value cannot be decoded.
  if (const auto value = packet.as<ParamValue>(); value && vehicle.heard)
    take_value(*value, vehicle, replies);
  const auto error = packet.as<ParamError>();
  if (Exchange* exchange = error ? find(name_in(error->param_id)) : nullptr) {
    if (error->error == kDoesNotExist) return finish(*exchange, ParameterReply::missing, replies);
    if (exchange->value) finish(*exchange, ParameterReply::refused, replies);
  }
}

void ParameterClient::take_value(const ParamValue& message, const VehicleStatus& vehicle,
                                 ParameterReplies& replies) {
  const bool bytewise = is_bytewise(message.param_type, vehicle);
  const double value = decoded(message.param_value, bytewise);
  for (Exchange& exchange : exchanges_) exchange.heard = true;
  Exchange* exchange = find(name_in(message.param_id));
  if (exchange == nullptr) {
    // A ground station's download must leave room for the replies that are waited for.
    if (replies.size() < replies.capacity() / 2)
      replies.push_back({name_in(message.param_id), ParameterReply::read, value});
    return;
  }
  const bool first = !std::exchange(exchange->value, value);
  exchange->type = message.param_type;
  const std::optional<double> wanted = exchange->request.value;
  if (!wanted) return finish(*exchange, ParameterReply::read, replies);
  if (!fits(*wanted, exchange->type)) return finish(*exchange, ParameterReply::refused, replies);
  if (value == decoded(encoded(*wanted, bytewise), bytewise))
    return finish(*exchange, ParameterReply::set, replies);
  // After that, the old value may only be a late answer to a read, so it is no refusal yet.
  if (first) *exchange = {exchange->request, value, exchange->type};
}

// ArduPilot says nothing of a name that it lacks. That is told from a poor link by its answering for another.
std::optional<ParameterReply::Outcome> ParameterClient::failure(const Exchange& exchange,
                                                                const VehicleStatus& vehicle) {
  constexpr int kMostIgnored = 6, kMostTries = 16;
  if (exchange.value && vehicle.armed && !exchange.request.in_flight) return ParameterReply::armed;
  if (exchange.ignored >= kMostIgnored)
    return exchange.value ? ParameterReply::refused : ParameterReply::missing;
  return exchange.tries >= kMostTries ? std::optional(ParameterReply::unanswered) : std::nullopt;
}

boost::container::static_vector<ParameterClient::Message, ParameterClient::kMostRequests + 1>
ParameterClient::due(Nanoseconds now, const VehicleStatus& vehicle, ParameterReplies& replies) {
  constexpr Nanoseconds kPatience = 250'000'000;
  const auto [system, component] = vehicle.address;
  boost::container::static_vector<Message, kMostRequests + 1> messages;
  bool retrying = false;
  for (std::size_t i = exchanges_.size(); i-- > 0;) {
    Exchange& exchange = exchanges_[i];
    if (now < exchange.due) continue;
    exchange.ignored += std::exchange(exchange.heard, false) && exchange.tries > 0 ? 1 : 0;
    if (const auto outcome = failure(exchange, vehicle)) {
      finish(exchange, *outcome, replies);
      continue;
    }
    exchange.due = now + kPatience;
    retrying |= exchange.tries++ > 0;
    if (!vehicle.heard) continue;
    const auto send = [&](auto message) {
      exchange.request.name.view().copy(message.param_id, sizeof message.param_id);
      messages.emplace_back(message);
    };
    if (exchange.value && exchange.request.value) {
      send(ParamSet{encoded(*exchange.request.value, is_bytewise(exchange.type, vehicle)),
                    system,
                    component,
                    {},
                    exchange.type});
    } else {
      send(ParamRequestRead{-1, system, component});
    }
  }
  // The first parameter, which every autopilot has.
  if (retrying && vehicle.heard) messages.emplace_back(ParamRequestRead{0, system, component});
  return messages;
}

}  // namespace dunlin::autopilot
