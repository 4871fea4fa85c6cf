#include "estimation/calibration/lens/lens.hpp"

#include <ceres/jet.h>

#include <Eigen/LU>

namespace dunlin {
namespace {

using LensJet = ceres::Jet<double, 3 + kLensNumbers>;

/// `n` has the lens's numbers. The sphere models are as in Usenko, Demmel and Cremers (2018).
template <class T>
bool project_through(LensModel model, const T* n, const T* point, T* pixel) {
  using std::atan2, std::sqrt;
  constexpr double kLeastDepth = 0.02;  // over the distance from the axis
  const T &x = point[0], &y = point[1], &z = point[2], *k = n + 4;
  const T r2 = x * x + y * y;
  T depth = z;
  if (model == LensModel::equidistant && r2 > 1e-16 * z * z) {
    const T r = sqrt(r2), angle = atan2(r, z), a2 = angle * angle;
    const T gain = angle * (1.0 + a2 * (k[0] + a2 * (k[1] + a2 * (k[2] + a2 * k[3])))) / r;
    pixel[0] = n[0] * gain * x + n[2];
    pixel[1] = n[1] * gain * y + n[3];
    return true;
  }
  if (model == LensModel::unified) depth = z + k[0] * sqrt(r2 + z * z);
  if (model == LensModel::extended_unified) depth = k[0] * sqrt(k[1] * r2 + z * z) + (1.0 - k[0]) * z;
  if (model == LensModel::double_sphere) {
    const T shifted = z + k[0] * sqrt(r2 + z * z);
    depth = k[1] * sqrt(r2 + shifted * shifted) + (1.0 - k[1]) * shifted;
  }
  if (!(depth > 0.0 && depth * depth > square(kLeastDepth) * r2)) return false;
  T u = x / depth, v = y / depth;
  const T s = u * u + v * v;
  if (model == LensModel::radial_tangential) {
    const T gain = 1.0 + s * (k[0] + s * (k[1] + s * k[4])), uv = 2.0 * u * v;
    u = gain * u + k[2] * uv + k[3] * (s + 2.0 * u * u);
    v = gain * v + k[3] * uv + k[2] * (s + 2.0 * v * v);
  } else if (model == LensModel::rational) {
    const T below = 1.0 + s * (k[3] + s * (k[4] + s * k[5]));
    if (!(below > 0.0)) return false;
    const T gain = (1.0 + s * (k[0] + s * (k[1] + s * k[2]))) / below;
    u *= gain;
    v *= gain;
  }
  pixel[0] = n[0] * u + n[2];
  pixel[1] = n[1] * v + n[3];
  return true;
}

}  // namespace

std::span<const LensModelSpec> lens_models() {
  using enum LensModel;
  static const LensModelSpec models[] = {
      {pinhole, "pinhole", "pinhole", "none", {}},
      {radial_tangential,
       "radial-tangential",
       "pinhole",
       "radial-tangential",
       {"k1", "k2", "p1", "p2", "k3"}},
      {equidistant, "equidistant", "pinhole", "equidistant", {"k1", "k2", "k3", "k4"}},
      {double_sphere, "double-sphere", "ds", "none", {"xi", "alpha"}},
      {extended_unified, "extended-unified", "eucm", "none", {"alpha", "beta"}},
      {unified, "unified", "omni", "none", {"xi"}},
      {rational, "rational", "pinhole", "rational_polynomial", {"k1", "k2", "k3", "k4", "k5", "k6"}}};
  return models;
}

const LensModelSpec& spec_of(LensModel model) { return lens_models()[static_cast<std::size_t>(model)]; }

std::optional<Vec2> Lens::project(const Vec3& point) const {
  Vec2 pixel;
  return project_through(model, numbers.data(), point.data(), pixel.data()) ? std::optional(pixel)
                                                                            : std::nullopt;
}

std::optional<Vec2> Lens::project(const Vec3& point, Mat<2, 3>& on_point,
                                  Mat<2, kLensNumbers>& on_numbers) const {
  std::array<LensJet, 3 + kLensNumbers> in;
  for (int i = 0; i < std::ssize(in); ++i) in[i] = LensJet(i < 3 ? point[i] : numbers[i - 3], i);
  std::array<LensJet, 2> out;
  if (!project_through(model, in.data() + 3, in.data(), out.data())) return std::nullopt;
  for (int axis = 0; axis < 2; ++axis) {
    on_point.row(axis) = out[axis].v.head<3>();
    on_numbers.row(axis) = out[axis].v.tail<kLensNumbers>();
  }
  return Vec2(out[0].a, out[1].a);
}

// Newton's method from the axis outwards, in steps too short to leap over a fold.
std::optional<Vec3> Lens::unproject(const Vec2& pixel) const {
  constexpr double kLongestStep = 0.15;  // rad
  Mat3 frame = Mat3::Identity();         // its z is the ray
  for (int iteration = 0; iteration < 40; ++iteration) {
    Mat<2, 3> on_point;
    Mat<2, kLensNumbers> on_numbers;
    const std::optional<Vec2> at = project(frame.col(2), on_point, on_numbers);
    if (!at) return std::nullopt;
    const Mat2 slope = on_point * frame.leftCols<2>();
    if (!(slope.determinant() > 0)) return std::nullopt;
    if ((pixel - *at).norm() < 1e-8) return frame.col(2);
    Vec2 step = slope.inverse() * (pixel - *at);
    step *= std::min(1.0, kLongestStep / step.norm());
    frame = frame * exp_rotation({-step.y(), step.x(), 0});
  }
  return std::nullopt;
}

Lens to_lens(const CameraCalibration& camera) {
  Lens lens{
      camera.distortion == Distortion::equidistant ? LensModel::equidistant : LensModel::radial_tangential,
      camera.width, camera.height};
  lens.numbers.head<4>() << camera.fx, camera.fy, camera.cx, camera.cy;
  lens.numbers.segment<5>(4) = Vec<5>(camera.coefficients.data());
  return lens;
}

void assign_lens(const Lens& lens, CameraCalibration& camera) {
  camera.width = lens.width;
  camera.height = lens.height;
  camera.fx = lens.numbers[0];
  camera.fy = lens.numbers[1];
  camera.cx = lens.numbers[2];
  camera.cy = lens.numbers[3];
  camera.distortion =
      lens.model == LensModel::equidistant ? Distortion::equidistant : Distortion::radial_tangential;
  camera.coefficients = {};
  if (lens.model <= LensModel::equidistant) std::copy_n(&lens.numbers[4], 5, camera.coefficients.begin());
}

}  // namespace dunlin
