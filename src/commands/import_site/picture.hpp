// What was understood of a drawing, over the drawing's own lines, as SVG.
#pragma once

#include "mapping/floor_plan/site_from_drawing.hpp"

namespace dunlin {

std::string import_picture_svg(const floor_plan::Drawing& drawing, const floor_plan::ImportedSite& imported);

}  // namespace dunlin
