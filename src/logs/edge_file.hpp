// A vehicle's edges as a small binary file. docs/formats.md gives the layout.
#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "dunlin/results.hpp"

namespace dunlin {

constexpr std::size_t kMaxEdges = 500'000;  // 68 hours at the least

/// The file's bytes, or nothing if the reader would refuse them: no edges, too many, or not finite.
std::optional<std::string> encode_edges(std::span<const Edge> edges);

/// By its first bytes, not its name.
bool is_edge_file(const std::filesystem::path& path);

std::vector<Edge> read_edges(const std::filesystem::path& path);

}  // namespace dunlin
