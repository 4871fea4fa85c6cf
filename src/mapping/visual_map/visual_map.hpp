// The places that flights have seen, in one frame.
#pragma once

#include <functional>
#include <memory>

#include "core/sensors/places.hpp"
#include "dunlin/map.hpp"

namespace dunlin {

namespace map_matching {
struct GroundView;
}
namespace place_recognition {
struct PointView;
}

struct MapPlace {
  PlaceId id = 0;
  int flight = 0;        ///< counted from the map's first
  Nanoseconds time = 0;  ///< on that flight's clock
  Transform map_T_view;  ///< level
  Mat3 view_R_body = Mat3::Identity();
  /// Of its position in the map's frame, horizontally and vertically, and of its heading.
  double sigma = 0, height_sigma = 0, heading_sigma = 0;
  /// Either may be null.
  std::shared_ptr<const place_recognition::PointView> points;
  std::shared_ptr<const map_matching::GroundView> ground;
};

struct VisualMap {
  /// With one, the frame is north, east and down from there.
  std::optional<Geodetic> origin;
  /// If the frame is a site's, what tells that site from others.
  std::optional<std::string> site;
  /// How well this flight tied it to its site, or why it did not, in sentences. No file holds it.
  std::string tie_report;
  /// Fitting it to its site takes too long for a Navigator in flight, so whoever saves it calls this on a
  /// copy.
  std::function<void(VisualMap&)> pending_tie;
  int flights = 0;
  std::vector<MapPlace> places;  ///< by rising id
  /// The places of a flight that was never found in this map, in its own frame. No file holds both.
  std::shared_ptr<const VisualMap> apart;
};

}  // namespace dunlin
