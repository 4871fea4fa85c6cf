// What `inspect` says of a visual map.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "dunlin/types.hpp"

namespace dunlin {

struct MapDescription {
  std::int64_t version = 0, bytes = 0, flights = 0, places = 0;
  std::int64_t ground_views = 0, point_views = 0, points = 0;
  std::optional<Geodetic> origin;
  bool in_site = false;
  Vector3 low{}, high{};  ///< the corners of the box round its places
  double largest_sigma = 0;
};

/// Reads and checks it whole. Throws InputError.
MapDescription describe_map(const std::filesystem::path& path);

std::string map_description_text(const MapDescription& map);
std::string map_description_json(const MapDescription& map);

}  // namespace dunlin
