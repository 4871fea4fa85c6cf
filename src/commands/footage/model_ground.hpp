// An elevation model under footage, raised or lowered onto the footage's own points where it has some.
#pragma once

#include <span>

#include "estimation/photogrammetry/reconstruction.hpp"
#include "mapping/terrain/cloud.hpp"
#include "mapping/terrain/sightline.hpp"
#include "perception/map_matching/tile_cache.hpp"

namespace dunlin {

class ModelGround {
 public:
  /// With `heights_absolute`, the poses' heights owe nothing to the model, so its datum matters.
  ModelGround(const std::shared_ptr<const MapLayer>& model, const Reconstruction& solved,
              std::span<const terrain::CloudPoint> cloud, bool heights_absolute);

  /// How far along the ray it first is, if it lay `lower` metres further down.
  [[nodiscard]] std::optional<double> cast(const terrain::Ray& ray, double lower) const;
  [[nodiscard]] double sigma() const { return sigma_; }
  [[nodiscard]] double spacing() const { return spacing_; }
  /// What was presumed of its heights; empty if nothing was.
  [[nodiscard]] const std::string& presumption() const { return presumption_; }

 private:
  void choose_datum(const MapLayer& model, double geoid, std::optional<double> take_off_down);
  /// A point's height over it; NaN where it has no data.
  [[nodiscard]] double clearance(const Vec3& point) const;

  map_matching::TileCache chart_;
  double origin_height_, spacing_, sigma_;
  double raise_ = 0;
  std::string presumption_;
};

}  // namespace dunlin
