#include "mapping/site_tie/wall_fit.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <map>
#include <set>

namespace dunlin::site_tie {
namespace {

/// Normal equations for a step of one pose.
struct Normals {
  FitMatrix information = FitMatrix::Zero();
  FittedPose pull = FittedPose::Zero();

  void hold(int index, double residual, double sigma) {
    information(index, index) += 1 / square(sigma);
    pull[index] -= residual / square(sigma);
  }
};

/// Something flat that stands before a wall can pass for it, by stretching the map. What shows that is not
/// any one point, but the mean of them all.
class SurfaceTrust {
 public:
  [[nodiscard]] bool trusts(int surface) const { return !hidden_.contains(surface); }
  void add(const SiteSurfaces::Contact& contact, double distance, double weight) {
    Sums& sums = sums_[contact.surface];
    sums = {sums.weight + weight, sums.distance + weight * distance, contact.sigma};
  }
  void forget_points() { sums_.clear(); }

  /// Gives up the surface that its points stand furthest before. False if none does notably.
  bool drop_worst() {
    double most = 1.5;  // sigmas
    std::optional<int> worst;
    for (const auto& [surface, sums] : sums_) {
      const double sigmas = sums.distance / sums.weight / std::sqrt(square(sums.sigma) + 4 / sums.weight);
      if (sigmas > most) most = sigmas, worst = surface;
    }
    return worst && hidden_.insert(*worst).second;
  }

