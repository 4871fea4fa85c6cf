// Finds a video's track, beside it or inside it, and checks that the two belong together.
#pragma once

#include "io/footage/footage.hpp"

namespace dunlin {

/// All throw InputError.
Footage open_subtitled_video(const std::filesystem::path& path, const FootageOptions& options);
Footage open_subtitles_alone(const std::filesystem::path& path, const FootageOptions& options);
/// Its frames alone, with no track.
Footage open_bare_video(const std::filesystem::path& path, int threads);

/// What to do about a track of another video.
constexpr std::string_view kOwnTrackAdvice =
    "Copy each video from the drone's card, uncut, together with the .SRT file of the same name.";

}  // namespace dunlin
