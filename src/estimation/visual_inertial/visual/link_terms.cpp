#include "estimation/visual_inertial/visual/link_terms.hpp"

namespace dunlin {

LinkColumns::LinkColumns(const FurtherCameras& further, int leader) {
  for (int axis = 0; axis < kVelocity; ++axis) states[count++] = at::kVelocity + axis;
  for (const int camera : {leader, further.partner(leader)}) {
    for (int i = 0; camera != 0 && i < link_at::kSize; ++i) states[count++] = further.at(camera) + i;
  }
}

LinkJacobian on_links(const FurtherCameras& further, int slot, int camera, Reprojection& fit) {
  const int leader = further.leader(camera);
  LinkJacobian jacobian = LinkJacobian::Zero();
  jacobian.leftCols<LinkColumns::kVelocity>() = further.delay_s(slot, camera) * fit.on_viewer.rightCols<3>();
  int column = LinkColumns::kVelocity;
  for (const int linked : {leader, camera != leader ? camera : 0}) {
    if (linked == 0) continue;
    jacobian.middleCols<link_at::kOptic>(column) = fit.on_viewer * further.view_on_link(slot, camera, linked);
    jacobian.middleCols<kOptics>(column + link_at::kOptic) = fit.on_optics;
    column += link_at::kSize;
  }
  if (leader != 0) fit.on_optics.setZero();
  return jacobian;
}

}  // namespace dunlin
