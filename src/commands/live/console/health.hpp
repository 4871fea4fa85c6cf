#pragma once

#include "commands/live/shared_state.hpp"
#include "io/fleet_link/fleet_link.hpp"

namespace dunlin::live {

/// What a flight is fitted with.
struct Equipment {
  std::optional<CameraCalibration> camera;
  bool second = false, depth = false, triggered = false;
  std::optional<Site> site;
  const fleet_link::FleetLink* fleet = nullptr;
  int tag_cameras = 0;  ///< that do nothing else
  int further_cameras = 0;
};

/// How each source is doing.
std::vector<console::SourceView> health_of(const SharedState& shared, const Equipment& equipment);

}  // namespace dunlin::live
