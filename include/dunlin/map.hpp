// What a Navigator places itself on: aerial imagery, a site's tags, or places that an earlier flight saw.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "dunlin/site.hpp"

namespace dunlin {

/// An open raster, which is read a piece at a time. It serves one Navigator at a time.
class MapLayer;

/// Both take any format, projection and unit that GDAL reads, and throw InputError.
std::shared_ptr<const MapLayer> open_orthophoto(const std::string& path);
std::shared_ptr<const MapLayer> open_elevation(const std::string& path);

/// The places that flights have seen. It never changes, so any number of Navigators may share it.
struct VisualMap;

/// Throws InputError for a file that is damaged, or of a later version.
std::shared_ptr<const VisualMap> open_visual_map(const std::string& path);
/// The file is written whole or not at all.
void save_visual_map(const VisualMap& map, const std::string& path);

/// Where the log begins. It outranks a receiver that says otherwise.
struct StartArea {
  double latitude_deg = 0, longitude_deg = 0, radius = 0;
};

struct Map {
  std::shared_ptr<const MapLayer> orthophoto, elevation;
  std::optional<StartArea> start_near;
  /// Then the world is the site's frame, and its tags are a global source. The others need its `origin`.
  std::optional<Site> site;
  /// Once the flight is found in it, the world frame is its frame.
  std::shared_ptr<const VisualMap> places;
  /// Where the body stands in the site at the first state. It ties a visual map to a site that has no tags.
  std::optional<Pose> site_T_start;
};

}  // namespace dunlin
