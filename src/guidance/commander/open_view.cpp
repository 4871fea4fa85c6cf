#include "guidance/commander/open_view.hpp"

#include "core/geometry/transform.hpp"

namespace dunlin::commander {
namespace {

constexpr int kBearings = 24;
constexpr double kBetweenBearings = 2 * kPi / kBearings;

double sight_along(const site_map::Solids& solids, const Vec3& position, double bearing) {
  constexpr double kStride = 0.5;  // m
  constexpr int kMostStrides = 6;
  const Vec3 stride = kStride * Vec3(std::cos(bearing), std::sin(bearing), 0);
  int strides = 1;
  while (strides < kMostStrides && !solids.block(position, position + strides * stride)) ++strides;
  return strides * kStride;
}

}  // namespace

std::optional<double> open_heading(const site_map::Solids& solids,
                                   const std::vector<CameraCalibration>& cameras, const Vec3& position,
                                   double heading) {
  constexpr double kSteep = 0.7, kNearWall = 2, kClearlyBetter = 1.3;
  constexpr double kCostOfTurning = 0.4;  // m of sight for each radian
  constexpr int kAside = 2;               // bearings that the picture holds on each side
  const Vec3 axis =
      cameras.empty() ? Vec3::UnitX() : Vec3(to_transform(cameras[0].body_T_camera).rotation.col(2));
  if (std::abs(axis.z()) > kSteep) return std::nullopt;
  std::array<double, kBearings> sights{};
  for (int i = 0; i < kBearings; ++i)
    sights[i] =
        sight_along(solids, position, heading + std::atan2(axis.y(), axis.x()) + i * kBetweenBearings);
  const auto view = [&](int turn) {
    double sum = 0;
    for (int i = turn - kAside; i <= turn + kAside; ++i) sum += sights[(i + kBearings) % kBearings];
    return sum / (2 * kAside + 1);
  };
  const auto worth = [&](int turn) {
    return view(turn) - kCostOfTurning * std::abs(turn) * kBetweenBearings;
  };
  int best = 0;
  for (int turn = 1 - kBearings / 2; turn <= kBearings / 2; ++turn) {
    if (worth(turn) > worth(best)) best = turn;
  }
  if (view(0) > kNearWall || view(best) < kClearlyBetter * view(0)) return std::nullopt;
  return wrap_angle(heading + best * kBetweenBearings);
}

}  // namespace dunlin::commander
