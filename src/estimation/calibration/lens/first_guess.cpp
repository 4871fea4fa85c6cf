#include "estimation/calibration/lens/first_guess.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Geometry>

namespace dunlin::lens_fitting {
namespace {

Vec3 centroid_of(const BoardView& view) {
  Vec3 sum = Vec3::Zero();
  for (const BoardPoint& point : view.points) sum += point.point;
  return sum / static_cast<double>(view.points.size());
}

/// From the homography between the plane and the rays, which may point sideways or back.
template <class RayOf>
std::optional<Transform> linear_pose(const BoardView& view, const RayOf& ray_of) {
  const Vec3 centroid = centroid_of(view);
  std::vector<std::pair<Vec3, Vec3>> pairs;
  Vec3 mean_ray = Vec3::Zero();
  Mat2 spread = Mat2::Zero();
  for (const BoardPoint& point : view.points) {
    const std::optional<Vec3> ray = ray_of(point.pixel);
    if (!ray) continue;
    const Vec2 place = (point.point - centroid).head<2>();
    pairs.emplace_back(Vec3(place.x(), place.y(), 1), *ray);
    mean_ray += *ray;
    spread += place * place.transpose();
  }
  if (pairs.size() < 4 || !(spread.determinant() > 1e-4 * square(spread.trace()))) return std::nullopt;
  // In a frame that looks at the target, the homography's last entry cannot be 0.
  const Mat3 facing = rotation_between(mean_ray.normalized(), Vec3::UnitZ());
  Mat<9> normal = Mat<9>::Zero();
  for (const auto& [place, ray] : pairs) {
    const Vec3 turned = facing * ray;
    const Mat3 across = Mat3::Identity() - turned * turned.transpose();
    for (Eigen::Index i = 0; i < 3; ++i) {
      for (Eigen::Index j = 0; j < 3; ++j) normal.block<3, 3>(3 * i, 3 * j) += place[i] * place[j] * across;
    }
  }
  Vec<9> entries;
  entries << Eigen::MatrixXd(normal.topLeftCorner<8, 8>())
                 .ldlt()
                 .solve(-Eigen::MatrixXd(normal.col(8).head<8>())),
      1;
  Mat3 h = facing.transpose() * Mat3(entries.data());
  h /= std::sqrt(h.col(0).norm() * h.col(1).norm());
  if (!h.allFinite()) return std::nullopt;
  const Mat3 rotation = nearest_rotation((Mat3() << h.col(0), h.col(1), h.col(0).cross(h.col(1))).finished());
  return Transform{rotation, h.col(2) - rotation * centroid};
}

/// Seen from afar, a plane looks the same when its normal is mirrored in the line of sight.
Transform mirrored_pose(const Transform& pose, const Vec3& centroid) {
  const Vec3 centre = pose * centroid, sight = centre.normalized(), normal = pose.rotation.col(2);
  const Mat3 rotation = rotation_between(normal, 2 * sight.dot(normal) * sight - normal) * pose.rotation;
  return {rotation, centre - rotation * centroid};
}

}  // namespace

bool find_pose(const LensEstimate& estimate, BoardView& view, double knee) {
  const std::optional<Transform> pose =
      linear_pose(view, [&](const Vec2& pixel) { return estimate.lens.unproject(pixel); });
  if (!pose) return false;
  view.camera_T_target = *pose;
  refine_pose(estimate, view, knee);
  BoardView other = view;
  other.camera_T_target = mirrored_pose(view.camera_T_target, centroid_of(view));
  refine_pose(estimate, other, knee);
  if (estimate.cost(other, knee) < estimate.cost(view, knee)) view = other;
  return true;
}

LensProblem first_fit(std::vector<BoardView> views, int width, int height) {
  constexpr double kWidest = 0.2, kNarrowest = 20, kRatio = 1.2;  // focal lengths, over the longer side
  const Vec2 centre = Vec2(width - 1, height - 1) / 2;
  LensProblem best{.knee = std::max(1.0, std::hypot(width, height) / 1000)};
  double least = HUGE_VAL;
  for (double share = kWidest; share < kNarrowest; share *= kRatio) {
    for (const LensModel model : {LensModel::equidistant, LensModel::pinhole}) {
      const double focal = share * std::max(width, height);
      LensEstimate estimate{{model, width, height}};
      estimate.lens.numbers.head<4>() << focal, focal, centre;
      const auto ray_of = [&](const Vec2& pixel) {
        const Vec2 offset = (pixel - centre) / focal;
        const double r = offset.norm() + 1e-12, angle = model == LensModel::pinhole ? std::atan(r) : r;
        return std::optional((Vec3() << std::sin(angle) * offset / r, std::cos(angle)).finished());
      };
      std::vector<BoardView> posed;
      double cost = 0;
      for (BoardView& view : views) {
        const std::optional<Transform> pose = linear_pose(view, ray_of);
        if (!pose) continue;
        view.camera_T_target = *pose;
        cost += std::log(0.01 + estimate.cost(view) / static_cast<double>(view.points.size()));
        posed.push_back(view);
      }
      if (!(cost < least)) continue;
      least = cost;
      best.views = std::move(posed);
      best.estimate = estimate;
      best.estimate.lens.model = LensModel::equidistant;
      if (model == LensModel::pinhole)
        best.estimate.lens.numbers.segment<2>(4) << 1.0 / 3, 2.0 / 15;  // of tan
    }
  }
  if (best.views.empty()) return best;
  best.coefficients = 2;
  best.solve(30);
  for (BoardView& view : best.views) {
    BoardView again = view;
    if (find_pose(best.estimate, again, best.knee) &&
        best.estimate.cost(again, best.knee) < best.estimate.cost(view, best.knee))
      view = again;
  }
  best.coefficients = 4;
  best.solve(30);
  return best;
}

Lens lens_like(const Lens& equidistant, LensModel model) {
  if (model == LensModel::equidistant) return equidistant;
  Lens lens = equidistant;
  lens.model = model;
  lens.numbers.tail<kLensNumbers - 4>().setZero();
  // Near the axis, each sphere model has a radius of angle + (1/3 - alpha/2) angle^3.
  const double alpha = std::clamp(2 * (1.0 / 3 - equidistant.numbers[4]), 0.05, 0.7);
  if (model == LensModel::extended_unified) lens.numbers.segment<2>(4) << alpha, 1;
  if (model == LensModel::unified) {
    lens.numbers[4] = alpha / (1 - alpha);
    lens.numbers.head<2>() /= 1 - alpha;
  }
  if (model == LensModel::double_sphere) {
    constexpr double kXi = -0.2;  // at 0 it has no slope of its own
    lens.numbers.segment<2>(4) << kXi, alpha * (1 + kXi) - kXi;
    lens.numbers.head<2>() *= 1 + kXi;
  }
  if (model == LensModel::rational) lens.numbers[7] = alpha / 2;
  return lens;
}

}  // namespace dunlin::lens_fitting
