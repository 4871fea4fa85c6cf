// A lens that is calibrated by the footage itself: Brown's model, and the time that its shutter takes.
#pragma once

#include <optional>

#include "core/sensors/telemetry.hpp"
#include "estimation/photogrammetry/bundle/block_cholesky.hpp"

namespace dunlin::photogrammetry {

struct FreeLens {
  enum : int { kLogFocal, kK1, kK2, kK3, kCentreX, kCentreY, kReadout };
  enum class Known { no, nominally, calibrated };

  /// With the priors that the telemetry allows.
  static FreeLens stated(int width, int height, const Telemetry& telemetry, bool video);

  /// `zoom` is the logarithm of how much longer the focal length is in one picture.
  [[nodiscard]] double focal(double zoom) const { return std::exp(value[kLogFocal] + zoom); }
  [[nodiscard]] Vec2 centre() const { return value.segment<2>(kCentreX); }
  /// For a point in the camera's frame. Nothing behind it, or where the model folds back.
  [[nodiscard]] std::optional<Vec2> project(const Vec3& point, double focal, Mat<2, 3>* on_point = nullptr,
                                            Mat<2, kBlock>* on_lens = nullptr) const;
  /// The point at unit depth; for a pixel that the model does not reach, the nearest that it does.
  [[nodiscard]] Vec3 ray(const Vec2& pixel, double zoom) const;
  /// For the same picture at any size.
  [[nodiscard]] CameraCalibration calibration(double zoom, int at_width, int at_height) const;

  int width = 0, height = 0;
  Known known = Known::no;
  BlockVector value = BlockVector::Zero(), prior = BlockVector::Zero(), sigma = BlockVector::Ones();
  double aspect = 1, p1 = 0, p2 = 0;  ///< as the maker states them
};

}  // namespace dunlin::photogrammetry
