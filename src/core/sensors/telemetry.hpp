// What a drone says of one picture, in a video's subtitles or a photo's tags. Any of it may be missing, and
// any of it may be wrong.
#pragma once

#include <optional>

#include "core/geometry/rotation.hpp"
#include "dunlin/calibration.hpp"

namespace dunlin {

/// Radians, in the aerospace sequence. Yaw is clockwise from north, and a pitch of -pi/2 looks straight down.
struct StatedAngles {
  std::optional<double> roll, pitch, yaw;
};

struct StatedPlace {
  double latitude_deg = 0, longitude_deg = 0;
  /// Metres, where the receiver states it, as one with RTK does.
  std::optional<double> sigma_horizontal, sigma_vertical;
  /// The step of the last digit, in metres: 11 for four decimals.
  double rounding = 0;
};

/// What a stated altitude counts from.
enum class AltitudeDatum {
  barometric,  ///< nominally the sea, but a hundred metres off on some days: only its changes count
  sea_level,   ///< a receiver's, less the geoid
  ellipsoid,
};

struct Telemetry {
  /// A frame's, from the video's first; a photo's, on the camera's own clock. A subtitle describes the drone
  /// some tenths of a second before it, and repeats one fix for many frames.
  Nanoseconds time = 0;
  std::optional<StatedPlace> place;
  std::optional<double> above_take_off;  ///< the barometer's
  std::optional<double> altitude;
  AltitudeDatum datum = AltitudeDatum::barometric;
  /// Of the picture as it is shown, after any EXIF orientation: forward is its optical axis, and right its x.
  StatedAngles gimbal;
  StatedAngles body;
  /// As a share of the picture's diagonal, with any zoom in it. It is nominal, and a video is a crop of the
  /// sensor, which makes the true one up to a third longer.
  std::optional<double> focal_length;
  /// The digital zoom alone, which a track may state without a focal length.
  std::optional<double> zoom;
  /// The maker's calibration, in pixels of the picture as it is shown, at its file's full size.
  std::optional<CameraCalibration> lens;
  /// Pictures of one camera at one size have the same number.
  int camera = 0;
};

/// A 35 mm equivalent focal length is relative to this.
constexpr double kFullFrameDiagonalMm = 43.2666;

/// From the camera's axes (x right, y down, z ahead) to the gimbal's (forward, right, down).
inline Mat3 gimbal_R_camera() { return (Mat3() << 0, 0, 1, 1, 0, 0, 0, 1, 0).finished(); }

}  // namespace dunlin
