// Fits a lens to one that is given as pixels and their rays.
#pragma once

#include <span>

#include "estimation/calibration/lens/lens.hpp"

namespace dunlin {

/// A model, and how many of its coefficients are free.
struct LensForm {
  LensModel model = LensModel::equidistant;
  int coefficients = 4;
};

struct PixelBearing {
  Vec2 pixel;
  Vec3 bearing;
};

/// The lens of that form which best takes the bearings to the pixels. It begins from `near`, without its
/// coefficients if that has another model.
Lens refit_lens(Lens near, const LensForm& form, std::span<const PixelBearing> rays);

/// Of those pixels that have one.
std::vector<PixelBearing> bearings_of(const Lens& lens, std::span<const Vec2> pixels);

}  // namespace dunlin
