// Whether the straight way home, which an autopilot's return takes, lies over remembered ground.
#pragma once

#include <optional>
#include <span>

#include "core/geometry/rotation.hpp"
#include "dunlin/map.hpp"
#include "dunlin/results.hpp"

namespace dunlin::live {

/// A camera above it sees enough of one remembered picture to match it.
struct GroundDisc {
  Vec2 centre;
  double radius = 0;
};

std::vector<GroundDisc> remembered_ground(const VisualMap& map);

/// The longest stretch of a line that no disc covers, in metres.
double longest_unseen(std::span<const GroundDisc> ground, const Vec2& from, const Vec2& to);

/// Tells of each change once it has lasted.
class WayHomeWatch {
 public:
  /// `unseen` is the longest such stretch of the way.
  std::optional<Event> add(Nanoseconds time, double unseen);

  [[nodiscard]] bool leaves_ground() const { return leaves_; }

 private:
  bool leaves_ = false;
  std::optional<Nanoseconds> changed_, told_;
};

}  // namespace dunlin::live
