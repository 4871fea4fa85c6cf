#include "estimation/calibration/rig/lens_conversion.hpp"

#include <Eigen/Cholesky>

namespace dunlin {

Lens refit_lens(Lens near, const LensForm& form, std::span<const PixelBearing> rays) {
  constexpr int kIterations = 5;
  // A narrow view cannot tell the high powers apart, so a coefficient of 1 costs as much as this miss does.
  constexpr double kRidgePixels = 0.2;
  if (near.model != form.model) near.numbers.tail<kLensNumbers - 4>().setZero();
  near.model = form.model;
  const int free = 4 + form.coefficients;
  const LensNumbers first = near.numbers;
  LensNumbers ridge = LensNumbers::Constant(square(kRidgePixels) * static_cast<double>(rays.size() + 1));
  ridge.head<4>().fill(1e-6);
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    Eigen::MatrixXd normal = ridge.asDiagonal();
    Eigen::VectorXd gradient = ridge.cwiseProduct(near.numbers - first);
    for (const PixelBearing& ray : rays) {
      Mat<2, 3> on_point;
      Mat<2, kLensNumbers> slope;
      const std::optional<Vec2> pixel = near.project(ray.bearing, on_point, slope);
      if (!pixel) continue;
      normal += slope.transpose().lazyProduct(slope);
      gradient += slope.transpose() * (*pixel - ray.pixel);
    }
    near.numbers.head(free) -= Eigen::LLT<Eigen::MatrixXd>(normal.topLeftCorner(free, free))
                                   .solve(Eigen::VectorXd(gradient.head(free)));
  }
  return near;
}

std::vector<PixelBearing> bearings_of(const Lens& lens, std::span<const Vec2> pixels) {
  std::vector<PixelBearing> rays;
  for (const Vec2& pixel : pixels) {
    if (const std::optional<Vec3> bearing = lens.unproject(pixel)) rays.push_back({pixel, *bearing});
  }
  return rays;
}

}  // namespace dunlin
