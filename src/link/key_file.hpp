#pragma once

#include <optional>
#include <string>

#include "mavlink/codec.hpp"

namespace dunlin::link {

/// 64 hex digits. Nothing for an empty path. Throws InputError.
std::optional<mavlink::Key> read_key(const std::string& path);

}  // namespace dunlin::link
