// What `dunlin gather` writes.
#pragma once

#include <span>

#include "archive/flight.hpp"

namespace dunlin::archive {

/// Of all its files. It rises when a name or a meaning changes, not when one is added.
constexpr int kArchiveFormatVersion = 1;
constexpr const char* kPageFile = "archive.html";

/// All are written out before any takes its name, and archive.json comes last.
void write_archive(std::span<const Flight> flights, const std::filesystem::path& folder);

}  // namespace dunlin::archive
