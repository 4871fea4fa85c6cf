// Remembers the ground that has been flown over, and recognises it. Views are level, so it does not matter
// which way the vehicle is heading. There is no vocabulary.
#pragma once

#include <memory>

#include "core/sensors/places.hpp"
#include "dunlin/calibration.hpp"
#include "perception/map_matching/ground_view.hpp"

namespace dunlin::map_matching {

/// Equal input gives equal output.
class GroundPlaces {
 public:
  explicit GroundPlaces(const CameraCalibration& camera);
  GroundPlaces(GroundPlaces&&) noexcept;
  GroundPlaces& operator=(GroundPlaces&&) noexcept;
  ~GroundPlaces();

  PlaceFindings look(const PlaceLook& look);
  /// A saved place; before any look.
  void restore(PlaceId id, std::shared_ptr<const GroundView> view);
  /// Null if it is not held.
  [[nodiscard]] std::shared_ptr<const GroundView> view(PlaceId id) const;

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace dunlin::map_matching
