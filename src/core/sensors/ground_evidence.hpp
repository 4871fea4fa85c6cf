// What the ground says of where the vehicle is. Times are on the IMU's clock.
#pragma once

#include <optional>
#include <vector>

#include "core/geometry/transform.hpp"
#include "dunlin/results.hpp"

namespace dunlin {

/// How far an orthophoto usually is from where it says that it is, m.
constexpr double kMapShiftSigma = 1;
/// The odometry's error in roll and pitch, with that of the camera's rotation, and how long it lasts.
constexpr double kTiltSigma = 0.002, kTiltSeconds = 4;

/// Where a match to the orthophoto puts the body.
struct MapFix {
  Nanoseconds time = 0;
  Geodetic place;
  double heading = 0;                  ///< of the odometry's axes
  Mat3 covariance = Mat3::Identity();  ///< north, east, heading
  /// With no elevation model there is none, and the height is over the ground.
  std::optional<double> height_sigma;
  double datum_sigma = 0;  ///< of the elevation model's zero
  double warp_sigma = 0;   ///< of the errors that all fixes over the same ground share
  double extent = 0;       ///< of the ground that was matched, m
  double strength = 0;     ///< in sigmas above chance

  // Filled in by whoever accepts it.
  double new_ground = 1;  ///< since the last fix, in extents
  /// From this fix on, the map may be this much further from where it says that it is.
  double shift_sigma = 0;
};

/// A surveyed point, and the line from the camera on which it was seen.
struct Bearing {
  Nanoseconds time = 0;
  Geodetic place;
  Vec3 origin, direction;  ///< in the body frame; the second has unit length
  double sigma = 0;        ///< rad
};

/// The body when a frame was taken.
struct Viewpoint {
  Nanoseconds time = 0;
  Transform odometry_T_body;
};

/// The same place, seen twice.
struct LoopClosure {
  Nanoseconds from = 0, to = 0;
  Transform from_T_to;  ///< of the body
  double horizontal_sigma = 0, vertical_sigma = 0, turn_sigma = 0;
  double strength = 0;
};

/// A compass's mean reading over a moment, and what the world model expects of it.
struct CompassReading {
  Nanoseconds time = 0;
  Vec3 field = Vec3::Zero();  ///< in the odometry's axes, microtesla
  Mat3 odometry_R_body = Mat3::Identity();
  Vec3 expected = Vec3::UnitX();  ///< north, east, down
  double sigma = 0;               ///< of each axis of `field`
  /// The errors that last: of each axis of the hard iron, and of the heading, in radians.
  double iron_sigma = 0, heading_sigma = 0;
  bool fresh = false;  ///< those errors begin anew here
};

/// All that was accepted in a flight.
struct GroundEvidence {
  std::vector<MapFix> fixes;
  std::vector<Bearing> bearings;
  std::vector<LoopClosure> loops;
  std::vector<CompassReading> headings;
};

}  // namespace dunlin
