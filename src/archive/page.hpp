// archive.html: one file that opens offline, and has no scripts.
#pragma once

#include <span>

#include "archive/flight.hpp"

namespace dunlin::archive {

/// The links to the runs' reports are relative to `folder`, where the page will be.
std::string archive_page(std::span<const Flight> flights, const std::filesystem::path& folder);

}  // namespace dunlin::archive
