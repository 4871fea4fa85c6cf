#include "perception/tracking/corners.hpp"

#include <algorithm>
#include <cmath>

#include "core/math/statistics.hpp"
#include "perception/tracking/corner_strength.hpp"

namespace dunlin {
namespace {

constexpr int kMargin = 5;  // pixels of the corners' level; leaves room for a patch

}  // namespace

CornerGrid::CornerGrid(int width, int height, int cells, int level)
    : level_(level + 1),
      step_(1 << level_),
      width_(width / step_),
      height_(height / step_),
      spacing_(std::max(std::sqrt(1.0 * width * height / cells), 8.0)),
      columns_(std::max(1, static_cast<int>(std::lround(width / spacing_)))),
      rows_(std::max(1, static_cast<int>(std::lround(height / spacing_)))),
      stride_(strength_stride(width_)),
      strength_(stride_ * height_),
      scratch_(strength_scratch_size(width_)),
      occupied_(columns_ * rows_) {
  quiet_strength_.reserve(strength_.size());
  bests_.reserve(occupied_.size());
  found_.reserve(occupied_.size());
}

int CornerGrid::cell_of(const Vec2& pixel) const {
  const int column = std::clamp(static_cast<int>(pixel.x() * columns_ / (step_ * width_)), 0, columns_ - 1);
  const int row = std::clamp(static_cast<int>(pixel.y() * rows_ / (step_ * height_)), 0, rows_ - 1);
  return row * columns_ + column;
}

void CornerGrid::keep_clear(const Vec2& pixel) {
  const int reach = static_cast<int>(0.4 * spacing_ / step_) + 1;
  const int x = static_cast<int>(pixel.x() / step_), y = static_cast<int>(pixel.y() / step_);
  const int left = std::clamp(x - reach, 0, width_), right = std::clamp(x + reach + 1, 0, width_);
  for (int row = std::max(y - reach, 0); row <= std::min(y + reach, height_ - 1); ++row) {
    for (std::vector<float>* strengths : {&strength_, &quiet_strength_}) {
      if (!strengths->empty()) std::fill_n(&(*strengths)[row * stride_ + left], right - left, 0.0F);
    }
  }
}

Corner CornerGrid::best_in(int cell, const Mask& mask, std::span<const float> strengths) const {
  const int column = cell % columns_, row = cell / columns_;
  const int left = std::max(column * width_ / columns_, kMargin);
  const int right = std::min((column + 1) * width_ / columns_, width_ - kMargin);
  const int top = std::max(row * height_ / rows_, kMargin);
  const int bottom = std::min((row + 1) * height_ / rows_, height_ - kMargin);
  Corner best{Vec2::Zero(), 0};
  for (int y = top; y < bottom; ++y) {
    const float* strength = &strengths[y * stride_];
    for (int x = left; x < right; ++x) {
      if (strength[x] <= best.strength) continue;
      const Vec2 pixel(step_ * (x + 0.5) - 0.5, step_ * (y + 0.5) - 0.5);
      if (mask.allows(pixel)) best = {pixel, strength[x]};
    }
  }
  return best;
}

void CornerGrid::hush(const Mask& mask) {
  constexpr double kQuietShare = 0.2, kLoudOverQuiet = 3;
  constexpr int kReach = 4;  // half a patch
  bests_.clear();
  for (int cell = 0; cell < columns_ * rows_; ++cell) {
    if (const float best = best_in(cell, mask, strength_).strength; best >= kMinCornerStrength)
      bests_.push_back(best);
  }
  const double loud = kLoudOverQuiet * quantile(bests_, kQuietShare);
  quiet_strength_ = strength_;
  for (int y = kReach; y < height_ - kReach; ++y) {
    for (int x = kReach; x < width_ - kReach; ++x) {
      if (strength_[y * stride_ + x] <= loud) continue;
      for (int row = y - kReach; row <= y + kReach; ++row)
        std::fill_n(&quiet_strength_[row * stride_ + x - kReach], 2 * kReach + 1, 0.0F);
    }
  }
}

std::span<const Corner> CornerGrid::find(const Pyramid& pyramid, const Mask& mask,
                                         std::span<const Vec2> taken, bool quiet) {
  // Some cells still take what is strongest: it may stand, and if not it shows that the traffic goes on.
  constexpr int kBoldOneIn = 7;
  corner_strength(pyramid[level_], strength_, scratch_);
  quiet ? hush(mask) : quiet_strength_.clear();
  std::ranges::fill(occupied_, 0);
  for (const Vec2& pixel : taken) {
    occupied_[cell_of(pixel)] = 1;
    keep_clear(pixel);
  }
  found_.clear();
  for (int cell = 0; cell < columns_ * rows_; ++cell) {
    if (occupied_[cell] != 0) continue;
    const Corner best = best_in(cell, mask, quiet && cell % kBoldOneIn != 0 ? quiet_strength_ : strength_);
    if (best.strength < kMinCornerStrength) continue;
    found_.push_back(best);
    keep_clear(best.pixel);
  }
  std::ranges::sort(found_, std::greater{}, &Corner::strength);
  return found_;
}

}  // namespace dunlin
