// A lens that is calibrated by the footage itself: Brown's model, and the time that its shutter takes.
#pragma once

#include <optional>

#include "core/sensors/telemetry.hpp"
#include "estimation/photogrammetry/bundle/block_cholesky.hpp"

namespace dunlin::photogrammetry {

struct FreeLens {
  /// The last unknown is a photo's k3, or a video's readout in seconds.
  enum : int { kLogFocal, kK1, kK2, kCentreX, kCentreY, kP1, kP2, kK3OrReadout };
  enum class Known { no, nominally, calibrated };

  struct HeldFocal {
    double log_focal, sigma;
  };

  /// With the priors that the telemetry allows.
  static FreeLens stated(int width, int height, const Telemetry& telemetry, bool video);

  /// `zoom` is the logarithm of how much longer the focal length is in one picture.
  [[nodiscard]] double focal(double zoom) const { return std::exp(value[kLogFocal] + zoom); }
  [[nodiscard]] Vec2 centre() const { return value.segment<2>(kCentreX); }
  [[nodiscard]] double k3() const { return video ? stated_k3 : value[kK3OrReadout]; }
  [[nodiscard]] double readout_s() const { return video ? value[kK3OrReadout] : 0; }
  /// For a point in the camera's frame. Nothing behind it, or where the model folds back.
  [[nodiscard]] std::optional<Vec2> project(const Vec3& point, double focal, Mat<2, 3>* on_point = nullptr,
                                            Mat<2, kBlock>* on_lens = nullptr) const;
  /// The point at unit depth; for a pixel that the model does not reach, the nearest that it does.
  [[nodiscard]] Vec3 ray(const Vec2& pixel, double zoom) const;
  /// For the same picture at any size. See Station for `stretch`.
  [[nodiscard]] CameraCalibration calibration(double zoom, double stretch, int at_width, int at_height) const;

  int width = 0, height = 0;
  bool video = false;
  Known known = Known::no;
  BlockVector value = BlockVector::Zero(), prior = BlockVector::Zero(), sigma = BlockVector::Ones();
  double aspect = 1, stated_k3 = 0;  ///< the maker's
  std::optional<HeldFocal> held;
};

}  // namespace dunlin::photogrammetry
