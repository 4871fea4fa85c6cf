// A visual map's records as bytes, before compression. docs/formats.md lists the fields.
#pragma once

#include <string>
#include <string_view>

#include "mapping/visual_map/visual_map.hpp"

namespace dunlin::map_file {

/// Of all but the places.
std::string pack_frame(const VisualMap& map);
std::string pack_place(const MapPlace& place);

/// False unless the bytes are exactly one record.
bool unpack_frame(std::string_view bytes, VisualMap& map);
bool unpack_place(std::string_view bytes, MapPlace& place);

/// What is wrong with its numbers; null if nothing is. The first does not look at the places.
const char* fault_of_frame(const VisualMap& map);
const char* fault_of_place(const MapPlace& place, int flights);

}  // namespace dunlin::map_file
