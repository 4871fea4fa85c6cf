// Photos in the order of taking, each with what its tags or a table beside it say.
#pragma once

#include "io/footage/footage.hpp"

namespace dunlin {

constexpr std::string_view kPhotoEndings = ".jpg .jpeg .tif .tiff .png";

/// `path` is their folder, or the one file. Nothing if every file is a map. Throws InputError.
std::optional<Footage> open_photos(const std::filesystem::path& path,
                                   const std::vector<std::filesystem::path>& files,
                                   const FootageOptions& options);

}  // namespace dunlin
