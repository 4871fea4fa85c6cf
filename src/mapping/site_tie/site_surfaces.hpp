// The planes of a site on which a camera's points may lie.
#pragma once

#include "core/site_map/box_tree.hpp"

namespace dunlin::site_tie {

class SiteSurfaces {
 public:
  struct Contact {
    int surface = 0;
    Vec3 normal;          ///< toward the open side
    double distance = 0;  ///< of the point; negative behind the surface
    double sigma = 0;     ///< to which a site map has such a surface
    [[nodiscard]] bool upright() const { return normal.z() == 0; }
  };

  explicit SiteSurfaces(const Site& site);

  /// The nearest within `reach`, of those that face back along the line of sight.
  [[nodiscard]] std::optional<Contact> nearest(const Vec3& point, const Vec3& sight, double reach) const;

 private:
  struct Side {
    Vec2 from, to, normal;
    double top, bottom, sigma;
  };

  double floor_, ceiling_;
  std::vector<Side> sides_;
  site_map::BoxTree tree_;
};

}  // namespace dunlin::site_tie
