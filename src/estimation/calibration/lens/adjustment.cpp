#include "estimation/calibration/lens/adjustment.hpp"

#include <Eigen/Cholesky>

namespace dunlin::lens_fitting {
namespace {

constexpr double kNoPixel = 1e4;
constexpr int kUnknowns = 6 + kShared;
using SharedVector = Vec<kShared>;

/// J^T [J r] of one view, with the pose first.
using ViewSystem = Mat<kUnknowns, kUnknowns + 1>;

Vec3 bulged(const BoardPoint& point, const Vec3& bulge) {
  return point.point + Vec3(0, 0, point.bulge_basis.dot(bulge));
}

/// A pose turns about the target's origin, and both parts of its step are in the camera's frame.
ViewSystem linearise(const LensEstimate& estimate, const BoardView& view, double knee) {
  Eigen::MatrixXd rows = Eigen::MatrixXd::Zero(2 * std::ssize(view.points), kUnknowns + 1);
  const auto& [rotation, position] = view.camera_T_target;
  for (Eigen::Index row = 0; const BoardPoint& point : view.points) {
    const Vec3 arm = rotation * bulged(point, estimate.bulge);
    Mat<2, 3> on_point;
    Mat<2, kLensNumbers> on_numbers;
    const std::optional<Vec2> pixel = estimate.lens.project(arm + position, on_point, on_numbers);
    if (!pixel || !point.inlier) continue;
    const Vec2 miss = *pixel - point.pixel;
    Mat<2, kUnknowns + 1> both;
    both << -on_point * skew(arm), on_point, on_numbers,
        on_point * rotation.col(2) * point.bulge_basis.transpose(), miss;
    rows.middleRows<2>(row) = both * (miss.norm() > knee ? std::sqrt(knee / miss.norm()) : 1);
    row += 2;
  }
  return (rows.transpose() * rows).topRows<kUnknowns>();
}

/// Scaled to a unit diagonal first, since pixels and coefficients differ by many powers of ten.
Eigen::MatrixXd solve_symmetric(const Eigen::MatrixXd& matrix, const Eigen::MatrixXd& right) {
  const Eigen::VectorXd scale = matrix.diagonal().cwiseMax(1e-300).cwiseSqrt().cwiseInverse();
  const Eigen::MatrixXd scaled = scale.asDiagonal() * matrix * scale.asDiagonal(),
                        sides = scale.asDiagonal() * right;
  return scale.asDiagonal() * Eigen::MatrixXd(scaled.ldlt().solve(sides));
}

struct ReducedView {
  ReducedView(const ViewSystem& system, double damping) {
    Mat<6> own = system.topLeftCorner<6, 6>();
    own.diagonal() *= 1 + damping;
    pose = solve_symmetric(own, system.topRightCorner<6, kShared + 1>());
    shared = system.bottomRightCorner<kShared, kShared + 1>() -
             system.bottomLeftCorner<kShared, 6>().lazyProduct(pose);
  }

