#include "io/logs/ffmpeg.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <csignal>
#include <map>

#include "io/logs/text/fields.hpp"

namespace dunlin {
namespace {

/// Gives the end that the child writes to.
FileHandle make_pipe(FileHandle& reading) {
  int ends[2] = {-1, -1};
  if (pipe2(ends, O_CLOEXEC) != 0) throw InputError("a pipe cannot be made. Too many files are open.");
  reading.reset(fdopen(ends[0], "rb"));
  return FileHandle(fdopen(ends[1], "wb"));
}

/// One line of ffprobe's compact format: "packet|pts=3003|flags=K_".
class ProbeLine {
 public:
  explicit ProbeLine(std::string_view line) : line_(line.substr(0, line.find('\n'))) {}

  [[nodiscard]] bool is(std::string_view section) const {
    return line_.substr(0, line_.find('|')) == section;
  }
  [[nodiscard]] std::string_view text(std::string_view key) const {
    for (std::size_t at = 0; (at = line_.find(key, at + 1)) != std::string_view::npos;) {
      const std::string_view rest = line_.substr(at + key.size());
      if (rest.starts_with('=') && (line_[at - 1] == '|' || line_[at - 1] == ':'))
        return rest.substr(1, rest.find('|') - 1);
    }
    return {};
  }
  [[nodiscard]] std::optional<std::int64_t> whole(std::string_view key) const {
    const std::string_view digits = text(key);
    std::int64_t value = 0;
    if (std::from_chars(digits.data(), digits.data() + digits.size(), value).ec != std::errc())
      return std::nullopt;
    return value;
  }
  [[nodiscard]] std::optional<Nanoseconds> time(std::string_view key) const {
    const ParsedTime parsed = parse_time(text(key), TimeUnit::seconds);
    return parsed.problem == nullptr ? std::optional(parsed.time) : std::nullopt;
  }

 private:
  std::string_view line_;
};

class Prober {
 public:
  VideoIndex probe(const std::filesystem::path& path, bool packets) {
    open_to_read(path);
    const FfmpegProcess process(
        "ffprobe", path,
        {"-of", "compact", "-show_entries",
         fmt::format("stream=index,codec_type,codec_tag_string,width,height:stream_side_data=rotation:"
                     "format=start_time:format_tags=creation_time{}",
                     packets ? ":packet=codec_type,stream_index,pts,dts,pts_time,dts_time,duration_time,"
                               "size,pos,flags"
                             : "")},
        {});
    for (char line[1024]; std::fgets(line, sizeof line, process.output()) != nullptr;) take(ProbeLine(line));
    index_.frames = std::move(frames_[video_]);
    index_.gopro_packets = std::move(data_[gopro_]);
    return std::move(index_);
  }

 private:
  void take(const ProbeLine& line) {
    if (line.is("packet")) return take_packet(line);
    if (line.is("stream")) take_stream(line);
    if (const auto anticlockwise_deg = line.whole("rotation"); anticlockwise_deg && stream_ == video_)
      index_.quarter_turns = static_cast<int>(4 - *anticlockwise_deg / 90 % 4) % 4;
    if (!line.is("format")) return;
    index_.start = line.time("start_time").value_or(0);
    index_.created = parse_date(line.text("creation_time"));
  }

  void take_packet(const ProbeLine& line) {
    const bool shown = line.whole("pts").has_value();
    const std::optional<Nanoseconds> time = line.time(shown ? "pts_time" : "dts_time");
    const std::string_view flags = line.text("flags"), type = line.text("codec_type");
    if (!time || flags.find('D') != std::string_view::npos) return;  // cut away by an edit
    const std::int64_t stream = line.whole("stream_index").value_or(0);
    if (type == "video")
      frames_[stream].push_back(
          {*time, line.whole(shown ? "pts" : "dts").value_or(0), flags.starts_with('K')});
    if (type == "data")
      data_[stream].push_back({*time, line.time("duration_time").value_or(0), line.whole("pos").value_or(-1),
                               line.whole("size").value_or(0)});
  }

