// Remembers the ground that has been flown over, and recognises it. Patches are level and in the odometry's
// axes, so it does not matter which way the vehicle is heading. There is no vocabulary.
#pragma once

#include "ground/view/patch.hpp"
#include "sensors/ground_evidence.hpp"

namespace dunlin::ground {

/// A loop needs this strength. One camera on one day agrees with itself far better than with a map, and a
/// false loop costs more than a false fix.
constexpr double kRecognised = 10;

class Places {
 public:
  /// Whether the vehicle has moved far enough for another patch.
  [[nodiscard]] bool wants(const Viewpoint& viewpoint, double usual_depth) const;
  [[nodiscard]] std::optional<LoopClosure> recognise(const Patch& patch, const Viewpoint& viewpoint) const;
  void keep(Patch patch, const Viewpoint& viewpoint);

 private:
  struct Place {
    Patch patch;
    Viewpoint viewpoint;
  };

  [[nodiscard]] const Place* nearest(const Patch& patch, const Viewpoint& viewpoint) const;

  std::vector<Place> places_;  // oldest first
};

}  // namespace dunlin::ground
