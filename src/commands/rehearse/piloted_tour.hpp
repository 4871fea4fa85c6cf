// How a pilot shows a building to the camera: from room to room, with a circle in each that looks inward.
// Turning on the spot would give no parallax.
#pragma once

#include "dunlin/commander.hpp"
#include "sim/indoor/building.hpp"

namespace dunlin::rehearsal {

class PilotedTour {
 public:
  /// It takes off from `start`, and lands there. Throws InputError for a site too large for one flight.
  PilotedTour(const Building& building, const Transform& start, const occupancy::Airframe& airframe);

  /// In the site's frame. Before the tour it stands, and after it it presses on the floor.
  [[nodiscard]] Setpoint at(Nanoseconds now, double seconds) const;
  [[nodiscard]] double length_s() const { return knots_.back().seconds; }

 private:
  struct Knot {
    double seconds;
    Vec<4> pose;  ///< a position and a heading
  };
  void go(const Vec3& position, double heading, double speed);
  /// It stops `short_by` before the end.
  void follow(const Route& route, double short_by);
  void circle(const Vec3& centre, double radius, double leaving_heading);
  [[nodiscard]] Vec<4> pose_at(double seconds) const;

  std::vector<Knot> knots_;
};

}  // namespace dunlin::rehearsal
