// A video file as a camera.
#pragma once

#include "io/logs/ffmpeg.hpp"
#include "io/logs/recording/recording.hpp"

namespace dunlin {

/// Its stamps count from its own start.
void read_video(const std::filesystem::path& path, Recording& recording);
Stream& add_video(const std::filesystem::path& path, const VideoIndex& index, int rank, Recording& recording);

}  // namespace dunlin
