// Finding a drone's files, whose names come in any case.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace dunlin {

/// In the order of their names, and none that is hidden. `endings` are in lower case, between spaces.
std::vector<std::filesystem::path> files_ending(const std::filesystem::path& folder,
                                                std::string_view endings);
/// The folder that a file is in.
std::filesystem::path folder_of(const std::filesystem::path& file);
/// Throws InputError.
std::string first_bytes(const std::filesystem::path& file, std::size_t count = 4096);

}  // namespace dunlin
