#include "mapping/site_tie/site_tie.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/geometry/time.hpp"
#include "core/math/statistics.hpp"
#include "core/site_map/solids.hpp"
#include "mapping/site_tie/site_identity.hpp"
#include "mapping/site_tie/wall_fit.hpp"
#include "perception/place_recognition/point_view.hpp"

namespace dunlin::site_tie {
namespace {

using place_recognition::PointView;
using place_recognition::ViewPoint;

constexpr double kFixedByTags = 0.04;  // m

Vec3 direction_of(const ViewPoint& point) {
  return Vec3(point.direction[0], point.direction[1], point.direction[2]).normalized();
}

std::vector<FlownView> views_of(std::span<const MapPlace> places, TiedBy by) {
  constexpr double kRanged = 0.1;  // the sigma of a range, as a share
  constexpr double kFirmer = 3, kLeastSigma = 1e-3;
  constexpr std::size_t kMostPoints = 200;
  std::vector<FlownView> views;
  for (const MapPlace& place : places) {
    FlownView view{to_seconds(place.time - places.front().time)};
    view.pose.head<4>() << place.map_T_view.position, to_euler(place.map_T_view.rotation).z();
    const Vec<4> sigmas =
        Vec<4>(place.sigma, place.sigma, place.height_sigma, place.heading_sigma).cwiseMax(kLeastSigma);
    if (views.empty()) view.held = sigmas;
    // Tags say what the site's frame is, wherever the walls were drawn.
    if (by == TiedBy::tags && place.sigma < kFixedByTags) view.held = sigmas / kFirmer;
    // An error of heading does not reach the height, so that shows what the odometry has lost.
    if (!views.empty())
      view.slip = std::max(square(place.height_sigma) - square(places[views.size() - 1].height_sigma), 0.0);
    if (place.points) {
      view.camera = to_vec(place.points->view_T_camera.position);
      view.tilt_sigma = place.points->tilt_sigma;
      for (const ViewPoint& point : place.points->points) {
        if (point.inverse_range_sigma > 0 && point.inverse_range_sigma < kRanged * point.inverse_range)
          view.points.push_back({direction_of(point), point.inverse_range, point.inverse_range_sigma});
      }
      std::ranges::sort(view.points, {},
                        [](const RangedPoint& point) { return point.sigma / point.inverse_range; });
      view.points.resize(std::min(view.points.size(), kMostPoints));
    }
    views.push_back(std::move(view));
  }
  return views;
}

/// What the walls make of a fit.
struct WallVerdict {
  static constexpr int kWays = 8;

  std::vector<bool> contradicted;      ///< for each view: it looks through a wall, or has flown through one
  double judged = 0;                   ///< views with points enough
  double upright = 0, on_walls = 0;    ///< points that are not on the floor or the ceiling
  std::array<double, kWays> facing{};  ///< of the last, by the way that their wall faces

