// What `dunlin inspect` says of footage.
#pragma once

#include "io/footage/footage.hpp"
#include "io/logs/description.hpp"

namespace dunlin {

LogDescription describe(const Footage& footage);
/// Where it was taken, and what the pictures must make up for.
std::vector<std::string> footage_notes(const Footage& footage);

}  // namespace dunlin
