// A GoPro's video as a log: its frames, its metadata track, and the lens that its header describes.
#pragma once

#include "io/logs/ffmpeg.hpp"
#include "io/logs/recording/recording.hpp"

namespace dunlin {

/// Throws InputError for any other video.
void read_gopro_video(const std::filesystem::path& path, Recording& recording);

}  // namespace dunlin
