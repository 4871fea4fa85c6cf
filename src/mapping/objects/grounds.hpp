// What a line of sight is cast against: the mapped terrain, else an elevation model, else level ground.
#pragma once

#include "mapping/objects/geolocation.hpp"
#include "mapping/terrain/ground_view.hpp"
#include "perception/map_matching/tile_cache.hpp"

namespace dunlin::objects {

class Grounds {
 public:
  struct Found {
    Ground ground;
    GroundSource source;
  };

  explicit Grounds(std::shared_ptr<const MapLayer> elevation) : elevation_(std::move(elevation)) {}

  void add(const terrain::Vantage& vantage);
  /// In the local frame.
  std::optional<Found> along(const terrain::Ray& ray, const terrain::Vantage& vantage,
                             terrain::TerrainView& mapped);
  std::optional<Ground> from_model(const terrain::Ray& ray, const terrain::Vantage& vantage);

 private:
  [[nodiscard]] std::optional<Ground> level(const terrain::Ray& ray, const terrain::Vantage& vantage,
                                            std::optional<double> mapped) const;

  std::shared_ptr<const MapLayer> elevation_;
  std::optional<WorldFrame> world_;
  std::optional<map_matching::TileCache> chart_;
  bool begun_ = false;
  std::optional<Vec3> launch_;  // if the log began at rest
};

}  // namespace dunlin::objects
