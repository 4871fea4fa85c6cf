// The stand-in's parameters: those that dunlin recommends for PX4. They can be read and set, and govern
// nothing.
#pragma once

#include <variant>

#include "io/autopilot/recommended_parameters.hpp"
#include "io/mavlink/codec.hpp"

namespace dunlin::fake_autopilot {

class ParameterTable {
 public:
  using Answer = std::variant<mavlink::ParamValue, mavlink::ParamError>;

  explicit ParameterTable(std::string_view set_up) : values_(autopilot::recommended_parameters(set_up)) {}

  /// Nothing if the packet is not about a parameter.
  std::optional<Answer> answer(const mavlink::Packet& packet);

 private:
  std::vector<autopilot::ParameterValue> values_;
};

}  // namespace dunlin::fake_autopilot
