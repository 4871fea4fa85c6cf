// The ground under the present look. It is compared with a remembered view by laying the frame on just the
// ground that they share, as finely as both allow, so the two may be from very different heights.
#pragma once

#include "core/sensors/places.hpp"
#include "perception/map_matching/matching/refinement.hpp"
#include "perception/map_matching/matching/search.hpp"

namespace dunlin::map_matching {

/// Pads, paving and floors are alike the world over, so less ground than this is not known by its looks
/// alone.
constexpr double kLeastTellingExtent = 15;  // m

PlaneGrid grid_of(const GroundView& view);
/// The side of a square as large as the grid, m.
double span_of(const PlaneGrid& grid);
/// In the middle of the view.
double depth_of(const GroundView& view);

/// The ground that a remembered view and the present one both show, in the present one's axes.
struct SharedGround {
  PlaneGrid grid;     ///< round it, with cells as fine as both pictures are
  double extent = 0;  ///< the side of a square with as much ground, m
  double share = 0;   ///< of the smaller view
  [[nodiscard]] double cells() const { return extent / grid.spacing(); }
};

struct GroundComparison {
  std::vector<PlaceMatch> matches;  ///< rivals, if there are several; the strongest first
  int refinements = 0;              ///< what it cost
};

class PresentGround {
 public:
  /// It keeps the references.
  PresentGround(Orthorectifier& rectifier, const PlaceLook& look, double depth, const Footprint& footprint)
      : rectifier_(rectifier), look_(look), depth_(depth), footprint_(footprint) {}

  [[nodiscard]] double depth() const { return depth_; }
  [[nodiscard]] const PlaneGrid& grid() const { return footprint_.grid; }
  /// Nothing if it is too little to compare.
  [[nodiscard]] std::optional<SharedGround> shared_with(const GroundView& view,
                                                        const PlaneSimilarity& view_S_now) const;

  /// Before any of the rest. False if the scene is no ground.
  bool survey();
  [[nodiscard]] std::optional<GroundPatch> patch() const;
  /// With no signature.
  [[nodiscard]] GroundView view_of(const GroundPatch& patch) const;
  /// The area's radius is of the shared ground's middle. Where nothing but the pictures `vouches` for the
  /// guess, they must agree in their broad shades too.
  [[nodiscard]] GroundComparison compare(const GroundView& view, const SearchArea& area, bool vouched) const;

 private:
  [[nodiscard]] std::optional<GroundPatch> cut_around(const SharedGround& shared, double margin) const;
  [[nodiscard]] PlaceMatch match_of(const Fit& fit, const GroundPatch& patch, const GroundView& view,
                                    const GroundPatch& remembered) const;

  [[nodiscard]] double attitude_sigma() const {
    return std::hypot(look_.scene.tilt_sigma, look_.scene.mount_sigma);
  }

  Orthorectifier& rectifier_;
  const PlaceLook& look_;
  double depth_, depth_sigma_ = 0;
  Footprint footprint_;
  std::optional<Surface> surface_;
};

}  // namespace dunlin::map_matching
