#include "io/footage/footage.hpp"

#include <fmt/core.h>

#include "io/footage/folder_files.hpp"
#include "io/footage/photos/photo_file.hpp"
#include "io/footage/photos/photo_set.hpp"
#include "io/footage/video/subtitled_video.hpp"
#include "io/footage/video/subtitles.hpp"
#include "io/logs/ffmpeg.hpp"
#include "io/logs/folder/readers.hpp"

namespace dunlin {
namespace {

constexpr std::string_view kVideoEndings = ".mp4 .mov .mkv .avi .m4v .ts";
constexpr std::string_view kRawEndings = ".dng .heic .arw .cr2 .cr3 .nef .rw2";

bool is_footage_folder(const std::filesystem::path& folder) {
  if (is_log_folder(folder) || std::filesystem::exists(folder / "oxts") ||
      !files_ending(folder, ".mcap .db3 .bag .zstd").empty())
    return false;
  return std::ranges::any_of(
      std::array{kPhotoEndings, kVideoEndings, kRawEndings},
      [&](std::string_view endings) { return !files_ending(folder, endings).empty(); });
}

Footage open_footage_folder(const std::filesystem::path& folder, const FootageOptions& options) {
  const std::vector<std::filesystem::path> videos = files_ending(folder, kVideoEndings);
  if (std::optional<Footage> photos = open_photos(folder, files_ending(folder, kPhotoEndings), options)) {
    if (!videos.empty())
      photos->notes.push_back(fmt::format("The photos were used, and no video. For one, give its file: {}",
                                          videos.front().string()));
    return std::move(*photos);
  }
  if (videos.size() == 1) return open_subtitled_video(videos.front(), options);
  if (!videos.empty())
    throw InputError(fmt::format("{}: there are {} videos in it. Give one of them, such as {}.",
                                 folder.string(), videos.size(), videos.front().string()));
  throw InputError(
      fmt::format("{}: there is no photo in it as JPEG, TIFF or PNG. {}", folder.string(),
                  files_ending(folder, kRawEndings).empty()
                      ? "Is this the right folder?"
                      : "Develop the raw files with their tags kept, or have the camera save JPEG."));
}

}  // namespace

bool is_footage(const std::filesystem::path& path) try {
  if (std::filesystem::is_directory(path)) return is_footage_folder(path);
  if (!std::filesystem::is_regular_file(path)) return false;
  const std::string start = first_bytes(path);
  return is_video(start) ? !probe_streams(path).has_gopro_track : is_photo(start) || is_subtitles(start);
} catch (const std::filesystem::filesystem_error&) {
  return false;  // reading it as a log will say why
}

Footage open_footage(const std::filesystem::path& path, const FootageOptions& options) try {
  if (std::filesystem::is_directory(path)) return open_footage_folder(path, options);
  const std::string start = first_bytes(path);
  if (is_video(start)) return open_subtitled_video(path, options);
  if (!is_photo(start)) return open_subtitles_alone(path, options);
  if (std::optional<Footage> photo = open_photos(path, {path}, options)) return std::move(*photo);
  throw InputError(path.string() + ": it is a map, and no photo. Give it as --ortho or --dem.");
} catch (const std::filesystem::filesystem_error& error) {
  throw InputError(fmt::format("{}: cannot be read: {}.", error.path1().string(), error.code().message()));
}

}  // namespace dunlin
