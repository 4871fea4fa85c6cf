// Pictures of the stage: textured walls and tags, or depth.
#pragma once

#include <map>

#include "core/sensors/measurement.hpp"
#include "sim/indoor/face_buffer.hpp"
#include "sim/indoor/motion_blur.hpp"
#include "sim/indoor/texture_tiles.hpp"
#include "sim/outdoor/random.hpp"

namespace dunlin::rehearsal {

class IndoorRenderer {
 public:
  /// The stage must outlive it.
  IndoorRenderer(const Building& stage, std::uint64_t seed);

  Image picture(const CameraCalibration& camera, const Transform& site_T_camera, bool with_tags,
                const CameraMotion& motion = {});
  /// Millimetres, with a stereo sensor's noise and holes.
  std::vector<std::uint16_t> depth(const CameraCalibration& camera, const Transform& site_T_camera);

 private:
  void paint_walls(const CameraCalibration& camera, const Transform& site_T_camera);
  void paint_tag(const CameraCalibration& camera, const Transform& camera_T_tag, const Marker& marker);
  Image expose(const CameraCalibration& camera);
  std::span<const float> noise(std::size_t count);

  const Building& stage_;
  sim::Random random_;
  TextureTiles tiles_;
  CameraExposure exposure_;
  std::optional<float> gain_;
  std::map<int, Image> patterns_;
  std::vector<float> noise_, canvas_, blurred_;
  FaceBuffer raster_;
};

}  // namespace dunlin::rehearsal
