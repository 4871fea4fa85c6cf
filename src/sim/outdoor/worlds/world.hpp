// What a camera can see: the ground, and the trees, buildings and vehicles on it. It has no edge.
#pragma once

#include <memory>
#include <set>
#include <span>

#include "sim/outdoor/vehicles/flight.hpp"
#include "sim/outdoor/worlds/movers.hpp"
#include "sim/outdoor/worlds/photo.hpp"

namespace dunlin::sim {

/// Solids stand one to a square plot, and never reach over its edge.
constexpr double kTownPlotM = 36;

class World {
 public:
  /// Leaves out the solids that the flight would hit. Throws InputError if it hits the ground.
  World(const WorldSpec& spec, const PlannedFlight& flight, std::uint64_t seed);

  struct Hit {
    double distance = 0;
    Vec3 velocity = Vec3::Zero();
  };

  /// With the things that move, as they are at that time.
  [[nodiscard]] std::optional<Hit> cast_at(double t, const CastRay& ray, double max_distance) const;
  /// The distance to the first hit of anything that stands still.
  [[nodiscard]] std::optional<double> cast(const CastRay& ray, double max_distance) const;
  /// Without the solids. A miss has a negative distance.
  void cast_ground(RayTile rays, double max_distance, TileValues& distances) const;

  [[nodiscard]] double ground_down(const Vec2& place) const;
  [[nodiscard]] bool is_water(const Vec2& place) const;
  /// Haze leaves exp(-extinction * metres) of the contrast.
  [[nodiscard]] double extinction() const { return 3 / spec_.visibility; }

  /// Appends the solids whose plots are within `reach` of a place.
  void solids_near(const Vec2& place, double reach, std::vector<Solid>& solids) const;
  void movers_near(const Vec2& place, double reach, double t, std::vector<Solid>& solids) const;
  void add(Wanderer wanderer) { wanderers_.push_back(std::move(wanderer)); }
  [[nodiscard]] const std::vector<Wanderer>& wanderers() const { return wanderers_; }
  /// 0 if there are no solids.
  [[nodiscard]] double plot_size() const { return plot_size_; }
  /// Null unless the ground is an orthophoto.
  [[nodiscard]] const Photo* photo() const { return photo_.get(); }
  [[nodiscard]] const WorldSpec& spec() const { return spec_; }

 private:
  using PlotIndex = std::array<std::int64_t, 2>;
  struct Plot {
    std::array<Solid, 2> storage;
    std::size_t count = 0;
    [[nodiscard]] std::span<const Solid> solids() const { return {storage.data(), count}; }
  };

  [[nodiscard]] PlotIndex plot_index(const Vec2& place) const;
  [[nodiscard]] Plot plot(const PlotIndex& index) const;
  [[nodiscard]] double drop(const Vec2& place) const { return earth_.drop(place) - rise_.dot(place); }
  [[nodiscard]] CastRay flattened(const CastRay& ray) const;
  void make_way(const TrueFlight& flight);

  WorldSpec spec_;
  const Earth& earth_;
  Random random_;
  Vec2 rise_;
  Traffic traffic_;
  std::vector<Wanderer> wanderers_;
  std::unique_ptr<Terrain> terrain_;
  std::unique_ptr<Photo> photo_;
  double plot_size_ = 0, tallest_ = 0;
  std::set<PlotIndex> cleared_;
};

}  // namespace dunlin::sim
