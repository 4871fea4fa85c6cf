// Both ways of recognising a place, run on one picture: by its points, and by the ground from above.
#pragma once

#include "mapping/visual_map/visual_map.hpp"
#include "perception/map_matching/ground_places.hpp"
#include "perception/place_recognition/point_places.hpp"

namespace dunlin {

struct PlaceTask {
  PlaceId id = 0;
  std::vector<PlacePrior> priors;
  bool may_keep = true;
};

struct RecognisedPlaces {
  PlaceFindings by_points, by_ground;
  bool downward = false;  ///< the camera sees little but the ground
  /// What was kept of this look.
  std::shared_ptr<const place_recognition::PointView> points;
  std::shared_ptr<const map_matching::GroundView> ground;
};

class Recognisers {
 public:
  /// `saved` may be null.
  Recognisers(const CameraCalibration& camera, const VisualMap* saved);

  RecognisedPlaces look(const Frame& picture, const Scene& scene, const PlaceTask& task);
  /// When either would like to look again, on the pictures' clock.
  [[nodiscard]] Nanoseconds due() const { return std::min(points_due_, ground_due_); }

 private:
  place_recognition::PointPlaces points_;
  map_matching::GroundPlaces ground_;
  Nanoseconds points_due_ = INT64_MIN, ground_due_ = INT64_MIN;
};

}  // namespace dunlin
