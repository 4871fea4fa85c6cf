#include "estimation/visual_inertial/initialisation/estimate.hpp"

namespace dunlin {

Common Common::moved(const double* step) const {
  Common next = *this;
  correct_rig(next.bias, next.mount, step);
  next.scale += step[kScale];
  next.world_R_level *= exp_rotation({step[kTilt], step[kTilt + 1], 0});
  return next;
}

Node Node::moved(const double* pose_step, const double* velocity_step) const {
  return {Transform{exp_rotation(Vec3(pose_step)), Vec3(pose_step + 3)} * camera,
          velocity + Vec3(velocity_step)};
}

BundleEstimate BundleEstimate::moved(const double* step) const {
  BundleEstimate next{{}, common.moved(step + common_at()), optics + Optics(step), partner};
  if (partner) next.partner->correct(step + partner_at());
  for (int k = 0; k < count(); ++k)
    next.nodes.push_back(nodes[k].moved(step + pose_at(k), step + velocity_at(k)));
  return next;
}

}  // namespace dunlin
