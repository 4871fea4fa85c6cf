// What passes between those who recognise places and the estimator. A view's frame is a Scene's: level, with
// its origin at the body. Recognisers know no other frame.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/sensors/scene.hpp"
#include "dunlin/measurements.hpp"

namespace dunlin {

/// A moment at which the camera looked about. Numbers rise with time, and are never used again.
using PlaceId = std::uint32_t;

/// The present view's frame in a remembered one's, in the remembered one's metres.
struct ViewOffset {
  Vec3 position = Vec3::Zero();
  double turn = 0;                     ///< about the down axis
  Mat<4> covariance = Mat<4>::Zero();  ///< of both
};

/// What the estimator believes of a remembered place.
struct PlacePrior {
  PlaceId id = 0;
  /// None if it may be anywhere: before the flight is found in a saved map, or after the odometry was lost.
  std::optional<ViewOffset> expected;
  bool saved = false;                     ///< by an earlier flight
  double seconds_ago = 0, travelled = 0;  ///< since, if it is of this flight
};

struct PlaceLook {
  PlaceId id = 0;
  Frame picture;
  const Scene& scene;
  std::span<const PlacePrior> priors;  ///< of every place that any recogniser holds, by rising id
  /// Tracking is good enough for this view to be kept.
  bool may_keep = true;
};

struct PlaceMatch {
  PlaceId place = 0;
  /// From the pictures alone, so it owes the prior nothing. Its covariance has the errors of both views.
  ViewOffset offset;
  /// The remembered view's metres for each of the present one's. A sigma of zero says that it is not known.
  double scale = 1, scale_sigma = 0;
  /// The evidence, in sigmas above what a wrong place gives. A recogniser gives none under
  /// kRecognisedStrength.
  double strength = 0;
};

/// One camera agrees with itself far better than with an orthophoto, and a false match costs more than a
/// false fix.
constexpr double kRecognisedStrength = 10;

/// What one recogniser made of a look.
struct PlaceFindings {
  /// Every one that geometry bore out. Rivals are all given, so that the estimator sees the doubt.
  std::vector<PlaceMatch> matches;
  bool kept = false;             ///< this view, under the look's id
  std::vector<PlaceId> dropped;  ///< thinned out, or retired because the place has changed
  double next_look_s = 1;        ///< how soon it would like another
};

}  // namespace dunlin
