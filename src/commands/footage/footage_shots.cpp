#include "commands/footage/footage_shots.hpp"

#include "commands/run/footage_pictures.hpp"
#include "core/geometry/time.hpp"

namespace dunlin {
namespace {

/// As PixelCaster has them.
mosaic::ShotErrors shot_errors(const SolvedView& view, const SimilarityError& common) {
  const bool tied = view.placed_by == PlacedBy::pictures;
  const SimilarityError& shared = tied ? view.shared : common;
  return {view.covariance, view.focal_sigma, tied ? view.own : view.covariance, shared.covariance,
          shared.pivot};
}

}  // namespace

FootageShots shots_of(Footage& footage, const PosedFootage& posed) {
  std::vector<mosaic::CameraShot> shots;
  std::vector<std::size_t> entries;
  for (std::size_t i = 0; i < footage.entries.size(); ++i) {
    const Footage::Entry& entry = footage.entries[i];
    const std::optional<SolvedView> view = posed.at(entry.time);
    if (!view || !view->world_T_camera.position.allFinite() || !view->world_T_camera.rotation.allFinite())
      continue;
    entries.push_back(i);
    shots.push_back({.seconds = to_seconds(entry.time),
                     .name = entry.file,
                     .lens = view->lens,
                     .world_T_camera = view->world_T_camera,
                     .errors = shot_errors(*view, posed.solved().common),
                     .quick_to_read = entry.key_frame});
  }
  return {std::move(shots), pictures_of(footage, std::move(entries))};
}

}  // namespace dunlin
