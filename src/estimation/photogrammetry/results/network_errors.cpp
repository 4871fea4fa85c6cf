#include "estimation/photogrammetry/results/network_errors.hpp"

#include <Eigen/Cholesky>
#include <map>

#include "estimation/photogrammetry/bundle/adjustment.hpp"
#include "estimation/photogrammetry/growth/alignment.hpp"
#include "estimation/photogrammetry/growth/growth.hpp"

namespace dunlin::photogrammetry {
namespace {

constexpr int kErrorDraws = 160;  // a sigma is then known to 5%
using ErrorDraws = std::vector<std::vector<BlockVector>>;

struct DrawnPoint {
  Vec3 position;
  std::array<Eigen::Vector3f, kErrorDraws> errors;
};

// How the errors of the stations and the lenses move a point.
DrawnPoint draw_point(const Network& network, const PointSolver& solver, const TiePoint& point,
                      const ErrorDraws& draws, double on_model) {
  EliminatedPoint eliminated;
  solver.eliminate(point, kGuessInCovariance, eliminated);
  const Mat3 on_pull = -position_on_local(network, point) * eliminated.root.transpose();
  DrawnPoint drawn{network.position_of(point)};
  for (int i = 0; i < kErrorDraws; ++i) {
    Vec3 pull = Vec3::Zero();
    for (const auto& [block, coupling] : eliminated.couplings)
      pull += coupling.transpose().lazyProduct(draws[i][block]);
    drawn.errors[i] =
        (on_pull * pull - on_model * draws[i][network.datum_block()][kModelDown] * Vec3::UnitZ())
            .cast<float>();
  }
  return drawn;
}

// With `whole`, what no similarity explains is added to the shift.
SimilarityError fitted_similarity(const std::vector<const DrawnPoint*>& points, bool whole) {
  SimilarityError error;
  const auto count = static_cast<double>(points.size());
  for (const DrawnPoint* point : points) error.pivot += point->position / count;
  Mat<7> normal = 1e-6 * Mat<7>::Identity();
  std::vector<Mat<3, 7>> jacobians;
  for (const DrawnPoint* point : points) {
    jacobians.push_back(error.jacobian(point->position));
    normal += jacobians.back().transpose().lazyProduct(jacobians.back());
  }
  const Eigen::LLT<Mat<7>> factor(normal);
  for (int i = 0; i < kErrorDraws; ++i) {
    Vec<7> sum = Vec<7>::Zero();
    for (std::size_t j = 0; j < points.size(); ++j)
      sum += jacobians[j].transpose() * points[j]->errors[i].cast<double>();
    const Vec<7> fit = factor.solve(sum);
    error.covariance += fit.lazyProduct(fit.transpose()) / kErrorDraws;
    for (std::size_t j = 0; whole && j < points.size(); ++j) {
      const Vec3 left = points[j]->errors[i].cast<double>() - jacobians[j] * fit;
      error.covariance.topLeftCorner<3, 3>() += left * left.transpose() / (count * kErrorDraws);
    }
  }
  return error;
}

// The receiver's wandering would pass for travel, and give a heading that is sure and wrong.
bool has_heading(const Network& network, const std::vector<int>& group) {
  return travelled(network, group) || std::ranges::any_of(group, [&](int index) {
           const Station& station = network.stations[index];
           return station.stated.value[kYaw] && station.yaw_believed;
         });
}

// Of one less the cosine of a heading's error, which has that variance.
double curvature_variance(double heading_variance) { return std::min(0.75 * square(heading_variance), 1.0); }

}  // namespace

void allow_for_curvature(Mat<6>& pose) {
  constexpr double kMostTilt = 0.5;
  const double variance = std::min(curvature_variance(pose(5, 5)), square(kMostTilt));
  pose(3, 3) += variance;
  pose(4, 4) += variance;
}

SimilarityError error_of_camera(const Vec3& position, const Mat<6>& pose, double focal_sigma) {
  constexpr double kUsualRay = 0.4;  // rad from the axis
  SimilarityError error{position};
  error.covariance.topLeftCorner<6, 6>() = pose;
  error.covariance.diagonal().segment<3>(3).array() += square(kUsualRay * focal_sigma);
  return error;
}

std::optional<NetworkErrors> network_errors(Network& network, const MeasuredPoints& measured,
                                            double on_model) {
  constexpr std::size_t kGroundPoints = 20, kFewestPoints = 8;
  NetworkErrors errors{std::vector<StationErrors>(network.stations.size()), {}, network.noise.bias};
  const std::vector<int> placed = network.placed_stations();
  if (placed.empty()) return errors;
  const ErrorDraws draws = Adjustment(network, {placed, true}).draw_errors(kErrorDraws);
  if (draws.empty()) return std::nullopt;

  const PointSolver solver(network, 1);
  std::map<int, DrawnPoint> drawn;
  std::vector<DrawnPoint> cameras;
  std::map<int, bool> no_heading, scaled;
  for (const std::vector<int>& group : groups_of(network)) {
    no_heading[network.stations[group.front()].group] = !has_heading(network, group);
    scaled[network.stations[group.front()].group] = has_scale(network, group);
  }
  for (const int index : placed) {
    const Station& station = network.stations[index];
    StationErrors& own = errors.stations[index];
    DrawnPoint& camera = cameras.emplace_back(DrawnPoint{station.pose.position});
    for (int i = 0; i < kErrorDraws; ++i) {
      Vec<6> pose = draws[i][index].head<6>();
      pose.z() -= on_model * draws[i][network.datum_block()][kModelDown];
      camera.errors[i] = pose.head<3>().cast<float>();
      own.pose += pose.lazyProduct(pose.transpose()) / kErrorDraws;
      own.focal_sigma += square(draws[i][index][Station::kZoom] +
                                draws[i][network.lens_block(station.lens)][FreeLens::kLogFocal]);
    }
    own.focal_sigma = std::sqrt(own.focal_sigma / kErrorDraws);
    const bool lost = no_heading[station.group];
    if (lost) own.pose(5, 5) = std::max(own.pose(5, 5), square(kAnyHeading));
    allow_for_curvature(own.pose);

    std::vector<const DrawnPoint*> ground;
    for (const int point : measured.firm(station, kGroundPoints)) {
      if (!drawn.contains(point))
        drawn.emplace(point, draw_point(network, solver, network.points[point], draws, on_model));
      ground.push_back(&drawn.at(point));
    }
    if (ground.size() >= kFewestPoints) {
      constexpr double kMostScaleSigma = 0.5;
      own.has_parallax = true;
      own.ground = fitted_similarity(ground, true);
      if (lost) {
        Vec<7> swing = kAnyHeading * Vec<7>::Unit(5);
        swing.head<3>() = skew(swing.segment<3>(3)) * (own.ground.pivot - station.pose.position);
        own.ground.covariance += swing.lazyProduct(swing.transpose());
      }
      own.sees_points = scaled[station.group] && own.ground.covariance(6, 6) < square(kMostScaleSigma);
      const double curved = curvature_variance(own.ground.covariance(5, 5));
      own.ground.covariance.diagonal().head<2>().array() +=
          curved * (own.ground.pivot - station.pose.position).head<2>().squaredNorm();
      own.ground.covariance(6, 6) += curved;
    }
    if (!own.sees_points) own.ground = error_of_camera(station.pose.position, own.pose, own.focal_sigma);
  }

  std::vector<const DrawnPoint*> all;
  for (const DrawnPoint& camera : cameras) all.push_back(&camera);
  for (const auto& [index, point] : drawn) {
    if (errors.stations[network.points[index].anchor].sees_points) all.push_back(&point);
  }
  errors.common = all.size() > cameras.size()
                      ? fitted_similarity(all, false)
                      : error_of_camera(cameras.front().position, errors.stations[placed.front()].pose, 0);
  errors.bias_sigma.setZero();
  for (const std::vector<BlockVector>& draw : draws)
    errors.bias_sigma += draw[network.bias_block()].cwiseAbs2();
  errors.bias_sigma = (errors.bias_sigma / kErrorDraws).cwiseSqrt();
  return errors;
}

}  // namespace dunlin::photogrammetry
