#include "mapping/mosaic/overlaps.hpp"

#include "mapping/mosaic/shot_choice.hpp"

namespace dunlin::mosaic {

void Overlaps::add(const Landscape& landscape, const CameraShot& shot, const Bitmap& picture, float penalty) {
  constexpr double kRim = 0.1;  // of the half side, where the lens is worst and a seam has no room
  constexpr float kDarkest = 4, kBrightest = 250, kColourful = 3;
  BitmapPyramid pyramid(picture, shot.lens.width, shot.lens.height);
  const Vec2 half = Vec2(shot.lens.width - 1, shot.lens.height - 1) / 2;
  const double shrink = static_cast<double>(shot.lens.width) / picture.width;
  landscape.for_each_seen(shot, grid_, [&](int cell, const GroundLook& look) {
    const double cell_px = grid_.spacing / look.gsd;
    const Vec2 from_middle = look.pixel - half, at = from_middle.cwiseQuotient(half);
    if ((half - from_middle.cwiseAbs()).minCoeff() < cell_px)
      return;  // the whole cell must be in the picture
    const double inside = std::min((1 - at.cwiseAbs().maxCoeff()) / kRim, 1.0);
    CellView view{layers_,
                  static_cast<float>(-std::log(view_quality(look.gsd, look.steepness, gsd_)) +
                                     square(1 - inside) + penalty),
                  static_cast<float>(at.x()), static_cast<float>(at.y())};
    const auto u = static_cast<float>(look.pixel.x()), v = static_cast<float>(look.pixel.y());
    const Rgb colour = pyramid.level(cell_px).at(u, v);
    for (int k = 0; k < 3; ++k) view.tone[k] = std::log(std::max(colour[k], kDarkest));
    const auto [least, most] = std::ranges::minmax(colour);
    view.clipped = most > kBrightest || least < kDarkest;
    has_colour_ = has_colour_ || most - least > kColourful;

    // A Laplacian of one size on the ground, so that pictures from different ranges can be compared.
    const auto step = static_cast<float>(1.5 * shrink * gsd_ / look.gsd);
    const BitmapPyramid::Level fine = pyramid.level(step / 1.5);
    const auto green = [&](float right, float down) { return fine.at(u + right, v + down)[1]; };
    view.detail =
        std::abs(green(step, 0) + green(-step, 0) + green(0, step) + green(0, -step) - 4 * green(0, 0)) /
        std::max(colour[1], 4 * kDarkest);
    insert(cell, view);
  });
  ++layers_;
}

void Overlaps::insert(int cell, const CellView& view) {
  if (index_[cell] < 0) {
    index_[cell] = static_cast<int>(stacks_.size());
    stacks_.push_back({cell});
  }
  Stack& stack = stacks_[index_[cell]];
  int at = stack.count;
  for (; at > 0 && stack.views[at - 1].cost > view.cost; --at) {
    if (at < kViewsKept) stack.views[at] = stack.views[at - 1];
  }
  if (at < kViewsKept) stack.views[at] = view;
  stack.count = std::min(stack.count + 1, kViewsKept);
}

std::vector<float> blur_penalties(const Overlaps& overlaps) {
  constexpr double kUsualShare = 0.8, kWeight = 3;
  std::vector<Vec2> sums(overlaps.layers(), Vec2::Constant(1e-3));  // its own detail, and the others'
  for (const Overlaps::Stack& stack : overlaps.stacks()) {
    float total = 0;
    for (const CellView& view : stack.used()) total += view.detail;
    for (const CellView& view : stack.used()) {
      if (stack.count > 1) sums[view.layer] += Vec2(view.detail, (total - view.detail) / (stack.count - 1.0));
    }
  }
  std::vector<float> penalties;
  for (const Vec2& sum : sums)
    penalties.push_back(
        static_cast<float>(kWeight * std::max(std::log(kUsualShare * sum.y() / sum.x()), 0.0)));
  return penalties;
}

}  // namespace dunlin::mosaic
