#include "perception/place_recognition/view_scales.hpp"

#include "perception/place_recognition/verification.hpp"

namespace dunlin::place_recognition {
namespace {

// A weighted mean of the logarithm of the map's metres for each of a view's.
struct ScaleEvidence {
  double sum = 0, weight = 0;

  void add(double ratio, double sigma) {
    sum += std::log(ratio) / square(sigma);
    weight += 1 / square(sigma);
  }
};

void compare_step(const PosedView& first, const PosedView& second, ScaleEvidence& of_first,
                  ScaleEvidence& of_second) {
  std::vector<Descriptor> descriptors;
  for (const ViewPoint& point : second.view->points) descriptors.push_back(point.descriptor);
  const std::optional<VerifiedView> verified = verify(*first.view, *second.view, descriptors);
  // With no ratio of scales, one of them has too few distances to say whose metres the offset is in.
  if (!verified || verified->match.strength < kRecognisedStrength || verified->match.scale_sigma == 0) return;
  const PlaceMatch& match = verified->match;
  const Vec3 first_camera = to_vec(first.view->view_T_camera.position),
             second_camera = to_vec(second.view->view_T_camera.position);
  const Vec3 seen = match.offset.position + yaw_rotation(match.offset.turn) * second_camera - first_camera;
  const Vec3 mapped = first.map_T_view.inverse() * (second.map_T_view * second_camera) - first_camera;
  constexpr double kSameDirection = radians(10);
  if (!(seen.dot(mapped) > std::cos(kSameDirection) * seen.norm() * mapped.norm())) return;
  // Along the step, the covariance has the very doubt that is being settled. So the error across stands for
  // it.
  const Mat3 covariance = match.offset.covariance.topLeftCorner<3, 3>();
  const double across = covariance.trace() - seen.dot(covariance * seen) / seen.squaredNorm();
  constexpr double kLeastSigma = 0.02;
  const double sigma = std::sqrt(across / seen.squaredNorm() + square(kLeastSigma));
  const double ratio = mapped.norm() / seen.norm();
  of_first.add(ratio, sigma);
  of_second.add(ratio * match.scale, std::hypot(sigma, match.scale_sigma / match.scale));
}

}  // namespace

void fit_scales(std::span<PosedView> views) {
  std::vector<ScaleEvidence> evidence(views.size());
  // The next may be from the same spot, after a turn, so the one after it is tried too.
  constexpr std::size_t kNeighbours = 2;
  for (std::size_t i = 0; i < views.size(); ++i) {
    for (std::size_t j = i + 1; j < std::min(i + 1 + kNeighbours, views.size()); ++j) {
      if (views[i].view->upright == views[j].view->upright)
        compare_step(views[i], views[j], evidence[i], evidence[j]);
    }
  }
  constexpr double kClearSigmas = 2;
  for (std::size_t i = 0; i < views.size(); ++i) {
    const auto [sum, weight] = evidence[i];
    if (!(square(sum) > square(kClearSigmas) * weight)) continue;
    PointView scaled = *views[i].view;
    const auto shrink = static_cast<float>(std::exp(-sum / weight));
    for (ViewPoint& point : scaled.points) {
      point.inverse_range *= shrink;
      point.inverse_range_sigma *= shrink;
    }
    if (well_formed(scaled)) views[i].view = std::make_shared<const PointView>(std::move(scaled));
  }
}

}  // namespace dunlin::place_recognition
