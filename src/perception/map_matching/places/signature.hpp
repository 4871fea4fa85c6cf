// What tells a view of the ground from a thousand others, at any heading: a few dozen of its blobs, each
// described. A patch is in metres, so blobs are sought at fixed sizes, an octave apart, and are compared only
// with those of the same size.
#pragma once

#include <span>

#include "perception/map_matching/view/patch.hpp"
#include "perception/tracking/matching/descriptor.hpp"

namespace dunlin::map_matching {

/// Where a patch may lie on a remembered view.
struct Proposal {
  PlaneSimilarity view_S_patch;
  int votes = 0;  ///< of the blobs that agree
};

class Signature {
 public:
  /// With more blobs than `stored` keeps, so that a search has those that the other view chose.
  explicit Signature(const GroundPatch& patch);
  /// Empty if the view's is damaged, or of another version.
  explicit Signature(const GroundView& view);

  /// For a view with that grid.
  [[nodiscard]] std::vector<std::int8_t> stored(const PlaneGrid& grid) const;
  /// Of this one's patch.
  [[nodiscard]] std::optional<Proposal> propose(const Signature& remembered) const;

 private:
  struct Blob {
    Vec2 place;
    double angle = 0;
  };
  /// The bright or the dark blobs of one size, the most useful first.
  struct Group {
    int octave = 0;  // a cell is two to this power, in metres
    bool bright = false;
    std::vector<Blob> blobs;
    std::vector<Descriptor> descriptors;
  };

  void add_octave(const GroundPatch& patch, int octave, std::size_t most);

  std::vector<Group> groups_;
};

}  // namespace dunlin::map_matching