  Mat<6, kShared + 1> pose;          ///< its step is -pose * (shared step, 1)
  Mat<kShared, kShared + 1> shared;  ///< information, and gradient
};

void move(Transform& pose, const Vec<6>& step) {
  pose = {exp_rotation(step.head<3>()) * pose.rotation, pose.position + step.tail<3>()};
}

SharedVector free_mask(const LensProblem& problem) {
  SharedVector mask = SharedVector::Zero();
  mask.head(4 + problem.coefficients).setOnes();
  if (problem.bulges) mask.tail<3>().setOnes();
  return mask;
}

SharedVector values_of(const LensEstimate& estimate) {
  return (SharedVector() << estimate.lens.numbers, estimate.bulge).finished();
}

/// No term of a real lens moves the picture's corner by more than its distance from the centre. That is no
/// news where the target has been, and keeps the polynomial tame where it has not.
SharedVector prior_information(const LensProblem& problem) {
  const Lens& lens = problem.estimate.lens;
  const double s = std::min(1.0, (square(lens.width) + square(lens.height)) / square(2 * lens.numbers[0]));
  SharedVector weight = SharedVector::Zero();
  const double s2 = s * s, s3 = s2 * s;
  if (lens.model == LensModel::radial_tangential) weight.segment<5>(4) << s, s2, s, s, s3;
  if (lens.model == LensModel::equidistant) weight.segment<4>(4) << s, s2, s3, s2 * s2;
  if (lens.model == LensModel::rational) weight.segment<6>(4) << s, s2, s3, s, s2, s3;
  return (problem.noise_px * weight).cwiseAbs2();
}

Eigen::MatrixXd solve_free(const Mat<kShared>& information, const SharedVector& mask,
                           const Eigen::MatrixXd& right) {
  Mat<kShared> matrix = mask.asDiagonal() * information * mask.asDiagonal();
  matrix.diagonal() += SharedVector::Ones() - mask;
  return solve_symmetric(matrix, mask.asDiagonal() * right);
}

}  // namespace

Vec2 LensEstimate::residual(const BoardView& view, const BoardPoint& point) const {
  const std::optional<Vec2> pixel = lens.project(view.camera_T_target * bulged(point, bulge));
  return pixel && pixel->allFinite() ? Vec2(*pixel - point.pixel) : Vec2(kNoPixel, 0);
}

double LensEstimate::cost(const BoardView& view, double knee) const {
  double sum = 0;
  for (const BoardPoint& point : view.points) {
    const double miss = point.inlier ? residual(view, point).norm() : 0;
    sum += miss > knee ? knee * (2 * miss - knee) : square(miss);
  }
  return sum;
}

void LensProblem::solve(int most_iterations) {
  constexpr double kSettled = 1e-7, kMostDamping = 1e4;
  const SharedVector mask = free_mask(*this), prior = prior_information(*this);
  const auto total = [&](const LensProblem& problem) {
    double sum = prior.dot(values_of(problem.estimate).cwiseAbs2());
    for (const BoardView& view : problem.views) sum += problem.estimate.cost(view, knee);
    return sum;
  };
  double cost = total(*this), damping = 1e-7;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    std::vector<ViewSystem> systems;
    for (const BoardView& view : views) systems.push_back(linearise(estimate, view, knee));
    for (;; damping *= 10) {
      if (damping > kMostDamping) return;
      std::vector<ReducedView> reduced;
      Mat<kShared, kShared + 1> sum;
      sum << Mat<kShared>(prior.asDiagonal()), prior.cwiseProduct(values_of(estimate));
      for (const ViewSystem& system : systems) {
        sum += reduced.emplace_back(system, damping).shared;
        sum.diagonal() += damping * system.diagonal().tail<kShared>();
      }
      const SharedVector step = -solve_free(sum.leftCols<kShared>(), mask, sum.col(kShared));
      LensProblem next = *this;
      next.estimate.lens.numbers += step.head<kLensNumbers>();
      next.estimate.bulge += step.tail<3>();
      for (std::size_t i = 0; i < views.size(); ++i)
        move(next.views[i].camera_T_target,
             -reduced[i].pose.leftCols<kShared>() * step - reduced[i].pose.col(kShared));
      const double after = total(next);
      if (!(after <= cost && next.estimate.lens.numbers.head<2>().minCoeff() > 0)) continue;
      *this = std::move(next);
      if (cost - after <= kSettled * cost) return;
      cost = after;
      damping = std::max(damping / 10, 1e-12);
      break;
    }
  }
}

LensProblem::Uncertainty LensProblem::uncertainty() const {
  const SharedVector mask = free_mask(*this);
  std::vector<ReducedView> reduced;
  Mat<kShared> information = prior_information(*this).asDiagonal();
  for (const BoardView& view : views)
    information += reduced.emplace_back(linearise(estimate, view, knee), 0).shared.leftCols<kShared>();
  Uncertainty result{square(noise_px) * solve_free(information, mask, Mat<kShared>::Identity()),
                     Mat<kShared>::Zero()};
  const auto count = static_cast<double>(views.size());
  for (const ReducedView& view : reduced) {
    const SharedVector shift =
        solve_free(information - view.shared.leftCols<kShared>(), mask, view.shared.col(kShared));
    result.jackknife += (count - 1) / count * shift * shift.transpose();
  }
  return result;
}

void refine_pose(const LensEstimate& estimate, BoardView& view, double knee) {
  double cost = estimate.cost(view, knee), damping = 1e-6;
  for (int iteration = 0; iteration < 20; ++iteration) {
    const Transform before = view.camera_T_target;
    move(view.camera_T_target, -ReducedView(linearise(estimate, view, knee), damping).pose.col(kShared));
    const double after = estimate.cost(view, knee);
    if (!(after <= cost)) view.camera_T_target = before;
    if (std::abs(cost - after) <= 1e-5 * cost) return;
    damping *= after <= cost ? 0.1 : 100;
    cost = std::min(cost, after);
  }
}

}  // namespace dunlin::lens_fitting
