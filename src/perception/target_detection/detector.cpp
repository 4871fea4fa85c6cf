#include "perception/target_detection/detector.hpp"

#include "perception/target_detection/aprilgrid.hpp"
#include "perception/target_detection/blur.hpp"
#include "perception/target_detection/checkerboard.hpp"

namespace dunlin {
namespace {

bool can_hold_target(const Frame& frame) { return std::min(frame.width, frame.height) >= 16; }

}  // namespace

TargetDetection detect_target(const Frame& frame, const CalibrationTarget& target) {
  if (!can_hold_target(frame)) return {};
  const target_detection::ScaleSpace picture(frame);
  TargetDetection detection = target.kind == CalibrationTarget::Kind::aprilgrid
                                  ? find_aprilgrid(picture, target)
                                  : find_checkerboard(picture, target);
  std::ranges::sort(detection.corners, {}, &TargetCorner::id);
  if (detection.corners.empty()) detection.blur_px = picture_blur(picture);
  return detection;
}

std::vector<TagSighting> detect_grid_tags(const Frame& frame) {
  return can_hold_target(frame) ? find_grid_tags(target_detection::ScaleSpace(frame))
                                : std::vector<TagSighting>();
}

}  // namespace dunlin
