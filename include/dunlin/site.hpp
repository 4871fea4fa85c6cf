// A building, in its own forward-right-down frame and in metres. Heights above the floor are negative.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "dunlin/types.hpp"

namespace dunlin {

/// Forward and right.
using FloorPoint = std::array<double, 2>;

/// A polygon, in either winding, drawn up from `bottom` to `top`.
struct Prism {
  std::string name;
  std::vector<FloorPoint> corners;
  double bottom = 0, top = 0;
};

/// An AprilTag.
struct Marker {
  int id = 0;
  double size = 0;     ///< the side of its black square
  Vector3 position{};  ///< of its centre
  /// Its face looks toward `heading_deg`, clockwise from forward, and up by `pitch_deg`. To someone who
  /// faces it, `roll_deg` turns it anticlockwise.
  double heading_deg = 0, pitch_deg = 0, roll_deg = 0;
  std::string comment;
};

struct Site {
  std::string name;
  double floor = 0, ceiling = 0;
  std::vector<FloorPoint> border;
  std::vector<Prism> objects;
  std::string marker_family = "tag36h11";
  std::vector<Marker> markers;
  std::optional<Geodetic> origin;
  double heading_deg = 0;         ///< the true bearing of forward
  bool origin_has_height = true;  ///< if not, heights on the Earth are not known
};

/// Reads and checks a site map. Throws InputError.
/// What is odd but usable goes to `warnings`.
Site read_site(const std::string& path, std::vector<std::string>* warnings = nullptr);

/// What Commander::blockages() gives, in a file. Both throw InputError.
std::vector<Vector3> read_blockages(const std::string& path);
void write_blockages(const std::string& path, const std::vector<Vector3>& places);

}  // namespace dunlin
