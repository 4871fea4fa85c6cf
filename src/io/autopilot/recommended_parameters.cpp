#include "io/autopilot/recommended_parameters.hpp"

#include <algorithm>
#include <sstream>

namespace dunlin::autopilot {
namespace {

constexpr std::pair<std::string_view, const char*> kSetUps[] = {
#include "recommended_parameters.inc"
};

}  // namespace

// ArduPilot's files have NAME,VALUE. QGroundControl's have a system and a component first, between tabs.
std::vector<ParameterValue> recommended_parameters(std::string_view set_up) {
  std::vector<ParameterValue> values;
  for (const auto& [name, text] : kSetUps) {
    std::istringstream lines(name == set_up ? text : "");
    for (std::string line; std::getline(lines, line);) {
      if (line.empty() || line.starts_with('#')) continue;
      std::ranges::replace(line, ',', ' ');
      std::istringstream fields(line.substr(line.find_first_not_of("0123456789\t")));
      ParameterValue& parameter = values.emplace_back();
      fields >> parameter.name >> parameter.value;
    }
  }
  return values;
}

}  // namespace dunlin::autopilot
