// Decodes chosen frames of a video. FFmpeg drops the others before it scales or pipes anything, which would
// cost more than decoding them, and seeks over long stretches that have none.
#pragma once

#include "io/footage/footage.hpp"
#include "io/logs/ffmpeg.hpp"

namespace dunlin {

/// An entry is an index into the video's frames.
Footage::Reader frame_picker(std::filesystem::path path, VideoIndex index, int threads);

}  // namespace dunlin
