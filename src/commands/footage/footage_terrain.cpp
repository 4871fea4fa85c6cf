#include "commands/footage/footage_terrain.hpp"

#include "mapping/terrain/mapper.hpp"

namespace dunlin {

std::vector<terrain::CloudPoint> cloud_of(const Reconstruction& solved) {
  std::vector<terrain::CloudPoint> cloud;
  for (const SolvedPoint& point : solved.points) {
    const SolvedView& view = solved.views[point.view];
    const Vec3 way = point.position - view.world_T_camera.position;
    const double sigma = std::sqrt(way.dot(point.own * way)) / way.norm();
    if (!(sigma < terrain::kFirmShare * way.norm())) continue;
    cloud.push_back({point.position, way.cast<float>(),
                     view.shared.at(point.position).diagonal().cast<float>(), static_cast<float>(sigma)});
  }
  return cloud;
}

}  // namespace dunlin
