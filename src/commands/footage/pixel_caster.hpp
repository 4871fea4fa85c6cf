// Where a pixel of footage lies on the ground, and how well that is known.
#pragma once

#include <variant>

#include "commands/footage/model_ground.hpp"
#include "estimation/photogrammetry/reconstruction.hpp"
#include "mapping/objects/geolocation.hpp"
#include "mapping/terrain/neighbours.hpp"

namespace dunlin {

struct CastPixel {
  objects::Located located;  ///< with the errors that change from one picture to the next
  Mat3 lasting;              ///< and those that do not, the receiver's among them
  GroundSource ground = GroundSource::terrain;
};

class PixelCaster {
 public:
  /// The reconstruction must outlive it.
  PixelCaster(const Reconstruction& solved, std::span<const terrain::CloudPoint> cloud,
              std::optional<ModelGround> model);

  /// Or why not. `jitter_px` is the detector's.
  [[nodiscard]] std::variant<CastPixel, const char*> cast(const SolvedView& view, const Detection& detection,
                                                          double jitter_px) const;

 private:
  struct Aim;
  struct MappedPatch {
    terrain::GroundPlane plane;
    double nearest_share;  // the way to the nearest point, over the range
    double spacing;
  };

  [[nodiscard]] std::optional<MappedPatch> patch_along(const terrain::Ray& ray) const;
  [[nodiscard]] std::optional<CastPixel> on_terrain(const Aim& aim, const MappedPatch& patch) const;
  [[nodiscard]] std::optional<CastPixel> on_model(const Aim& aim) const;
  [[nodiscard]] std::optional<CastPixel> on_level(const Aim& aim) const;

  const Reconstruction& solved_;
  std::optional<terrain::Neighbours> points_;
  double slope_sigma_ = 0;  // of the ground between them
  std::optional<ModelGround> model_;
  std::optional<double> level_;  // how far down
};

}  // namespace dunlin
