// What is remembered of one picture: plain data, as it is stored. The frame is the view's, which is level.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "dunlin/types.hpp"

namespace dunlin::place_recognition {

/// A corner. It has no pixel, so that any other camera and lens can use it.
struct ViewPoint {
  static constexpr double kUnitLength = 32767, kPitchUnit = 1e-5;

  std::array<std::uint64_t, 4> descriptor{};
  std::array<std::int16_t, 3> direction{};  ///< from the camera; its length is kUnitLength
  std::uint16_t pitch =
      0;  ///< the angle of one pixel at the size that it was found at, in kPitchUnit radians
  /// Of its distance from the camera, in 1/m. A sigma of zero says that it is not known.
  float inverse_range = 0, inverse_range_sigma = 0;
};

struct PointView {
  static constexpr std::size_t kMostPoints = 1024;

  Pose view_T_camera;
  /// The angles from the optical axis to the picture's side and to its top.
  float half_width = 0, half_height = 0;
  float tilt_sigma = 0;  ///< of the view's frame
  /// The descriptors are turned by gravity. Otherwise each is turned to its brighter side.
  bool upright = false;
  std::vector<ViewPoint> points;
};

/// Whether every number is one that a view can have. Check what comes from a file.
bool well_formed(const PointView& view);

}  // namespace dunlin::place_recognition
