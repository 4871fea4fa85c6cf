// How a further camera's sighting depends on the links, and on the velocity that carried it from its clone.
#pragma once

#include <array>

#include "estimation/visual_inertial/visual/reprojection.hpp"

namespace dunlin {

/// The states that the sightings of one camera, or of one pair, may depend on. The velocity comes first.
struct LinkColumns {
  static constexpr int kVelocity = 3, kMost = kVelocity + 2 * link_at::kSize;

  LinkColumns() = default;
  LinkColumns(const FurtherCameras& further, int leader);

  std::array<int, kMost> states{};
  int count = 0;
};
using LinkJacobian = Mat<2, LinkColumns::kMost>;

/// For a camera other than 0. `fit.on_optics` is left as the Jacobian on camera 0's optics.
LinkJacobian on_links(const FurtherCameras& further, int slot, int camera, Reprojection& fit);

}  // namespace dunlin
