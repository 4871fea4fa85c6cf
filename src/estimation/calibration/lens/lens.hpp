// The lens models that can be fitted. Unlike CameraModel, these take rays of 90 degrees and more.
#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "core/geometry/rotation.hpp"
#include "dunlin/calibration.hpp"

namespace dunlin {

/// Navigation uses the first three as they are. The others are refitted when their file is read.
enum class LensModel {
  pinhole,
  radial_tangential,
  equidistant,
  double_sphere,
  extended_unified,
  unified,
  rational
};

struct LensModelSpec {
  LensModel model;
  std::string_view name;                       ///< for --model
  std::string_view projection, distortion;     ///< in a file
  std::vector<std::string_view> coefficients;  ///< their names
};
std::span<const LensModelSpec> lens_models();
const LensModelSpec& spec_of(LensModel model);

/// fx, fy, cx, cy, and then the coefficients in the order of their names; the rest are 0.
constexpr int kLensNumbers = 12;
using LensNumbers = Vec<kLensNumbers>;

struct Lens {
  LensModel model = LensModel::pinhole;
  int width = 0, height = 0;
  LensNumbers numbers = LensNumbers::Zero();

  /// Of a point in the camera's frame. Nothing where the model has no value.
  [[nodiscard]] std::optional<Vec2> project(const Vec3& point) const;
  std::optional<Vec2> project(const Vec3& point, Mat<2, 3>& on_point, Mat<2, kLensNumbers>& on_numbers) const;
  /// A unit vector. Nothing beyond the part of the model that is one-to-one.
  [[nodiscard]] std::optional<Vec3> unproject(const Vec2& pixel) const;
};

Lens to_lens(const CameraCalibration& camera);
/// Sets the size and the lens, and leaves the rest. Only the first three models have their coefficients
/// there.
void assign_lens(const Lens& lens, CameraCalibration& camera);

}  // namespace dunlin
