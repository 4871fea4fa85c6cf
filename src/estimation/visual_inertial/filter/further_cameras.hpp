// The cameras after the first. A clone is always the first camera's pose, even when that gave no frame.
// Another camera's frame of about the same time is a view from that clone: through the camera's links, and
// the motion that the IMU measured in between. So a further camera adds its link to the state, and no clones.
#pragma once

#include <span>
#include <vector>

#include "estimation/visual_inertial/filter/camera_link.hpp"
#include "estimation/visual_inertial/filter/camera_pose.hpp"

namespace dunlin {

class FurtherCameras {
 public:
  FurtherCameras() = default;
  /// Camera 1's link comes first, and its errors are at `first_state`.
  FurtherCameras(std::vector<CameraLink> links, int slots, int first_state);

  /// With camera 0.
  [[nodiscard]] int cameras() const { return 1 + static_cast<int>(links_.size()); }
  [[nodiscard]] int states() const { return link_at::kSize * static_cast<int>(links_.size()); }
  [[nodiscard]] int at(int camera) const { return first_state_ + link_at::kSize * (camera - 1); }
  [[nodiscard]] const CameraLink& link(int camera) const { return links_[camera - 1]; }
  CameraLink& link(int camera) { return links_[camera - 1]; }

  /// The first camera of its pair, or else itself.
  [[nodiscard]] int leader(int camera) const {
    return camera > 0 && link(camera).paired ? link(camera).parent : camera;
  }
  /// The second camera of the pair that it leads; 0 if it leads none.
  [[nodiscard]] int partner(int camera) const;

  [[nodiscard]] Transform first_T_camera(int camera) const;
  [[nodiscard]] double lag_s(int camera) const;
  [[nodiscard]] Optics optics(int camera, const Optics& first) const;
  /// The frame for a leader's points at a clone. It is fixed to the clone, so that it has the same error.
  [[nodiscard]] Transform anchor(const Transform& clone, int leader) const {
    return leader == 0 ? clone : clone * first_T_anchors_[leader - 1];
  }

  /// `first` is camera 0 at this camera's exposure, which is `delay_s` after the clone's.
  void place(int slot, int camera, const CameraPose& first, double delay_s);
  [[nodiscard]] const CameraPose& view(int slot, int camera) const {
    return views_[index(slot, camera)].pose;
  }
  /// Times the velocity's error, this is the error of the view's position.
  [[nodiscard]] double delay_s(int slot, int camera) const { return views_[index(slot, camera)].delay_s; }
  /// The view's error, on the turn, shift and lag of `linked`: the camera itself, or its parent.
  [[nodiscard]] Mat<6, link_at::kOptic> view_on_link(int slot, int camera, int linked) const;

  /// Moves a clone's views by its error, the velocity's, and the links' own among `errors`.
  void correct_views(int slot, const Vec<6>& clone, const Vec3& velocity, const double* errors);
  void correct_links(const double* errors);
  void change_frame(const Transform& new_T_old);

 private:
  struct ClonedView {
    CameraPose pose;
    double delay_s = 0;
  };

  [[nodiscard]] std::size_t index(int slot, int camera) const { return slot * links_.size() + camera - 1; }

  std::vector<CameraLink> links_;
  std::vector<Transform> first_T_anchors_;
  std::vector<ClonedView> views_;
  int first_state_ = 0;
};

}  // namespace dunlin
