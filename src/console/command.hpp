#pragma once

#include <string_view>

#include "console/desk.hpp"

namespace dunlin::console {

struct Command {
  Request request;
  std::optional<double> issued_s;  ///< on the server's clock, if the sender says
};

/// From the body of POST /api/command. Throws Refusal.
Command parse_command(std::string_view body);

}  // namespace dunlin::console
