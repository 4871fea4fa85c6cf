// The frame in which a run ended. Causal rows from before the first fix are in another, so whatever draws or
// judges a whole flight takes its states through this.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/geodesy/world_frame.hpp"
#include "dunlin/site.hpp"

namespace dunlin {

class RunFrame {
 public:
  RunFrame(const std::optional<Geodetic>& origin, const Site* site);

  [[nodiscard]] bool in_site() const { return in_site_; }
  [[nodiscard]] bool on_earth() const { return world_.has_value(); }
  /// Only if it is on the Earth.
  [[nodiscard]] Vec3 position_of(const Geodetic& place) const;
  /// Of a row's position and place. Nothing if the row is from before the frame was found.
  [[nodiscard]] std::optional<Vector3> position_of(const Vector3& position,
                                                   const std::optional<Geodetic>& place) const;
  /// Those that can be had in this frame.
  [[nodiscard]] std::vector<State> states(std::span<const State> all) const;
  /// The same, of rows that may be from before the flight was found in a visual map.
  [[nodiscard]] std::vector<State> causal_states(std::span<const State> all) const;

 private:
  std::optional<WorldFrame> world_;
  bool in_site_;
  double heading_;
};

}  // namespace dunlin
