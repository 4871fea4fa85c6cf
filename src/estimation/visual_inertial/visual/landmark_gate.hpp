// One landmark's sighting as a measurement, and the gate that it must pass.
#pragma once

#include "core/math/statistics.hpp"
#include "estimation/visual_inertial/visual/reprojection.hpp"

namespace dunlin {

constexpr double kVisualGateSigmas = 2.0;
inline double landmark_gate() { return chi_square_at(kVisualGateSigmas, 2); }

/// `noise` is how many times its stated sigma the sighting is taken to be off. Nothing if it is not in view.
std::optional<Reprojection> reproject_landmark(const FilterState& state, std::size_t index,
                                               const CameraPose& viewer, const Sighting& seen, double noise);

/// Appends its two rows, for that camera's view from the clone in `slot`. Returns the test ratio: above 1 it
/// fails the gate.
double measure_landmark(const FilterState& state, std::size_t index, int slot, int camera,
                        const Reprojection& fit, Rows& rows);

}  // namespace dunlin
