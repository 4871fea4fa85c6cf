// How blurred a picture is, as the sigma of a Gaussian in pixels.
#pragma once

#include "perception/target_detection/scale_space.hpp"

namespace dunlin::target_detection {

/// Across the edge at a pixel. The picture must be flat by `reach` from it, on both sides.
double edge_blur(const ScaleSpace& picture, const Vec2& pixel, const Vec2& reach);

/// From its strongest edges, whatever they belong to; 0 if it has none.
double picture_blur(const ScaleSpace& picture);

}  // namespace dunlin::target_detection
