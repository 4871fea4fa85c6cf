#include "navigator/places/recognisers.hpp"

#include "core/geometry/time.hpp"

namespace dunlin {

Recognisers::Recognisers(const CameraCalibration& camera, const VisualMap* saved)
    : points_(camera), ground_(camera) {
  if (saved == nullptr) return;
  for (const MapPlace& place : saved->places) {
    if (place.points) points_.restore(place.id, place.points);
    if (place.ground) ground_.restore(place.id, place.ground);
  }
}

RecognisedPlaces Recognisers::look(const Frame& picture, const Scene& scene, const PlaceTask& task) {
  // Frames come at even gaps, so a wait of just so many of them must not miss the last.
  constexpr double kEarly = 0.97;
  const PlaceLook look{task.id, picture, scene, task.priors, task.may_keep};
  const auto run = [&](auto& recogniser, Nanoseconds& due, PlaceFindings& findings, auto& view) {
    if (picture.time < due) return;
    findings = recogniser.look(look);
    due = picture.time + to_nanoseconds(kEarly * findings.next_look_s);
    if (findings.kept) view = recogniser.view(task.id);
  };
  RecognisedPlaces found{.downward = scene.camera.rotation(2, 2) > std::sin(radians(30))};
  run(points_, points_due_, found.by_points, found.points);
  run(ground_, ground_due_, found.by_ground, found.ground);
  return found;
}

}  // namespace dunlin
