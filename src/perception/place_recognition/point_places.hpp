// Recognises places from corners and their descriptors, with no prior position. Equal input gives equal
// output.
#pragma once

#include <memory>

#include "core/sensors/places.hpp"
#include "dunlin/calibration.hpp"
#include "perception/place_recognition/point_view.hpp"

namespace dunlin::place_recognition {

class PointPlaces {
 public:
  explicit PointPlaces(const CameraCalibration& camera);
  PointPlaces(PointPlaces&&) noexcept;
  PointPlaces& operator=(PointPlaces&&) noexcept;
  ~PointPlaces();

  /// A look that comes well before the one that it asked for costs nothing, and finds nothing.
  PlaceFindings look(const PlaceLook& look);
  /// A saved place, before any look.
  void restore(PlaceId id, std::shared_ptr<const PointView> view);
  /// Null if it is not held.
  [[nodiscard]] std::shared_ptr<const PointView> view(PlaceId id) const;

 private:
  class Recogniser;
  std::unique_ptr<Recogniser> recogniser_;
};

}  // namespace dunlin::place_recognition
