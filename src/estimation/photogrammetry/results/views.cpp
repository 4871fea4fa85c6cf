#include "estimation/photogrammetry/results/views.hpp"

#include <Eigen/Cholesky>

#include "core/geometry/time.hpp"
#include "estimation/photogrammetry/bundle/point_terms.hpp"

namespace dunlin::photogrammetry {
namespace {

constexpr double kAnyPitch = 0.6;  // one sigma

Mat<6> pose_covariance(const BlockMatrix& information) {
  const Eigen::LLT<BlockMatrix> factor(information);
  Mat<6> covariance;
  for (int i = 0; i < 6; ++i) covariance.col(i) = factor.solve(BlockVector::Unit(i)).head<6>();
  return covariance;
}

BlockVector pose_information(double position_sigma, double zoom_sigma) {
  BlockVector information = BlockVector::Ones();
  information.head<3>().setConstant(1 / square(position_sigma));
  information[Station::kZoom] = 1 / square(zoom_sigma);
  information[Station::kStretch] = 1e8;
  return information;
}

}  // namespace

SolvedViewMaker::SolvedViewMaker(const Network& network, const NetworkErrors& errors)
    : network_(network), errors_(errors), placed_(network.placed_stations()) {}

SolvedView SolvedViewMaker::plain_view(const Station& station) const {
  const FreeLens& lens = network_.lenses[station.lens];
  return {.world_T_camera = station.pose,
          .lens = lens.calibration(station.zoom, station.stretch, lens.width, lens.height)};
}

SolvedViewMaker::PoseEquations SolvedViewMaker::equations(const Station& station,
                                                          std::span<const KnownSighting> sightings,
                                                          double softness) const {
  constexpr double kAgreeingSigmas = 8;
  const PixelLoss loss(network_, softness);
  const double focal = network_.lenses[station.lens].focal(station.zoom);
  PoseEquations sums;
  PixelMisfit misfit;
  for (const auto& [point, seen] : sightings) {
    if (!reproject(network_, *point, seen, station, focal, Slopes::all, misfit)) continue;
    const Mat<kBlock, 2> weighed =
        loss.weight(seen, misfit.value.squaredNorm()) * misfit.on_station.transpose();
    sums.information += weighed.lazyProduct(misfit.on_station);
    sums.gradient += weighed.lazyProduct(misfit.value);
    if (misfit.value.norm() < kAgreeingSigmas * network_.pixel_sigma) ++sums.agreeing;
  }
  return sums;
}

SolvedView SolvedViewMaker::of_station(int index) const {
  constexpr double kPlaceSigma = 1;  // of the telemetry's, if all its points are far
  const Station& station = network_.stations[index];
  const StationErrors& errors = errors_.stations[index];
  std::vector<KnownSighting> sightings;
  for (const int each : station.points) {
    const TiePoint& point = network_.points[each];
    sightings.push_back({&point, *std::ranges::find(point.seen, index, &ImagePoint::station)});
  }
  BlockMatrix information = equations(station, sightings, 1).information;
  information.diagonal() += pose_information(kPlaceSigma, 1e-4);
  SolvedView view = plain_view(station);
  view.placed_by = PlacedBy::pictures;
  view.focal_sigma = errors.focal_sigma;
  view.covariance = errors.pose;
  view.own = pose_covariance(information);
  view.shared = errors.ground;
  view.sees_points = errors.sees_points;
  view.keyframe = true;
  return view;
}

std::optional<SolvedView> SolvedViewMaker::between(int before, const VideoFrame& frame) const {
  constexpr double kAcceleration = 2, kLeastSigma = 0.05;
  constexpr std::size_t kFewest = 8;
  const Station& first = network_.stations[before];
  const bool closed = before + 1 < std::ssize(network_.stations) && network_.stations[before + 1].placed() &&
                      !network_.stations[before + 1].after_cut;
  if (!first.placed()) return std::nullopt;
  const Station& last = closed ? network_.stations[before + 1] : first;
  std::vector<KnownSighting> sightings;
  for (const int index : first.points) {
    const TiePoint& point = network_.points[index];
    const auto found = std::ranges::lower_bound(frame.sightings, point.track, {}, &TrackSighting::track);
    if (found != frame.sightings.end() && found->track == point.track)
      sightings.push_back({&point, {before, found->pixel, found->flow}});
  }

  // Where a hover ends, only the points that last to the next keyframe have a depth.
  const auto ends = [&](const KnownSighting& each) { return each.point->seen.back().station == before; };
  if (closed && sightings.size() - std::ranges::count_if(sightings, ends) >= 3 * kFewest)
    std::erase_if(sightings, ends);

  const double since_s = to_seconds(frame.time) - first.time_s, span_s = last.time_s - first.time_s;
  const double share = span_s > 0 ? since_s / span_s : 0;
  Station guess{.lens = first.lens, .pose = interpolate(first.pose, last.pose, share)};
  guess.zoom = first.zoom + share * (last.zoom - first.zoom);
  if (!closed) guess.pose.position += since_s * first.stated.rate.head<3>();
  const BlockVector prior =
      pose_information(kLeastSigma + kAcceleration / 2 * since_s * std::abs(span_s - since_s),
                       1e-4 + std::abs(last.zoom - first.zoom));
  Station own = guess;
  PoseEquations sums;
  // A tilt and a shift look much alike, so while outliers still pull, it may only turn.
  constexpr double kRough = 10, kHeldInformation = 1e6;
  for (const double softness : {100, 10, 5, 3, 2, 1, 1}) {
    sums = equations(own, sightings, softness);
    sums.information.diagonal() += prior;
    if (softness >= kRough) sums.information.diagonal().head<3>().array() += kHeldInformation;
    sums.gradient.head<3>() += prior.head<3>().cwiseProduct(own.pose.position - guess.pose.position);
    sums.gradient[Station::kZoom] += prior[Station::kZoom] * (own.zoom - guess.zoom);
    const BlockVector step = -sums.information.llt().solve(sums.gradient);
    own.pose = {exp_rotation(step.segment<3>(3)) * own.pose.rotation, own.pose.position + step.head<3>()};
    own.zoom += step[Station::kZoom];
  }
  if (sums.agreeing < kFewest || 2 * sums.agreeing < sightings.size()) return std::nullopt;

  const StationErrors& errors = errors_.stations[share > 0.5 ? before + 1 : before];
  SolvedView view = plain_view(own);
  view.placed_by = PlacedBy::pictures;
  view.focal_sigma = errors.focal_sigma;
  view.own = pose_covariance(sums.information);
  view.covariance = errors.pose + view.own;
  view.shared = errors.ground;
  view.sees_points = errors.sees_points;
  return view;
}

std::vector<int> SolvedViewMaker::placed_around(const Station& station) const {
  const auto after = std::ranges::lower_bound(placed_, station.picture, {},
                                              [&](int index) { return network_.stations[index].picture; });
  return {after == placed_.begin() ? after : after - 1, after == placed_.end() ? after : after + 1};
}

SolvedView SolvedViewMaker::by_telemetry(const Station& station) const {
  constexpr double kGimbalRate = 0.5, kUnknownHeight = 50, kUsualPitch = radians(-45),
                   kUnheldRoll = radians(5);
  const TelemetryNoise& noise = network_.noise;
  const FreeLens& lens = network_.lenses[station.lens];
  const StatedPose& stated = station.stated;
  Vec<6> value, sigma;
  value << 0, 0, -kUnknownHeight, 0, kUsualPitch, 0;
  sigma << 0, 0, kUnknownHeight, kUnheldRoll, kAnyPitch, kAnyHeading;
  Station own{.lens = station.lens, .zoom = stated.zoom};
  double focal_sigma = lens.sigma[FreeLens::kLogFocal], nearest_s = HUGE_VAL;
  bool yaw_doubted = false;
  for (const int index : placed_around(station)) {
    const Station& other = network_.stations[index];
    yaw_doubted = yaw_doubted || (other.stated.value[kYaw] && !other.yaw_believed);
    if (other.lens == station.lens && lens.known != FreeLens::Known::no && !stated.zooming)
      focal_sigma = errors_.stations[index].focal_sigma;
    const double away_s = std::abs(other.time_s - station.time_s);
    if (!network_.video || away_s >= nearest_s) continue;
    nearest_s = away_s;
    own.zoom = stated.zoom + other.zoom - other.stated.zoom;
    value.tail<3>() = gimbal_angles(other.pose.rotation);
  }
  // The pictures may have been lost at a cut, so only the sigma of a borrowed pitch is any smaller.
  sigma[kPitch] = std::min(kAnyPitch, kAnyPitch / 2 + kGimbalRate * nearest_s);

  Vec<6> on_lag = Vec<6>::Zero();
  for (int axis = 0; axis < kPoseAxes; ++axis) {
    if (!stated.value[axis] || (axis == kYaw && yaw_doubted)) continue;
    const int lag = axis < kRoll ? kPlaceLag : kAngleLag;
    const double lasting = axis < kRoll ? lasting_share(station, axis) : 1;
    value[axis] = *stated.value[axis] + stated.rate[axis] * (network_.bias[lag] - network_.stated_lag[lag]) -
                  lasting * (axis < kRoll ? network_.datum[axis] : network_.bias[axis]);
    on_lag[axis] = stated.rate[axis] * errors_.bias_sigma[lag];
    sigma[axis] = std::hypot(white_sigma(network_, station, axis), drift_sigma(network_, station, axis),
                             lasting * (axis < kRoll ? noise.datum[axis] : errors_.bias_sigma[axis]));
    if (axis == kDown)
      sigma[axis] = std::hypot(sigma[axis], lasting * noise.bias[kHeightScale] * value[axis]);
  }
  own.pose = {camera_attitude(value.tail<3>()), value.head<3>()};

  SolvedView view = plain_view(own);
  view.placed_by = stated.has_place() ? PlacedBy::telemetry : PlacedBy::nothing;
  view.focal_sigma = focal_sigma;
  Mat<6> on_stated = Mat<6>::Identity();  // roll and pitch are about the gimbal's level axes
  on_stated.bottomRightCorner<3, 3>() = yaw_rotation(value[kYaw]);
  const Mat<6> stated_covariance = Mat<6>(sigma.cwiseAbs2().asDiagonal()) + on_lag * on_lag.transpose();
  view.covariance = on_stated.lazyProduct(stated_covariance).eval().lazyProduct(on_stated.transpose());
  allow_for_curvature(view.covariance);
  view.own = view.covariance;
  view.shared = error_of_camera(own.pose.position, view.covariance, focal_sigma);
  return view;
}

}  // namespace dunlin::photogrammetry