  [[nodiscard]] double contradicted_share() const {
    return static_cast<double>(std::ranges::count(contradicted, true)) / std::max(judged, 1.0);
  }
};

WallVerdict judge_fit(const Site& site, const SiteSurfaces& surfaces, std::span<const FlownView> views,
                      std::span<const ViewOnWalls> fitted) {
  constexpr double kOn = 0.05, kBeyond = 0.2, kMostThrough = 0.3;
  constexpr std::size_t kFewestPoints = 10;
  Site shell = site;
  std::erase_if(shell.objects, [&](const Prism& object) { return !is_wall(site, object); });
  const site_map::Solids walls(shell);
  WallVerdict verdict;
  for (std::size_t i = 0; i < views.size(); ++i) {
    const ViewFrame frame(fitted[i].pose, views[i].camera);
    double through = 0;
    for (const RangedPoint& point : views[i].points) {
      const Vec3 place = frame.place(point), sight = frame.rotation * point.direction;
      const double along = point.sigma / square(point.inverse_range);
      const auto contact = surfaces.nearest(place, sight, std::hypot(kOn, 2 * along));
      if (contact && !contact->upright()) continue;
      ++verdict.upright;
      if (!contact) {
        const double surely = std::max((place - frame.eye).norm() - kBeyond - 3 * along, 0.0);
        through += walls.block(frame.eye, frame.eye + surely * sight) ? 1 : 0;
        continue;
      }
      ++verdict.on_walls;
      for (int way = 0; way < WallVerdict::kWays; ++way)
        verdict.facing[way] +=
            contact->normal.dot(yaw_rotation(2 * kPi * way / WallVerdict::kWays).col(0)) > 0.5 ? 1 : 0;
    }
    const bool enough = views[i].points.size() >= kFewestPoints;
    verdict.judged += enough ? 1 : 0;
    verdict.contradicted.push_back(enough &&
                                   through > kMostThrough * static_cast<double>(views[i].points.size()));
  }
  return verdict;
}

/// With its scale and its tilt put right.
std::shared_ptr<const PointView> corrected(PointView view, const Mat3& tilt, double scale) {
  view.view_T_camera = to_pose(Transform{tilt} * to_transform(view.view_T_camera));
  for (ViewPoint& point : view.points) {
    const Vec3 direction = ViewPoint::kUnitLength * (tilt * direction_of(point));
    for (int axis = 0; axis < 3; ++axis)
      point.direction[axis] = static_cast<std::int16_t>(std::lround(direction[axis]));
    point.inverse_range /= static_cast<float>(scale);
    point.inverse_range_sigma /= static_cast<float>(scale);
  }
  return std::make_shared<const PointView>(std::move(view));
}

/// `doubt` is what the fit cannot know of its own error, horizontally.
void move_place(MapPlace& place, const ViewOnWalls& fitted, double doubt) {
  // Neighbouring views share their errors, and every view of a wall shares how that was drawn.
  constexpr double kShared = 1.5, kDrawn = 0.02, kDrawnHeading = radians(0.2);
  const ViewFrame frame(fitted.pose, Vec3::Zero());
  const Mat3 tilt = frame.level.transpose() * frame.rotation;
  place.map_T_view = {frame.level, frame.origin};
  place.view_R_body = tilt * place.view_R_body;
  if (place.points) place.points = corrected(*place.points, tilt, frame.scale);
  const FittedPose sigma = kShared * fitted.sigma;
  place.sigma = std::min(place.sigma, std::hypot(sigma.head<2>().maxCoeff(), kDrawn, doubt));
  place.height_sigma = std::min(place.height_sigma, std::hypot(sigma[2], kDrawn));
  place.heading_sigma = std::min(place.heading_sigma, std::hypot(sigma[at::kHeading], kDrawnHeading));
}

std::string spell_sigmas(const VisualMap& map) {
  std::vector<double> sigmas;
  for (const MapPlace& place : map.places) sigmas.push_back(place.sigma);
  return fmt::format("Its places are good to {:.2f} m, and the worst to {:.2f} m (one sigma).",
                     median(sigmas), std::ranges::max(sigmas));
}

}  // namespace

void tie(VisualMap& map, const Site& site, TiedBy by) {
  // Windows and doors that are drawn shut explain some views through walls, if the fit is otherwise sure.
  constexpr double kMostContradicted = 0.15, kMostIfOneSided = 0.04;
  constexpr double kLeastOnWalls = 0.25, kFewestOnWalls = 200, kFewestFacing = 50;
  constexpr double kShelves = 0.5;  // m
  map.origin.reset();               // its axes are not north and east
  if (map.places.empty()) return;
  const SiteSurfaces surfaces(site);
  const std::vector<FlownView> views = views_of(map.places, by);
  const std::vector<ViewOnWalls> fitted = fit_to_walls(surfaces, views);
  const WallVerdict verdict = judge_fit(site, surfaces, views, fitted);
  // Shelves along a wall look just like the wall, unless the one opposite is seen too.
  const bool one_sided = std::ranges::min(verdict.facing) < kFewestFacing;
  const bool contradicted = verdict.contradicted_share() > (one_sided ? kMostIfOneSided : kMostContradicted);
  const double share = verdict.on_walls / std::max(verdict.upright, 1.0);
  const bool confirmed = !contradicted && share >= kLeastOnWalls && verdict.on_walls >= kFewestOnWalls;
  if (by == TiedBy::stated_start && !confirmed) {
    map.site.reset();
    map.tie_report =
        "The map is not tied to the site: " +
        (contradicted
             ? fmt::format("at the best fit, {:.0f}% of its views look through a wall.",
                           100 * verdict.contradicted_share())
             : fmt::format("only {:.0f} of its {:.0f} points above the floor lie on the site's walls.",
                           verdict.on_walls, verdict.upright)) +
        " Check the stated start, to within a metre and 15 degrees, and the site map.";
    return;
  }
  map.site = identity_of(site);
  if (!confirmed) {
    map.tie_report =
        "The map is tied to the site by its tags alone, as the walls do not fit it. " + spell_sigmas(map);
    return;
  }
  // Where the scale had to change, the odometry erred, or a room is not as it is drawn.
  constexpr double kAcrossARoom = 2.5;  // m
  std::vector<double> scales;
  for (const ViewOnWalls& view : fitted) scales.push_back(view.pose[at::kScale]);
  const double usual = median(scales);
  for (std::size_t i = 0; i < views.size(); ++i)
    move_place(map.places[i], fitted[i],
               one_sided || verdict.contradicted[i] ? kShelves
                                                    : kAcrossARoom * (fitted[i].pose[at::kScale] - usual));
  const FittedPose moved = fitted.front().pose - views.front().pose;
  map.tie_report = fmt::format(
      "The map is tied to the site by {}; {:.0f}% of its points above the floor lie on those. {}{}",
      by == TiedBy::tags
          ? "its tags and its walls"
          : fmt::format("its walls, which moved the stated start by {:.2f} m and {:.1f} degrees",
                        moved.head<2>().norm(), degrees(std::abs(wrap_angle(moved[at::kHeading])))),
      100 * share, spell_sigmas(map), one_sided ? " Walls that face every way would fix it better." : "");
}

void check_tie(const VisualMap& map, const Site& site) {
  if (!map.site)
    throw InputError(
        "the visual map is tied to no site. Make it on a flight with this site, which its tags place or "
        "whose "
        "start is stated; or leave the site out.");
  if (const std::string why = why_another_site(*map.site, site); !why.empty())
    throw InputError(
        fmt::format("the visual map is of another site: {}. Give that site, or map this one.", why));
}

}  // namespace dunlin::site_tie
