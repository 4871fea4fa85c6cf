// The mapped ground as it stands at one frame, to cast any number of rays against.
#pragma once

#include <vector>

#include "mapping/terrain/mapper.hpp"

namespace dunlin::terrain {

class TerrainView {
 public:
  /// The mapper must not change while this is used.
  explicit TerrainView(const Mapper& mapper);

  /// The ground where a ray meets it. Nothing if no point is within `reach` of there, as a share of the
  /// range.
  [[nodiscard]] std::optional<GroundPlane> along(const Ray& ray, double reach = 0.25);
  /// How far down most of the recent points are.
  [[nodiscard]] std::optional<double> usual_down() const { return usual_down_; }

 private:
  /// A plane, and the points nearest to its centre, the nearest first.
  struct Patch {
    GroundPlane plane;
    std::vector<Spot> spots;
    double reach = 0;  ///< of the search, on which the young points' ranges depend
  };
  /// A track whose range is not firm yet.
  struct Young {
    const Sightline* line;
    Ray ray;
    RangeEstimate range;
  };

  [[nodiscard]] const Patch* patch_under(const Ray& ray, double reach) const;
  [[nodiscard]] std::optional<GroundPlane> search(const Ray& ray, double reach);
  [[nodiscard]] std::vector<Spot> with_young_spots(const GroundPlane* ground, const Ray& ray) const;
  static std::optional<Patch> fit_along(const Ray& ray, std::span<const Spot> spots);
  static std::optional<Patch> fit_at(const Ray& ray, double range, std::span<const Spot> spots);
  static bool within(const std::optional<Patch>& patch, const Ray& ray, double reach);

  double noise_;
  std::vector<Spot> firm_;
  std::vector<Young> young_;
  std::optional<double> usual_down_;
  std::vector<Patch> patches_;
};

}  // namespace dunlin::terrain
