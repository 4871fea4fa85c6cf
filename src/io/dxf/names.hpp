// The names of layers and blocks, from a drawing's code page.
#pragma once

#include <string_view>

#include "mapping/floor_plan/drawing.hpp"

namespace dunlin::dxf {

/// `code_page` is as the header has it: "ANSI_1251".
floor_plan::DrawnName decode_name(std::string_view bytes, std::string_view code_page);

}  // namespace dunlin::dxf
