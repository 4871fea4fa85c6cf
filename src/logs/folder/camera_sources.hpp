#pragma once

#include <filesystem>
#include <memory>

#include "logs/folder/source.hpp"

namespace dunlin {

/// A table of file names in the folder `data` beside it. An unreadable frame is skipped.
std::unique_ptr<Source> open_frames(const std::filesystem::path& table, const CameraCalibration& camera,
                                    Warnings& warnings);

/// A table of sightings; the rows that share a stamp make one TrackedFrame.
std::unique_ptr<Source> open_tracks(const std::filesystem::path& table, Warnings& warnings);

}  // namespace dunlin
