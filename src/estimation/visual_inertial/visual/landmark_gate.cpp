#include "estimation/visual_inertial/visual/landmark_gate.hpp"

#include <Eigen/LU>

#include "estimation/visual_inertial/visual/link_terms.hpp"

namespace dunlin {

std::optional<Reprojection> reproject_landmark(const FilterState& state, std::size_t index,
                                               const CameraPose& viewer, const Sighting& seen, double noise) {
  const Landmark& landmark = state.landmarks[index];
  Sighting sighting = seen;
  sighting.whiten /= noise;
  return reproject(state.anchor(landmark), landmark.point, viewer,
                   state.further.optics(seen.camera, state.optics), sighting);
}

double measure_landmark(const FilterState& state, std::size_t index, int slot, int camera,
                        const Reprojection& fit, Rows& rows) {
  const int first = rows.size();
  const Vec2& miss = fit.residual;
  Reprojection own = fit;
  const LinkJacobian links =
      camera != 0 ? on_links(state.further, slot, camera, own) : LinkJacobian::Zero().eval();
  const LinkColumns columns =
      camera != 0 ? LinkColumns(state.further, state.further.leader(camera)) : LinkColumns();
  for (int row = 0; row < 2; ++row) {
    for (int i = 0; i < columns.count; ++i) rows.add_term(columns.states[i], links(row, i));
    rows.measure(Vec<1>(miss[row]), on(at::kOptic, own.on_optics.row(row)),
                 on(at::clone(slot), fit.on_viewer.row(row)),
                 on(at::clone(state.landmarks[index].anchor), -fit.on_viewer.row(row)),
                 on(state.landmark_at(index), fit.on_point.row(row)));
  }
  // The state's own uncertainty can only make a residual less surprising.
  if (miss.squaredNorm() < landmark_gate()) return miss.squaredNorm() / landmark_gate();
  return miss.dot((state.covariance.of<2>(rows, first) + Mat2::Identity()).inverse() * miss) /
         landmark_gate();
}

}  // namespace dunlin
