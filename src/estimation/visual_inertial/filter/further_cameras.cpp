#include "estimation/visual_inertial/filter/further_cameras.hpp"

#include <utility>

namespace dunlin {

FurtherCameras::FurtherCameras(std::vector<CameraLink> links, int slots, int first_state)
    : links_(std::move(links)), views_(slots * links_.size()), first_state_(first_state) {
  for (int camera = 1; camera < cameras(); ++camera) first_T_anchors_.push_back(first_T_camera(camera));
}

int FurtherCameras::partner(int camera) const {
  for (int other = camera + 1; other < cameras(); ++other) {
    if (leader(other) == camera) return other;
  }
  return 0;
}

Transform FurtherCameras::first_T_camera(int camera) const {
  return camera == 0 ? Transform{} : first_T_camera(link(camera).parent) * link(camera).parent_T_camera;
}

double FurtherCameras::lag_s(int camera) const {
  return camera == 0 ? 0 : lag_s(link(camera).parent) + link(camera).lag_s;
}

Optics FurtherCameras::optics(int camera, const Optics& first) const {
  if (camera == 0) return first;
  const CameraLink& own = link(camera);
  return own.paired ? Optics(optics(own.parent, first) + own.optics) : own.optics;
}

void FurtherCameras::place(int slot, int camera, const CameraPose& first, double delay_s) {
  views_[index(slot, camera)] = {first.carrying(first_T_camera(camera)), delay_s};
}

Mat<6, link_at::kOptic> FurtherCameras::view_on_link(int slot, int camera, int linked) const {
  const CameraPose& pose = view(slot, camera);
  const Transform moved = linked == camera ? Transform(pose) : pose * link(camera).parent_T_camera.inverse();
  const Vec3 rate = pose.rotation * pose.rate;
  Mat<6, link_at::kOptic> jacobian;
  jacobian << moved.rotation, Mat3::Zero(), rate,  //
      skew(moved.position) * moved.rotation,
      moved.rotation * link(linked).parent_T_camera.rotation.transpose(),
      skew(pose.position) * rate + pose.rotation * pose.velocity;
  return jacobian;
}

void FurtherCameras::correct_views(int slot, const Vec<6>& clone, const Vec3& velocity,
                                   const double* errors) {
  for (int camera = 1; camera < cameras(); ++camera) {
    ClonedView& own = views_[index(slot, camera)];
    Vec<6> error = clone;
    error.tail<3>() += own.delay_s * velocity;
    for (int linked = camera; linked != 0; linked = link(linked).parent) {
      error += view_on_link(slot, camera, linked) * Vec<link_at::kOptic>(errors + at(linked));
      own.delay_s += errors[at(linked) + link_at::kLag];
    }
    correct_pose(own.pose, error.head<3>(), error.tail<3>());
  }
}

void FurtherCameras::correct_links(const double* errors) {
  for (int camera = 1; camera < cameras(); ++camera) link(camera).correct(errors + at(camera));
}

void FurtherCameras::change_frame(const Transform& new_T_old) {
  for (ClonedView& own : views_) static_cast<Transform&>(own.pose) = new_T_old * own.pose;
}

}  // namespace dunlin
