// The visual map's file: a header, a compressed record for its frame and one for each place, and a checksum.
// open_visual_map and save_visual_map of dunlin/map.hpp are here too.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "dunlin/map.hpp"

namespace dunlin {

constexpr std::uint32_t kMapVersion = 1;
/// Beside a recording: the map as its flight was given it.
constexpr const char* kFlownMapName = "flown.map";
/// So that no file can exhaust the memory. docs/formats.md states them.
constexpr std::size_t kMaxMapBytes = std::size_t{256} << 20, kMaxUnpackedMapBytes = std::size_t{512} << 20,
                      kMaxMapPlaces = 200'000;

/// Both throw InputError, whose message begins with `name`. The first refuses whatever the second would.
std::string encode_visual_map(const VisualMap& map, const std::string& name);
std::shared_ptr<const VisualMap> decode_visual_map(std::string_view bytes, const std::string& name);

/// The version that a file claims; nothing if it is not a regular file that begins as a map does.
std::optional<std::uint32_t> map_version_of(const std::filesystem::path& path);

}  // namespace dunlin
