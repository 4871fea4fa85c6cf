// Any log to a log folder.
#pragma once

#include "logs/log.hpp"

namespace dunlin {

/// Writes `folder`/mav0, whole or not at all, and returns a line for each sensor in it. With none, it writes
/// nothing. It replaces only an earlier conversion.
std::vector<std::string> convert(Log& log, const std::filesystem::path& folder);

}  // namespace dunlin
