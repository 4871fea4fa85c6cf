// Shortest safe routes through a site.
#pragma once

#include <memory>

#include "dunlin/site.hpp"

namespace dunlin {

/// How far the vehicle's centre stays from everything: by the first sideways, or else by the second in
/// height.
struct Buffers {
  double horizontal = 0.4, vertical = 0.3;
};

struct Route {
  std::vector<Vector3> waypoints;  ///< from the start; empty if there is no route
  double length = 0;
  bool leaves_buffer = false;  ///< the start is inside one, and the first leg leads out
  bool goal_moved = false;     ///< the goal is inside one, and the route ends at the nearest free point
  std::string refusal;         ///< why there is no route, in plain words
};

/// For one thread at a time. Unusable input throws InputError, and changes nothing.
class Planner {
 public:
  explicit Planner(const Site& site, const Buffers& buffers = {});
  ~Planner();
  Planner(Planner&&) noexcept;
  Planner& operator=(Planner&&) noexcept;

  /// Replaces a zone of the same name. Zones have buffers too.
  void add_no_fly_zone(const Prism& zone);
  /// False if there is none of that name.
  bool remove_no_fly_zone(const std::string& name);

  [[nodiscard]] Route plan(const Vector3& from, const Vector3& to);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace dunlin
