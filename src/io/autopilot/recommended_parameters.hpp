// The parameter files that dunlin ships, compiled in.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace dunlin::autopilot {

struct ParameterValue {
  std::string name;
  double value = 0;
};

/// `set_up` is a file's name without its extension, such as "arducopter-indoors". Empty if there is none.
std::vector<ParameterValue> recommended_parameters(std::string_view set_up);

}  // namespace dunlin::autopilot
