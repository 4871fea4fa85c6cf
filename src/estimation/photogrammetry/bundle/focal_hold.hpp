// While a camera's axis keeps one direction, the focal length trades against the depth, and a bundle then
// takes it from whatever it does not model: a gimbal's wobble, a lens's flaws. So the less the pictures say
// of it, the less they are believed, and it is held at what they and all else say together.
#pragma once

#include "estimation/photogrammetry/bundle/network.hpp"

namespace dunlin::photogrammetry {

/// What the known depth of some ground says of a lens.
struct DepthHint {
  int lens = 0;
  double change = 0;  ///< of the focal length's logarithm, which would put the ground there
  double sigma = 0;
};

/// The network must be adjusted before, and again afterwards. `standing` says that the camera went nowhere.
void hold_focal_lengths(Network& network, const std::vector<DepthHint>& hints, bool standing);

}  // namespace dunlin::photogrammetry