  void take_stream(const ProbeLine& line) {
    stream_ = line.whole("index").value_or(0);
    const std::string_view type = line.text("codec_type"), tag = line.text("codec_tag_string");
    if (type == "video" && video_ < 0) {
      video_ = stream_;
      index_.width = static_cast<int>(line.whole("width").value_or(0));
      index_.height = static_cast<int>(line.whole("height").value_or(0));
    }
    if (tag == "gpmd") gopro_ = stream_;
    index_.has_gopro_track = gopro_ >= 0;
    index_.has_dji_track |= tag == "djmd";
    index_.has_subtitles |= type == "subtitle";
  }

  VideoIndex index_;
  // The packets are listed before the streams.
  std::map<std::int64_t, std::vector<VideoIndex::FrameEntry>> frames_;
  std::map<std::int64_t, std::vector<VideoIndex::Packet>> data_;
  std::int64_t stream_ = 0, video_ = -1, gopro_ = -1;
};

}  // namespace

FfmpegProcess::FfmpegProcess(const char* program, const std::filesystem::path& input,
                             const std::vector<std::string>& before, const std::vector<std::string>& after) {
  // A playlist or a name with a colon must not lead anywhere but to a file.
  std::vector<std::string> words{program, "-v", "quiet", "-protocol_whitelist", "file"};
  words.insert(words.end(), before.begin(), before.end());
  words.insert(words.end(), {"-i", "file:" + std::filesystem::absolute(input).string()});
  words.insert(words.end(), after.begin(), after.end());
  std::vector<char*> arguments;
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);

  constexpr int kSideDescriptor = 3;
  const FileHandle main_end = make_pipe(output_), side_end = make_pipe(side_output_);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, fileno(main_end.get()), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, fileno(side_end.get()), kSideDescriptor);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  const int status = posix_spawnp(&id_, program, &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (status != 0)
    throw InputError(fmt::format(
        "a video needs {}, which could not be started. On Debian: apt-get install ffmpeg", program));
}

FfmpegProcess::~FfmpegProcess() {
  kill(id_, SIGKILL);
  waitpid(id_, nullptr, 0);
}

bool is_video(std::string_view start) {
  constexpr std::size_t kTransportPacket = 188, kPacketsChecked = 8;
  if (start.size() < 12) return false;
  const std::string_view box = start.substr(4, 4);
  if (start[0] == '\0' && (box == "ftyp" || box == "moov" || box == "mdat" || box == "wide")) return true;
  if (start.starts_with("\x1A\x45\xDF\xA3") || (start.starts_with("RIFF") && start.substr(8, 4) == "AVI "))
    return true;
  if (start.size() < kPacketsChecked * kTransportPacket || start[1] != '\x40') return false;
  for (std::size_t i = 0; i < kPacketsChecked; ++i) {
    if (start[i * kTransportPacket] != 'G') return false;
  }
  return true;
}

VideoIndex probe_streams(const std::filesystem::path& path) { return Prober().probe(path, false); }

VideoIndex probe_video(const std::filesystem::path& path) {
  VideoIndex index = Prober().probe(path, true);
  std::vector<VideoIndex::FrameEntry>& frames = index.frames;
  if (frames.empty())
    throw InputError(
        fmt::format("{}: FFmpeg finds no timed frames in it. Try it with ffprobe; a recording that lost "
                    "power may lack its index.",
                    path.string()));
  std::ranges::stable_sort(frames, {}, &VideoIndex::FrameEntry::time);
  // Every frame that is decoded needs a stamp of its own.
  for (std::size_t i = 1; i < frames.size(); ++i)
    frames[i].time = std::max(frames[i].time, frames[i - 1].time + 1);
  return index;
}

}  // namespace dunlin
