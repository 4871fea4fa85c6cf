// A DXF drawing's model space, with its blocks expanded. Text and dimensions are left out.
#pragma once

#include <filesystem>

#include "mapping/floor_plan/drawing.hpp"

namespace dunlin {

/// By its extension or its first bytes. A DWG file counts, so that it is refused for what it is.
bool is_cad_drawing(const std::filesystem::path& path);

/// Throws InputError, which does not name the file.
floor_plan::Drawing read_dxf(const std::filesystem::path& path);

}  // namespace dunlin
