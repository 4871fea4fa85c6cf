#include "perception/map_matching/places/present_ground.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Geometry>
#include <algorithm>

#include "core/math/statistics.hpp"

namespace dunlin::map_matching {
namespace {

constexpr double kLeastSharedCells = 40, kMostComparedCells = 112;  // across
constexpr double kLeastTiltSigma = 0.001, kLeastDepthSigma = 0.003;
constexpr std::size_t kMostRivals = 3;
constexpr double kRivalShare = 0.6, kTwinShare = 0.8;  // of the strongest
// What moves with the aircraft, as its shadow does, or walks about, agrees in a few blocks only.
constexpr double kLeastAgreeingBlocks = 5, kLeastAgreeingShare = 0.25;

/// The less ground, the more of its shades are still grain. On much, trees seen from another side lower it.
double least_likeness(double extent) {
  constexpr double kOfTheLeast = 0.9, kFall = 0.02, kLowest = 0.3;  // the second for each metre
  return std::max(kOfTheLeast - kFall * (extent - kLeastTellingExtent), kLowest);
}

/// The correlation of their broad shades. Paving, turf and crops repeat their grain, but not their stains. A
/// quadric is first taken from each, for the lens's and the light's own shading.
double broad_likeness(const GroundPatch& patch, const GroundPatch& remembered,
                      const PlaneSimilarity& view_S_patch) {
  constexpr int kCoarsening = 6;
  const PlaneGrid& own = patch.grid();
  const PlaneGrid grid = PlaneGrid::around(own.centre(), own.plane_S_cell.turn, kCoarsening * own.spacing(),
                                           own.rows / kCoarsening, own.columns / kCoarsening);
  const Layer now = patch.sample(grid),
              then = remembered.sample({view_S_patch * grid.plane_S_cell, grid.rows, grid.columns});
  Mat<8> sums = Mat<8>::Zero();
  for (int row = 0; row < grid.rows; ++row) {
    for (int column = 0; column < grid.columns; ++column) {
      const double x = row, y = column;
      Vec<8> terms;
      terms << 1, x, y, x * x, x * y, y * y, std::log(now(row, column)), std::log(then(row, column));
      if (terms.allFinite()) sums += terms * terms.transpose();
    }
  }
  for (int k = 0; k < 6; ++k) sums -= (sums.col(k) * sums.row(k) / sums(k, k)).eval();
  return sums(6, 7) / std::sqrt(sums(6, 6) * sums(7, 7));
}

}  // namespace

PlaneGrid grid_of(const GroundView& view) {
  return {{{view.x, view.y}, view.turn, view.spacing}, view.rows, view.columns};
}

double span_of(const PlaneGrid& grid) { return grid.spacing() * std::sqrt(grid.rows * grid.columns); }

double depth_of(const GroundView& view) { return view.depths[view.depths.size() / 2]; }

std::optional<SharedGround> PresentGround::shared_with(const GroundView& view,
                                                       const PlaneSimilarity& view_S_now) const {
  constexpr int kSteps = 10;
  constexpr double kPixelsInACell = 1.2;  // a pixel is blurred twice: by the lens, and by the rectifier
  const PlaneGrid theirs{view_S_now.inverse() * grid_of(view).plane_S_cell, view.rows, view.columns};
  const PlaneGrid& smaller = span_of(theirs) < span_of(grid()) ? theirs : grid();
  const PlaneSimilarity their_S_cell = theirs.plane_S_cell.inverse() * smaller.plane_S_cell;
  const Mat2 to_now = smaller.plane_S_cell.matrix(), to_theirs = their_S_cell.matrix();
  const Vec2 step = 2 * smaller.middle_cell() / kSteps;
  Eigen::AlignedBox2d box;
  double count = 0, pixels = 0;
  for (int i = 0; i < kSteps; ++i) {
    for (int j = 0; j < kSteps; ++j) {
      const Vec2 cell = step.cwiseProduct(Vec2(i + 0.5, j + 0.5));
      const Vec2 there = to_theirs * cell + their_S_cell.shift,
                 here = to_now * cell + smaller.plane_S_cell.shift;
      if (!(there.minCoeff() >= 0 && there.x() < view.rows && there.y() < view.columns) ||
          here.norm() > footprint_.reach ||
          view.grey[static_cast<std::size_t>(there.x()) * view.columns +
                    static_cast<std::size_t>(there.y())] == 0)
        continue;
      const std::optional<double> pixel = rectifier_.pixel_size(look_.scene, {here.x(), here.y(), depth_});
      if (!pixel) continue;
      box.extend(cell);
      ++count;
      pixels += *pixel;
    }
  }
  if (count == 0) return std::nullopt;
  const double spacing = std::max(theirs.spacing(), kPixelsInACell * pixels / count),
               share = count / square(kSteps);
  const Eigen::Vector2i cells = ((box.sizes() + step) * smaller.spacing() / spacing).cast<int>();
  const SharedGround shared{PlaneGrid::around(smaller.plane_S_cell * Vec2(box.center()),
                                              smaller.plane_S_cell.turn, spacing, cells.x(), cells.y()),
                            span_of(smaller) * std::sqrt(share), share};
  return shared.cells() >= kLeastSharedCells ? std::optional(shared) : std::nullopt;
}

bool PresentGround::survey() {
  surface_ = Surface::fit(look_.scene.points, depth_);
  if (!surface_) return false;
  std::vector<double> sigmas;
  for (const ScenePoint& point : look_.scene.points) sigmas.push_back(point.sigma);
  // The points' errors are partly common to all. What is matched may be the tops of what makes it rough.
  constexpr double kCommonShare = 0.5;
  depth_sigma_ = std::hypot(kLeastDepthSigma, kCommonShare * median(sigmas), surface_->roughness() / depth_);
  rectifier_.show(look_.picture);
  return true;
}

std::optional<GroundPatch> PresentGround::patch() const {
  return rectifier_.cut(look_.scene, *surface_, footprint_);
}

GroundView PresentGround::view_of(const GroundPatch& patch) const {
  GroundView view = patch.stored();
  view.depth_sigma = static_cast<float>(depth_sigma_);
  view.tilt_sigma = static_cast<float>(attitude_sigma());
  return view;
}

std::optional<GroundPatch> PresentGround::cut_around(const SharedGround& shared, double margin) const {
  const PlaneGrid& round = shared.grid;
  const Eigen::Array2d size = Eigen::Array2d(round.rows, round.columns) * round.spacing() + 2 * margin;
  const double spacing = std::max(round.spacing(), size.maxCoeff() / kMostComparedCells);
  const Eigen::Array2i cells = 4 * (size / spacing / 4).round().max(1).cast<int>();
  return rectifier_.cut(
      look_.scene, *surface_,
      {PlaneGrid::around(round.centre(), round.plane_S_cell.turn, spacing, cells.x(), cells.y()),
       footprint_.reach});
}

GroundComparison PresentGround::compare(const GroundView& view, const SearchArea& area, bool vouched) const {
  constexpr double kSlightShare = 0.15;  // of the shared ground; a shift that leaves it much the same
  const std::optional<SharedGround> expected = shared_with(view, area.guess);
  if (!expected) return {};
  const bool far = area.radius > kSlightShare * expected->extent;
  const std::optional<GroundPatch> searched = cut_around(*expected, far ? area.radius / 2 : 0);
  if (!searched) return {};
  const GroundPatch remembered(view);
  SearchArea of_origin = area;
  of_origin.radius += area.turn_range * expected->grid.centre().norm();
  const double coarse = std::max(searched->resolution(), 2 * searched->extent() / kMostComparedCells);
  const std::vector<Peak> peaks = find_peaks(*searched, remembered, of_origin, coarse).found;
  // As over rows of crops. A twin that cannot be given as a rival leaves a doubt that nobody would see.
  if (peaks.size() > kMostRivals && peaks[kMostRivals].strength > kTwinShare * peaks.front().strength)
    return {};

  GroundComparison comparison;
  std::vector<PlaceMatch>& matches = comparison.matches;
  for (const Peak& peak : std::span(peaks).first(std::min(peaks.size(), kMostRivals))) {
    if (peak.strength < kRivalShare * peaks.front().strength) break;
    const std::optional<SharedGround> shared = far ? shared_with(view, peak.map_S_patch) : std::nullopt;
    const std::optional<GroundPatch> patch = shared ? cut_around(*shared, 0) : searched;
    if (!patch) continue;
    ++comparison.refinements;
    const std::optional<Fit> fit = refine(*patch, remembered, peak.map_S_patch, patch->resolution());
    if (!fit && peak.strength > kTwinShare * peaks.front().strength) return {{}, comparison.refinements};
    if (!fit || fit->strength < kRecognisedStrength ||
        fit->agreeing < std::max(kLeastAgreeingBlocks, kLeastAgreeingShare * fit->blocks) ||
        !(vouched || broad_likeness(*patch, remembered, fit->map_S_patch) > least_likeness(expected->extent)))
      continue;
    const PlaceMatch found = match_of(*fit, *patch, view, remembered);
    const auto same = [&](const PlaceMatch& other) {
      return (other.offset.position - found.offset.position).head<2>().norm() < 2 * patch->resolution();
    };
    if (std::ranges::none_of(matches, same)) matches.push_back(found);
  }
  std::ranges::stable_sort(matches, std::greater{}, &PlaceMatch::strength);
  return comparison;
}

// The match ties one point of the ground, its focus, as each view has it. Each error moves the offset by a
// lever from there.
PlaceMatch PresentGround::match_of(const Fit& fit, const GroundPatch& patch, const GroundView& view,
                                   const GroundPatch& remembered) const {
  constexpr double kFinestCells = 0.1, kFinestTurn = radians(0.05);
  constexpr double kWarpShare = 0.5;  // of the depths' errors: what differs over the patch, and so bends it
  const auto& [shift, turn, scale] = fit.map_S_patch;
  const Vec2 focus = fit.map_S_patch * fit.focus;
  const Vec3 from_then(focus.x(), focus.y(), remembered.depth(focus));
  const Vec3 from_now(focus.x() - shift.x(), focus.y() - shift.y(), scale * patch.depth(fit.focus));
  ViewOffset offset{from_then - from_now, wrap_angle(turn)};

  Mat<4>& covariance = offset.covariance;
  const auto add = [&](double sigma, const Vec3& moved, double turned = 0) {
    const Vec<4> error = sigma * Vec<4>(moved.x(), moved.y(), moved.z(), turned);
    covariance += error * error.transpose();
  };
  const std::array<int, 3> level{0, 1, 3};
  covariance(level, level) = fit.covariance;
  add(fit.scale_sigma, {0, 0, from_now.z()});
  for (const Vec3& axis : {Vec3(1, 0, 0), Vec3(0, 1, 0)}) {
    add(std::hypot(kLeastTiltSigma, view.tilt_sigma), axis.cross(from_then));
    add(std::hypot(kLeastTiltSigma, attitude_sigma()), axis.cross(from_now));
    add(kFinestCells * patch.resolution(), axis);
  }
  // The camera may be turned on the body, too. A remembered view has one sigma for that and its tilt.
  add(view.tilt_sigma, Vec3::UnitZ().cross(offset.position), 1);
  add(look_.scene.mount_sigma, Vec3::Zero(), 1);
  // A wrong depth in the present view changes the scale, and not the offset.
  add(view.depth_sigma, offset.position);
  const double depths_sigma = std::hypot(view.depth_sigma, depth_sigma_), warp = kWarpShare * depths_sigma;
  add(warp, from_now);
  add(std::hypot(kFinestTurn, warp), Vec3(from_now.y(), -from_now.x(), 0), 1);
  return {0, offset, scale, std::hypot(fit.scale_sigma, depths_sigma), fit.strength};
}

}  // namespace dunlin::map_matching
