// A table that says of each photo what its tags would: with a header, or as OpenDroneMap's geo.txt.
#pragma once

#include "io/footage/photos/photo_tags.hpp"
#include "io/logs/warnings.hpp"

namespace dunlin {

struct PhotoRow {
  std::string file;
  PhotoFacts facts;
  std::optional<double> equivalent_mm, focal_px;
};

/// Whether it has files and latitudes.
bool is_photo_table(const std::filesystem::path& path);
/// Throws InputError.
std::vector<PhotoRow> read_photo_table(const std::filesystem::path& path, Warnings& warnings);

}  // namespace dunlin
