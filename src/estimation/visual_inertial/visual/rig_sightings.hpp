// What all the cameras give one update.
#pragma once

#include "core/sensors/sighting.hpp"
#include "estimation/visual_inertial/filter/camera_link.hpp"
#include "estimation/visual_inertial/filter/storage.hpp"

namespace dunlin {

struct RigSightings {
  Roomy<Sighting> points;  ///< each point once
  Roomy<Sighting> twins;   ///< those of them that the second camera of a pair saw too
  CameraSet present = 1;   ///< gave a frame
  CameraSet awaited;       ///< gave none this time, but their points should come again

  void reserve(int count) {
    points.reserve(count);
    twins.reserve(count);
  }
};

}  // namespace dunlin
