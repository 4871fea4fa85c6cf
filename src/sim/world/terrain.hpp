// The shape of the bare ground, before the Earth's curve.
#pragma once

#include <array>
#include <optional>

#include "sim/random.hpp"

namespace dunlin::sim {

/// The points origin + distance * direction. The direction need not have unit length.
struct Ray {
  Vec3 origin, direction;
  [[nodiscard]] Vec3 at(double distance) const { return origin + distance * direction; }
};

struct Range {
  double low = 0, high = 0;
};

/// The part of `range` in which a ray's height lies within `heights`. It is empty if low > high.
Range clip_to_heights(const Ray& ray, Range range, const Range& heights);

class Terrain {
 public:
  virtual ~Terrain() = default;

  struct Sample {
    double height;  ///< above the ground at the origin
    Vec2 slope;     ///< northward, eastward
  };
  [[nodiscard]] virtual Sample sample(const Vec2& place) const = 0;
  [[nodiscard]] const Range& heights() const { return heights_; }
  /// The distance to the first hit.
  [[nodiscard]] std::optional<double> cast(const Ray& ray, double max_distance) const;

 protected:
  Range heights_;
  double max_curvature_ = 0;  ///< bounds the second derivative of the height along any line, 1/m
};

/// Endless rolling hills. They widen as they grow, so their slopes are the same for any relief.
class Hills final : public Terrain {
 public:
  Hills(double relief, std::uint64_t seed);
  [[nodiscard]] Sample sample(const Vec2& place) const override;

 private:
  static constexpr int kWaves = 8;
  using PerWave = Eigen::Array<double, kWaves, 1>;
  PerWave north_ = PerWave::Zero(), east_ = PerWave::Zero(), phase_ = PerWave::Zero();  // cycles/m, cycles
  PerWave amplitude_ = PerWave::Zero();
  double offset_ = 0;
};

}  // namespace dunlin::sim
