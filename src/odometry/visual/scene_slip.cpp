#include "odometry/visual/scene_slip.hpp"

namespace dunlin {
namespace {

// Sigmas after travelling as far as the scene is away: in radians, and as shares of that distance.
constexpr double kTurnSlip = 7e-4, kShiftSlip = 7e-4, kScaleSlip = 0.015;

}  // namespace

double scene_shift_density(const FilterState& state, double scene_inverse_depth) {
  return kShiftSlip * std::sqrt(state.velocity.norm() / scene_inverse_depth);
}

void let_scene_slip(FilterState& state, double scene_inverse_depth, double seconds) {
  const double change = std::sqrt(state.velocity.norm() * scene_inverse_depth * seconds);
  const Vec3& centre = state.pose.position;
  const auto slots = static_cast<int>(state.clones.size());
  Rows& rows = state.rows;
  rows.clear();
  const auto move = [&](int index, const Vec3& by) {
    for (int axis = 0; axis < 3; ++axis) rows.add_term(index + axis, change * by[axis]);
  };
  for (int axis = 0; axis < 3; ++axis) {
    const Vec3 turn = kTurnSlip * Vec3::Unit(axis);
    for (int slot = 0; slot < slots; ++slot) {
      move(at::clone(slot), turn);
      move(at::clone(slot) + 3, skew(centre) * turn);
    }
    rows.end_row(-1, 0);
    for (int slot = 0; slot < slots; ++slot)
      move(at::clone(slot) + 3, kShiftSlip / scene_inverse_depth * Vec3::Unit(axis));
    rows.end_row(-1, 0);
  }
  for (int slot = 0; slot < slots; ++slot)
    move(at::clone(slot) + 3, kScaleSlip * (state.clones[slot].position - centre));
  for (std::size_t i = 0; i < state.landmarks.size(); ++i)
    rows.add_term(state.landmark_at(i) + 2, -change * kScaleSlip * state.landmarks[i].point.z());
  rows.end_row(-1, 0);
  for (int row = 0; row < rows.size(); ++row) state.covariance.add_shared(rows.terms(row));
}

}  // namespace dunlin
