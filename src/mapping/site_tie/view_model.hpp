// A view's pose in a site, and what the odometry and the site's surfaces say of it.
#pragma once

#include "core/geometry/transform.hpp"
#include "mapping/site_tie/site_surfaces.hpp"

namespace dunlin::site_tie {

namespace at {
/// The scale is the logarithm of the site's metres for each of the view's. The tilt is about the view's axes.
constexpr int kPosition = 0, kHeading = 3, kScale = 4, kTilt = 5, kSize = 7;
}  // namespace at
using FittedPose = Vec<at::kSize>;
using FitMatrix = Mat<at::kSize>;

struct RangedPoint {
  Vec3 direction;  ///< from the camera, in the view's axes
  double inverse_range = 0, sigma = 0;
};

struct FlownView {
  double seconds = 0;
  FittedPose pose = FittedPose::Zero();  ///< as the flight has it
  /// The sigmas of that, if it owes them to more than the views before it.
  std::optional<Vec<4>> held;
  double slip = 0;  ///< a variance since the last view, beyond the odometry's usual
  double tilt_sigma = 0;
  Vec3 camera = Vec3::Zero();
  std::vector<RangedPoint> points;
};

/// A pose, ready to place points.
struct ViewFrame {
  ViewFrame(const FittedPose& pose, const Vec3& camera);
  [[nodiscard]] Vec3 place(const RangedPoint& point) const {
    return eye + scale / point.inverse_range * (rotation * point.direction);
  }

  Mat3 level, rotation;  ///< without the tilt, and with it
  double scale;
  Vec3 origin, eye;
};

/// A point's distance from its surface, in a form that is linear in its inverse range, whose error is normal.
/// The derivative is taken where the ray meets the surface: at the noisy point it would shrink the scale.
struct SurfaceRow {
  double distance = 0, sigma = 0, range = 0;
  FittedPose jacobian;
};
std::optional<SurfaceRow> surface_row(const ViewFrame& frame, const RangedPoint& point,
                                      const SiteSurfaces::Contact& contact);

/// How two fitted poses differ from the way that was flown between their views.
struct LegRows {
  FittedPose residual, sigma;
  FitMatrix on_from;  ///< on the other it is the identity
};
LegRows leg_rows(const FlownView& from, const FlownView& to, const FittedPose& fitted_from,
                 const FittedPose& fitted_to);

}  // namespace dunlin::site_tie
