// The light on a building's faces, and how a camera is exposed for it.
#pragma once

#include "core/site_map/solids.hpp"
#include "sim/indoor/building.hpp"

namespace dunlin::rehearsal {

struct CameraExposure {
  double seconds = 0;
  double mean_grey = 0;  ///< that the gain is steered to; 0 for a fixed gain
  double grain = 1.5;    ///< in greys, at mid grey and a gain of 1
};

CameraExposure exposure_for(const Decor& decor);

class Lighting {
 public:
  /// Only what never moves casts a shadow.
  explicit Lighting(const Building& building);

  /// What a surface's grey is multiplied by, at points of one plane.
  [[nodiscard]] std::vector<float> on(std::span<const Vec3> points, const Vec3& normal) const;

 private:
  struct Lamp {
    Vec3 position;
    double power;
    bool shines_down;
  };
  [[nodiscard]] std::vector<Lamp> lamps_near(const site_map::Box& box) const;

  Decor decor_;
  double floor_, ceiling_;
  std::optional<site_map::Solids> solids_;
};

}  // namespace dunlin::rehearsal
