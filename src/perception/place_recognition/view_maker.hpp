// From a picture and its scene to a view: corners at three sizes, their directions, distances and
// descriptors.
#pragma once

#include "core/sensors/camera_model.hpp"
#include "core/sensors/scene.hpp"
#include "perception/place_recognition/kernels.hpp"
#include "perception/tracking/mask.hpp"

namespace dunlin::place_recognition {

class ViewMaker {
 public:
  explicit ViewMaker(const CameraCalibration& camera);

  /// The picture must have the calibration's size.
  PointView make(const Frame& picture, const Scene& scene);

  /// The last view's points, described again to match a view whose `upright` is that. Corners are found an
  /// octave apart; `enlarged` patches are half an octave larger, for the distances in between.
  [[nodiscard]] std::vector<Descriptor> describe(bool upright, bool enlarged) const;

 private:
  struct Site {
    int level;
    Vec2 pixel;     // of that level
    Mat2 unwarped;  // from steps to the right and down, as gravity has them, to pixels; of unit area
  };

  void find_corners(int level, int most);
  void add_point(const Scene& scene, int level, const Vec2& pixel, PointView& view);

  CameraModel lens_;
  Mask mask_;
  Pyramid pyramid_;
  float half_width_, half_height_;
  std::vector<float> strength_, scratch_;
  std::vector<StrengthPeak> peaks_;
  std::vector<Site> sites_;
};

/// The angle between a camera's axis and the vertical, up or down.
double off_vertical(const Transform& view_T_camera);

/// Nearer to the vertical than this, gravity does not say which way up a patch is.
constexpr double kUprightFrom = radians(35);

}  // namespace dunlin::place_recognition
