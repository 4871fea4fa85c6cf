#include "io/footage/video/subtitled_video.hpp"

#include <fmt/core.h>

#include "core/geometry/time.hpp"
#include "io/footage/folder_files.hpp"
#include "io/footage/video/frame_picker.hpp"
#include "io/footage/video/subtitles.hpp"
#include "io/logs/image_file.hpp"
#include "io/logs/text/file_key.hpp"

namespace dunlin {
namespace {

constexpr std::string_view kCaptionAdvice =
    "Before the next flight, turn on Video Subtitles (or Video Caption) in the camera settings of DJI's app.";

std::filesystem::path subtitles_beside(const std::filesystem::path& video) {
  const std::string stem = file_key(video.stem().string()), whole = file_key(video.string());
  std::filesystem::path best;
  for (const std::filesystem::path& file : files_ending(folder_of(video), ".srt")) {
    if (file.stem() == video.stem()) return file;
    if (const std::string key = file_key(file.stem().string()); key == stem || key == whole) best = file;
  }
  return best;
}

SubtitleTrack subtitles_inside(const std::filesystem::path& video, const FootageOptions& options,
                               Footage& footage) {
  const FfmpegProcess extractor("ffmpeg", video, {}, {"-map", "0:s:0", "-f", "srt", "-"});
  SubtitleReader reader(footage.track_name, footage.warnings);
  for (char line[4096]; std::fgets(line, sizeof line, extractor.output()) != nullptr;) {
    const std::string_view text(line);
    reader.add(text.substr(0, text.find_first_of("\r\n")));
  }
  return reader.finish(true, options.order);
}

void check_fixes(const SubtitleTrack& track, const FootageOptions& options, Footage& footage) {
  const std::string& name = footage.track_name;
  const auto unplaced = std::ranges::count_if(track.cues, [](const Telemetry& cue) { return !cue.place; });
  if (unplaced == 0 && !track.cues.empty()) return;
  constexpr std::string_view kFixAdvice = "Next time, wait for the home point to be recorded before filming.";
  if (track.cues.empty()) {
    footage.refuse(
        fmt::format("{}: the subtitle track is empty, so there is no position. {}", name, kCaptionAdvice),
        options);
  } else if (unplaced < std::ssize(track.cues)) {
    footage.warnings.add(
        fmt::format("{}: there is no position in {} of its {} cues, where the drone had no fix. {}", name,
                    unplaced, track.cues.size(), kFixAdvice));
  } else if (track.has_coordinates) {
    footage.refuse(
        fmt::format("{}: there is no position in it, because the drone had no fix. {}", name, kFixAdvice),
        options);
  } else {
    footage.refuse(
        fmt::format("{}: there is no position in it: this aircraft, or its firmware, writes no GPS fix "
                    "into its subtitles. Update it, or take photos, whose tags have one.",
                    name),
        options);
  }
}

/// A track that was cut short still serves the frames that it covers.
void check_pairing(const SubtitleTrack& track, const VideoIndex& index, const FootageOptions& options,
                   Footage& footage) {
  // Cues a second long may begin and end a second off.
  constexpr double kSlackS = 2.5, kSlackShare = 0.01, kZoneS = 900, kClockSlackS = 20;
  const double video_s = to_seconds(footage.entries.back().time), track_s = to_seconds(track.end);
  const bool unequal = std::abs(track_s - video_s) > kSlackS + kSlackShare * video_s;
  if (unequal && track.cut_short && track_s < video_s) {
    footage.warnings.add(
        fmt::format("{}: it ends after {:.0f} s, so the last {:.0f} s rest on the pictures alone.",
                    footage.track_name, track_s, video_s - track_s));
  } else if (unequal) {
    return footage.refuse(
        fmt::format(
            "{}: it lasts {:.1f} s and the video {:.1f} s, so it is the track of another video, or one of "
            "them has been cut. {}",
            footage.track_name, track_s, video_s, kOwnTrackAdvice),
        options);
  }
  if (!index.created || !track.date) return;
  // The track has local time, and the file is dated at its start or at its end.
  const double apart_s = to_seconds(*index.created - *track.date);
  const auto fits = [&](double seconds) {
    return std::abs(std::remainder(seconds, kZoneS)) < kClockSlackS && std::abs(seconds) < 15 * 3600;
  };
  if (!fits(apart_s) && !fits(apart_s - video_s))
    footage.warnings.add(fmt::format(
        "{}: its date is {:.0f} minutes from the video's, which no time zone explains. Unless the video was "
        "converted, it is the track of another video.",
        footage.track_name, std::abs(apart_s) / 60));
}

Footage frames_of(const std::filesystem::path& path, const VideoIndex& index, int threads) {
  if (std::min(index.width, index.height) < 1 || std::max(index.width, index.height) > kMaxImageSide)
    throw InputError(fmt::format("{}: its frames are {} x {} pixels, and a side must be 1 to {}.",
                                 path.string(), index.width, index.height, kMaxImageSide));
  Footage footage{.path = path, .read = frame_picker(path, index, threads), .files = {path}};
  const bool turned = index.quarter_turns % 2 == 1;
  for (const VideoIndex::FrameEntry& frame : index.frames)
    footage.entries.push_back({frame.time - index.frames.front().time, turned ? index.height : index.width,
                               turned ? index.width : index.height, frame.key});
  return footage;
}

std::string no_track_message(const std::filesystem::path& path, const VideoIndex& index) {
  const std::vector<std::filesystem::path> others = files_ending(folder_of(path), ".srt");
  return fmt::format(
      "{}: it has no subtitle track, inside it or beside it as {}.SRT, so nothing says where it was taken. "
      "{}{}Copy "
      "that file from the drone's card{}. {}",
      path.string(), path.stem().string(),
      index.has_dji_track ? "Its binary telemetry is in a format that DJI does not publish. " : "",
      index.has_gopro_track ? "For a GoPro's own metadata, give the video's file. " : "",
      others.empty() ? "" : ", or name it with --telemetry", kCaptionAdvice);
}

}  // namespace

Footage open_bare_video(const std::filesystem::path& path, int threads) {
  return frames_of(path, probe_video(path), threads);
}

Footage open_subtitled_video(const std::filesystem::path& path, const FootageOptions& options) {
  const VideoIndex index = probe_video(path);
  Footage footage = frames_of(path, index, options.threads);
  const std::filesystem::path file = options.telemetry.empty() ? subtitles_beside(path) : options.telemetry;
  if (file.empty() && !index.has_subtitles) {
    footage.refuse(no_track_message(path, index), options);
    return footage;
  }
  SubtitleTrack track;
  if (!file.empty()) {
    footage.track_name = footage.files.emplace_back(file).string();
    track = read_subtitles(file, options.order, footage.warnings);
  }
  const auto is_placed = [](const Telemetry& cue) { return cue.place.has_value(); };
  if (index.has_subtitles && options.telemetry.empty() && std::ranges::none_of(track.cues, is_placed)) {
    footage.track_name = path.string();
    track = subtitles_inside(path, options, footage);
  }
  check_fixes(track, options, footage);
  if (!track.cues.empty()) check_pairing(track, index, options, footage);
  footage.track = std::move(track.cues);
  return footage;
}

Footage open_subtitles_alone(const std::filesystem::path& path, const FootageOptions& options) {
  if (!options.lenient)
    throw InputError(path.string() + ": these are subtitles. Give their video, which finds them beside it.");
  Footage footage{
      .kind = Footage::Kind::subtitles, .path = path, .track_name = path.string(), .files = {path}};
  SubtitleTrack track = read_subtitles(path, options.order, footage.warnings);
  check_fixes(track, options, footage);
  footage.track = std::move(track.cues);
  return footage;
}

}  // namespace dunlin
