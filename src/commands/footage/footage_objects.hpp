// Detections in footage, as objects on the Earth.
#pragma once

#include "commands/footage/pixel_caster.hpp"
#include "commands/footage/posed_footage.hpp"
#include "dunlin/results.hpp"

namespace dunlin {

/// In a video they are tracked. In photos, which are seconds apart, each stands by itself, and those with no
/// id share one if they are at one place. The detections are in the order of time.
void locate_objects(std::span<const Detections> detections, const Footage& footage, const PosedFootage& posed,
                    const PixelCaster& caster, Output& output, Summary& summary);

}  // namespace dunlin