 private:
  struct Sums {
    double weight = 0, distance = 0, sigma = 0;
  };
  std::map<int, Sums> sums_;
  std::set<int> hidden_;
};

/// `slack` is how far the pose may still be off. The points of one surface share its error and the view's, so
/// together they count for no more than that allows.
Normals on_surfaces(const SiteSurfaces& surfaces, SurfaceTrust& trust, const FlownView& view,
                    const FittedPose& pose, double slack) {
  constexpr double kRough = 0.015, kSharedByRange = 0.005, kGate = 3;
  constexpr double kViewsOfAWall = 6;  // in a row, which share its error too
  struct Group {
    Normals normals;
    double weight = 0, shared = 0;
  };
  std::map<int, Group> groups;
  const ViewFrame frame(pose, view.camera);
  for (const RangedPoint& point : view.points) {
    const double along = point.sigma / square(point.inverse_range);
    const auto contact = surfaces.nearest(frame.place(point), frame.rotation * point.direction,
                                          kGate * std::hypot(along, kRough, slack));
    const auto row =
        contact && trust.trusts(contact->surface) ? surface_row(frame, point, *contact) : std::nullopt;
    if (!row) continue;
    const double variance = square(row->sigma) + square(kRough);
    // Tukey's weight: what stands before a wall must not pull at all.
    const double weight =
        square(std::max(1 - square(row->distance / kGate) / (variance + square(slack)), 0.0)) / variance;
    if (weight > 0) trust.add(*contact, row->distance, weight);
    Group& group = groups[contact->surface];
    group.normals.information += weight * row->jacobian * row->jacobian.transpose();
    group.normals.pull -= weight * row->distance * row->jacobian;
    group.weight += weight;
    group.shared += weight * (kViewsOfAWall * square(contact->sigma) + square(kSharedByRange * row->range));
  }
  Normals sum;
  for (const auto& [surface, group] : groups) {
    sum.information += group.normals.information / (1 + group.shared);
    sum.pull += group.normals.pull / (1 + group.shared);
  }
  return sum;
}

void hold_to_flight(const FlownView& view, const FittedPose& pose, Normals& normals) {
  // Neighbours share these errors, so each view's sigma is wider than that of them all.
  constexpr double kScaleSigma = 0.08, kSharedTilt = 3, kLeastTilt = radians(0.2);
  normals.hold(at::kScale, pose[at::kScale], kScaleSigma);
  for (const int axis : {at::kTilt, at::kTilt + 1})
    normals.hold(axis, pose[axis], kSharedTilt * std::max(view.tilt_sigma, kLeastTilt));
  for (int i = 0; view.held && i < 4; ++i)
    normals.hold(i, i == at::kHeading ? wrap_angle(pose[i] - view.pose[i]) : pose[i] - view.pose[i],
                 (*view.held)[i]);
}

/// One step of Gauss and Newton. `before` is what earlier views say of the first.
void improve(const SiteSurfaces& surfaces, SurfaceTrust& trust, std::span<const FlownView> views,
             std::span<ViewOnWalls> fitted, double slack, const Normals& before) {
  constexpr double kSlipped = 4;                   // sigmas, beyond which a leg gives way
  constexpr double kReach = 3, kMostDoubt = 0.12;  // m
  const std::size_t count = views.size();
  std::vector<FitMatrix> inverses(count), with_next(count);
  std::vector<FittedPose> pulls(count);
  Normals carried = before;
  trust.forget_points();
  for (std::size_t i = 0; i < count; ++i) {
    const double doubt =
        std::hypot(fitted[i].sigma.head<3>().maxCoeff(), kReach * fitted[i].sigma[at::kHeading]);
    Normals own = on_surfaces(surfaces, trust, views[i], fitted[i].pose,
                              std::hypot(slack, std::min(doubt, kMostDoubt)));
    hold_to_flight(views[i], fitted[i].pose, own);
    own.information += carried.information;
    own.pull += carried.pull;
    carried = {};
    with_next[i].setZero();
    if (i + 1 < count) {
      const LegRows leg = leg_rows(views[i], views[i + 1], fitted[i].pose, fitted[i + 1].pose);
      const FittedPose weights = leg.sigma.cwiseAbs2().cwiseInverse() /
                                 std::max(leg.residual.cwiseQuotient(leg.sigma).norm() / kSlipped, 1.0);
      with_next[i] = leg.on_from.transpose() * weights.asDiagonal();
      own.information += with_next[i] * leg.on_from;
      own.pull -= with_next[i] * leg.residual;
      carried = {weights.asDiagonal(), -weights.cwiseProduct(leg.residual)};
    }
    inverses[i] = own.information.llt().solve(FitMatrix::Identity());
    pulls[i] = own.pull;
    carried.information -= with_next[i].transpose() * inverses[i] * with_next[i];
    carried.pull -= with_next[i].transpose() * inverses[i] * own.pull;
  }
  FittedPose step = FittedPose::Zero();
  FitMatrix covariance = FitMatrix::Zero();
  for (std::size_t i = count; i-- > 0;) {
    const FitMatrix gain = inverses[i] * with_next[i];
    step = (inverses[i] * pulls[i] - gain * step).eval();
    covariance = (inverses[i] + gain * covariance * gain.transpose()).eval();
    fitted[i] = {fitted[i].pose + step, covariance.diagonal().cwiseSqrt()};
  }
}

/// The first view's pose, by trying every one near it on the points of the first views, moved as one.
FittedPose search_start(const SiteSurfaces& surfaces, std::span<const FlownView> views) {
  constexpr double kCell = 0.3, kStep = 0.125, kTurnStep = radians(2), kNear = 0.2, kReach = 0.6,
                   kSure = 0.15;
  constexpr int kSteps = 8;
  constexpr std::size_t kMostPoints = 400;
  const FittedPose& stated = views.front().pose;
  const Vec<4> sigmas = views.front().held.value();
  // One for each cell, so that a busy poster counts for no more than its size.
  std::set<std::array<long, 3>> cells;
  std::vector<std::pair<Vec3, Vec3>> points;
  for (const FlownView& view : views) {
    const ViewFrame frame(view.pose, view.camera);
    for (const RangedPoint& point : view.points) {
      const Vec3 place = frame.place(point) - stated.head<3>(), cell = place / kCell;
      if (point.sigma < kSure * square(point.inverse_range) &&
          cells.insert({std::lround(cell.x()), std::lround(cell.y()), std::lround(cell.z())}).second)
        points.emplace_back(place, frame.rotation * point.direction);
    }
  }
  const std::size_t stride = points.size() / kMostPoints + 1;
  FittedPose best = stated;
  double most = -HUGE_VAL;
  const auto consider = [&](const FittedPose& pose) {
    const Mat3 turn = yaw_rotation(pose[at::kHeading] - stated[at::kHeading]);
    double score = -(pose - stated).head<4>().cwiseQuotient(sigmas).squaredNorm() / 2;
    for (std::size_t i = 0; i < points.size(); i += stride) {
      const auto contact =
          surfaces.nearest(pose.head<3>() + turn * points[i].first, turn * points[i].second, kReach);
      // Things stand before walls, but nothing is seen behind one.
      if (contact)
        score += std::max(1 - square(contact->distance / kNear), contact->distance < 0 ? -1.0 : 0.0);
    }
    if (score > most) most = score, best = pose;
  };
  const auto search_height = [&] {
    const FittedPose level = best;  // NOLINT(performance-unnecessary-copy-initialization): `best` changes
    for (int down = -kSteps; down <= kSteps; ++down) consider(level + kStep * down * FittedPose::Unit(2));
  };
  search_height();
  const FittedPose middle = best;  // NOLINT(performance-unnecessary-copy-initialization): likewise
  const int shifts = std::min(static_cast<int>(4 * sigmas[0] / kStep), kSteps),
            turns = std::min(static_cast<int>(4 * sigmas[at::kHeading] / kTurnStep), kSteps);
  for (int turn = -turns; turn <= turns; ++turn) {
    for (int forward = -shifts; forward <= shifts; ++forward) {
      for (int right = -shifts; right <= shifts; ++right)
        consider(middle + FittedPose(kStep * forward, kStep * right, 0, kTurnStep * turn, 0, 0, 0));
    }
  }
  search_height();
  return best;
}

}  // namespace

std::vector<ViewOnWalls> fit_to_walls(const SiteSurfaces& surfaces, std::span<const FlownView> views) {
  constexpr double kRigidWay = 15;  // m, over which drift is less than the search's step
  constexpr std::size_t kStride = 10, kWindow = 40;
  constexpr int kMostDropped = 12;
  SurfaceTrust trust;
  std::size_t end = 1;
  for (double way = 0; end < views.size() && way < kRigidWay; ++end)
    way += (views[end].pose - views[end - 1].pose).head<3>().norm();
  std::vector<ViewOnWalls> fitted(views.size());
  fitted[0].pose = search_start(surfaces, views.first(end));

  // A window moves along the flight, so that each view begins near enough to find its own walls.
  for (std::size_t done = 1, first = 0;; end = std::min(end + kStride, views.size())) {
    for (; done < end; ++done) {
      const FittedPose& last = fitted[done - 1].pose;
      fitted[done].pose = last - leg_rows(views[done - 1], views[done], last, last).residual;
    }
    Normals before;
    for (int i = 0; first > 0 && i < at::kSize; ++i) before.hold(i, 0, fitted[first].sigma[i]);
    for (const double slack : {0.05, 0.03, 0.02, 0.01})
      improve(surfaces, trust, views.subspan(first, end - first),
              std::span(fitted).subspan(first, end - first), slack, before);
    if (end == views.size()) break;
    first = end - std::min(end, kWindow);
  }
  for (const double slack : {0.03, 0.02, 0.01, 0.01}) improve(surfaces, trust, views, fitted, slack, {});
  for (int dropped = 0; dropped < kMostDropped && trust.drop_worst(); ++dropped) {
    for (const double slack : {0.03, 0.02, 0.01}) improve(surfaces, trust, views, fitted, slack, {});
  }
  return fitted;
}

}  // namespace dunlin::site_tie
