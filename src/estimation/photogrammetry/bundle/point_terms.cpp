#include "estimation/photogrammetry/bundle/point_terms.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Geometry>
#include <algorithm>

namespace dunlin::photogrammetry {
namespace {

constexpr double kUnseenPixels = 1000;
constexpr double kLeastNearness = 1e-5;  // for a position that must be finite
constexpr double kMostNearness = 5;

Vec3 anchor_ray(const TiePoint& point) { return {point.local.x(), point.local.y(), 1}; }

}  // namespace

bool reproject(const Network& network, const TiePoint& point, const ImagePoint& seen, const Station& station,
               double focal, Slopes slopes, PixelMisfit& misfit) {
  const Transform& anchor = network.stations[point.anchor].pose;
  const FreeLens& lens = network.lenses[station.lens];
  const Vec3 baseline = anchor.position - station.pose.position;
  const Vec3 direction = anchor.rotation * anchor_ray(point) + point.local.z() * baseline;
  Mat<2, 3> on_own;
  const std::optional<Vec2> pixel = lens.project(station.pose.rotation.transpose() * direction, focal,
                                                 slopes == Slopes::none ? nullptr : &on_own,
                                                 slopes == Slopes::all ? &misfit.on_lens : nullptr);
  if (!pixel) return false;
  const Vec2 on_readout = (seen.pixel.y() / static_cast<float>(lens.height) - 0.5) * seen.flow.cast<double>();
  misfit.value = *pixel + lens.readout_s() * on_readout - seen.pixel.cast<double>();
  const double below = seen.pixel.y() - lens.value[FreeLens::kCentreY];
  misfit.value.y() += station.stretch * below;
  if (slopes == Slopes::none) return true;
  const Mat<2, 3> on_direction = on_own * station.pose.rotation.transpose();
  misfit.on_point.leftCols<2>() = on_direction * anchor.rotation.leftCols<2>();
  misfit.on_point.col(2) = on_direction * baseline;
  if (slopes == Slopes::point) return true;
  if (lens.video) misfit.on_lens.col(FreeLens::kK3OrReadout) = on_readout;
  misfit.on_lens(1, FreeLens::kCentreY) -= station.stretch;
  misfit.on_station.leftCols<3>() = -point.local.z() * on_direction;
  misfit.on_station.middleCols<3>(3) = on_direction * skew(direction);
  misfit.on_station.col(Station::kZoom) = misfit.on_lens.col(FreeLens::kLogFocal);
  misfit.on_station.col(Station::kStretch) << 0, lens.video ? 0 : below;
  return true;
}

double pixel_miss(const Network& network, const TiePoint& point, const ImagePoint& seen) {
  const Station& station = network.stations[seen.station];
  PixelMisfit misfit;
  return reproject(network, point, seen, station, network.lenses[station.lens].focal(station.zoom),
                   Slopes::none, misfit)
             ? misfit.value.norm()
             : kUnseenPixels;
}

Mat3 position_on_local(const Network& network, const TiePoint& point) {
  const double depth = 1 / std::max(point.local.z(), kLeastNearness);
  Mat3 on_local = depth * Mat3::Identity();
  on_local.col(2) = -square(depth) * anchor_ray(point);
  return network.stations[point.anchor].pose.rotation * on_local;
}

PixelLoss::PixelLoss(const Network& network, double softness)
    : information_(1 / square((network.video ? 2.5 : 1.5) * network.pixel_sigma)),
      width2_(square(3 * softness * network.pixel_sigma)) {}

PointSolver::PointSolver(const Network& network, double softness)
    : network_(network), loss_(network, softness) {
  for (const Station& station : network.stations)
    focals_.push_back(network.lenses[station.lens].focal(station.zoom));
}

bool PointSolver::triangulate(TiePoint& point) const {
  const ImagePoint* first = nullptr;
  Vec3 ray, direction;
  double along = 0, across = 0;
  int count = 0;
  for (const ImagePoint& seen : point.seen) {
    const Station& station = network_.stations[seen.station];
    if (!station.placed()) continue;
    const Vec3 own = network_.lenses[station.lens].ray(seen.pixel.cast<double>(), station.zoom);
    if (count++ == 0) {
      first = &seen;
      ray = own;
      direction = station.pose.rotation * own;
      continue;
    }
    // sight x (direction + inverse depth * baseline) = 0
    const Vec3 sight = (station.pose.rotation * own).normalized();
    const Vec3 swing = sight.cross(network_.stations[first->station].pose.position - station.pose.position);
    along -= swing.dot(sight.cross(direction));
    across += swing.squaredNorm();
  }
  if (count < 2) return false;
  point.anchor = first->station;
  point.local << ray.x(), ray.y(), network_.stations[point.anchor].nearness;
  point.has_parallax = has_parallax(point);
  if (point.has_parallax && across > 0) point.local.z() = std::clamp(along / across, 0.0, kMostNearness);
  return true;
}

bool PointSolver::has_parallax(const TiePoint& point) const {
  constexpr double kLeastParallax = 4;  // pixel sigmas, at the usual depth
  const Station& anchor = network_.stations[point.anchor];
  const Vec3 direction = (anchor.pose.rotation * anchor_ray(point)).normalized();
  return std::ranges::any_of(point.seen, [&](const ImagePoint& seen) {
    const Station& station = network_.stations[seen.station];
    return station.placed() && direction.cross(station.pose.position - anchor.pose.position).norm() *
                                       anchor.nearness * focals_[seen.station] >
                                   kLeastParallax * network_.pixel_sigma * seen.spread;
  });
}

ScalarTerm PointSolver::control_term(const TiePoint& point, const GroundControl& control,
                                     Vec3& on_point) const {
  const Vec3 position = network_.stations[point.anchor].pose *
                        Vec3(anchor_ray(point) / std::max(point.local.z(), kLeastNearness));
  ScalarTerm term{
      (position[control.axis] + control.on_datum.dot(network_.datum) - control.value) / control.sigma, true};
  term.on(network_.datum_block()) = control.on_datum / control.sigma;
  on_point = position_on_local(network_, point).row(control.axis) / control.sigma;
  return term;
}

void PointSolver::add_depth_prior(const TiePoint& point, double share, PointEquations& sums) const {
  constexpr double kOnlyDamping = 1e-8;
  const double usual = network_.stations[point.anchor].nearness, information = 1 / square(usual);
  sums.information.diagonal() += kOnlyDamping * Vec3(1, 1, information);
  if (point.has_parallax) return;
  sums.information(2, 2) += share * information;
  sums.gradient.z() += share * information * (point.local.z() - usual);
  sums.cost += share * information * square(point.local.z() - usual);
}

PointSolver::PointEquations PointSolver::equations(const TiePoint& point, Slopes slopes) const {
  PointEquations sums;
  PixelMisfit misfit;
  for (const ImagePoint& seen : point.seen) {
    const Station& station = network_.stations[seen.station];
    if (!station.placed()) continue;
    if (!reproject(network_, point, seen, station, focals_[seen.station], slopes, misfit)) {
      sums.cost += loss_.cost(seen, square(kUnseenPixels));
    } else if (slopes == Slopes::none) {
      sums.cost += loss_.cost(seen, misfit.value.squaredNorm());
    } else {
      const Mat<3, 2> weighed = loss_.weight(seen, misfit.value.squaredNorm()) * misfit.on_point.transpose();
      sums.information += weighed * misfit.on_point;
      sums.gradient += weighed * misfit.value;
    }
  }
  for (const GroundControl& control : point.controls) {
    Vec3 on_point;
    const ScalarTerm term = control_term(point, control, on_point);
    sums.information += term.weight() * on_point * on_point.transpose();
    sums.gradient += term.weight() * term.residual * on_point;
    sums.cost += term.cost();
  }
  add_depth_prior(point, 1, sums);
  return sums;
}

double PointSolver::settle(TiePoint& point) const {
  constexpr int kMostSteps = 5;
  constexpr double kSettled = 0.05;  // of the cost
  for (int i = 0; i < kMostSteps; ++i) {
    const PointEquations sums = equations(point, Slopes::point);
    Vec3 step = -(sums.information.inverse() * sums.gradient);
    const double bounded = std::clamp(step.z(), -point.local.z(), kMostNearness - point.local.z());
    if (bounded != step.z()) {
      step << -(Mat2(sums.information.topLeftCorner<2, 2>()).inverse() *
                (sums.gradient.head<2>() + bounded * sums.information.topRightCorner<2, 1>())),
          bounded;
    }
    if (!step.allFinite()) break;
    point.local += step;
    if (-step.dot(sums.gradient) < kSettled) break;
  }
  return equations(point, Slopes::none).cost;
}

void PointSolver::eliminate(const TiePoint& point, double depth_prior, EliminatedPoint& result) const {
  result.couplings.clear();
  result.sightings.clear();
  result.controls.clear();
  const auto coupling = [&](int block) -> Mat<kBlock, 3>& {
    for (EliminatedPoint::Coupling& known : result.couplings) {
      if (known.block == block) return known.value;
    }
    return result.couplings.emplace_back(EliminatedPoint::Coupling{block, Mat<kBlock, 3>::Zero()}).value;
  };
  PointEquations sums;
  PixelMisfit misfit;
  for (const ImagePoint& seen : point.seen) {
    const Station& station = network_.stations[seen.station];
    if (!station.placed() ||
        !reproject(network_, point, seen, station, focals_[seen.station], Slopes::all, misfit))
      continue;
    const double scale = std::sqrt(loss_.weight(seen, misfit.value.squaredNorm()));
    misfit.value *= scale;
    misfit.on_point *= scale;
    misfit.on_station *= scale;
    misfit.on_lens *= scale;
    sums.information += misfit.on_point.transpose() * misfit.on_point;
    sums.gradient += misfit.on_point.transpose() * misfit.value;
    coupling(network_.lens_block(station.lens)) += misfit.on_lens.transpose().lazyProduct(misfit.on_point);
    result.couplings.push_back({seen.station, misfit.on_station.transpose().lazyProduct(misfit.on_point)});
    result.sightings.push_back({seen.station, misfit});
  }
  for (const GroundControl& control : point.controls) {
    Vec3 on_point;
    const ScalarTerm& term = result.controls.emplace_back(control_term(point, control, on_point));
    sums.information += term.weight() * on_point * on_point.transpose();
    sums.gradient += term.weight() * term.residual * on_point;
    coupling(network_.datum_block()) += term.weight() * term.slopes[0] * on_point.transpose();
  }
  add_depth_prior(point, depth_prior, sums);
  // One that is held at infinity has no depth to solve for.
  constexpr double kHeld = 1e30;
  if (point.local.z() <= 0 && sums.gradient.z() > 0) sums.information(2, 2) = kHeld;

  const Eigen::LLT<Mat3> factor(sums.information);
  result.root = Mat3(factor.matrixL()).inverse();
  if (factor.info() != Eigen::Success || !result.root.allFinite()) {
    result = {Mat3::Identity(), Vec3::Zero()};
    return;
  }
  result.pull = result.root * sums.gradient;
  for (EliminatedPoint::Coupling& each : result.couplings)
    each.value = each.value.lazyProduct(result.root.transpose()).eval();
}

}  // namespace dunlin::photogrammetry
