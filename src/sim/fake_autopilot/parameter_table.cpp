#include "sim/fake_autopilot/parameter_table.hpp"

#include <algorithm>
#include <bit>

#include "io/autopilot/parameter_client.hpp"

namespace dunlin::fake_autopilot {

std::optional<ParameterTable::Answer> ParameterTable::answer(const mavlink::Packet& packet) {
  constexpr mavlink::u8 kDoesNotExist = 1;
  const auto read = packet.as<mavlink::ParamRequestRead>();
  const auto set = packet.as<mavlink::ParamSet>();
  if (!read && !set) return std::nullopt;
  const autopilot::ParameterName name({read ? read->param_id : set->param_id, sizeof set->param_id});
  const auto named = [&](auto message) {
    name.view().copy(message.param_id, sizeof message.param_id);
    return message;
  };
  const auto found = std::ranges::find(values_, name.view(), &autopilot::ParameterValue::name);
  if (found == values_.end())
    return named(mavlink::ParamError{-1, packet.from.system, packet.from.component, {}, kDoesNotExist});
  if (set) found->value = std::bit_cast<float>(mavlink::u32{set->param_value});
  return named(mavlink::ParamValue{std::bit_cast<mavlink::u32>(static_cast<float>(found->value)),
                                   static_cast<mavlink::u16>(values_.size()),
                                   static_cast<mavlink::u16>(found - values_.begin()),
                                   {},
                                   mavlink::kParamReal32});
}

}  // namespace dunlin::fake_autopilot
