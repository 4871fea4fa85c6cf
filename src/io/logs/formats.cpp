// Tells the formats apart.
#include <fmt/core.h>

#include <algorithm>

#include "io/logs/autopilot/readers.hpp"
#include "io/logs/binary/input.hpp"
#include "io/logs/folder/readers.hpp"
#include "io/logs/gopro/gopro_video.hpp"
#include "io/logs/receiver/readers.hpp"
#include "io/logs/ros/bag.hpp"
#include "io/logs/text/fields.hpp"
#include "io/logs/text/text_decoder.hpp"

namespace dunlin {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kSniffedBytes = 16384;
constexpr const char* kFormats =
    "a log folder, a ROS bag, a ULog, a DataFlash log, a tlog, NMEA, GPX, KITTI raw data or a CSV table with "
    "named columns";

/// Parts of a split bag, as in bag_9 and bag_10, in the order of their numbers.
std::vector<fs::path> bags_in(const fs::path& folder, Recording& recording) {
  std::vector<fs::path> bags;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    const fs::path& path = entry.path();
    const bool unpacked_too = path.extension() == ".zstd" && fs::exists(fs::path(path).replace_extension());
    if (!entry.is_regular_file() || unpacked_too) continue;
    if (is_bag(Input(path).peek(kSniffedBytes))) {
      bags.push_back(path);
    } else if (const fs::path ending = path.extension();
               ending == ".db3" || ending == ".mcap" || ending == ".bag" || ending == ".zstd") {
      recording.damage(path.string(), "this part of the bag is empty, or its start is damaged");
    }
  }
  std::ranges::sort(bags, {}, [](const fs::path& path) { return std::pair(path.native().size(), path); });
  return bags;
}

void read_folder(const fs::path& folder, Recording& recording) {
  if (fs::exists(folder / "oxts/timestamps.txt")) return read_kitti(folder, recording);
  if (is_log_folder(folder)) return read_log_folder(folder, recording);
  const std::vector<fs::path> bags = bags_in(folder, recording);
  if (!bags.empty()) return read_bags(bags, recording);
  throw InputError(
      fmt::format("{}: the file is missing, and there is no bag here either. Is this the right folder?",
                  (folder / "imu0/data.csv").string()));
}

enum class FileFormat { bag, bag_metadata, ulog, dataflash, tlog, video, gpx, nmea, table, unknown };

FileFormat format_of(Input& input) {
  const std::string_view start = input.peek(kSniffedBytes).substr(0, kSniffedBytes);
  if (is_bag(start)) return FileFormat::bag;
  if (is_ulog(start)) return FileFormat::ulog;
  if (is_video(start) && !input.compressed()) return FileFormat::video;
  if (is_dataflash(start)) return FileFormat::dataflash;
  if (is_tlog(start)) return FileFormat::tlog;
  std::string text = TextDecoder().decode(start);
  std::erase(text, '\0');  // a power loss leaves them in text too
  const auto is_control = [](unsigned char c) { return c < '\t' || (c > '\r' && c < ' '); };
  const bool binary = text.empty() || 50 * std::ranges::count_if(text, is_control) > std::ssize(text);
  if (input.compressed()) return FileFormat::unknown;
  if (text.find("rosbag2_bagfile_information") != std::string::npos) return FileFormat::bag_metadata;
  return is_gpx(text)    ? FileFormat::gpx
         : is_nmea(text) ? FileFormat::nmea
         : binary        ? FileFormat::unknown
                         : FileFormat::table;
}

void read_file(const fs::path& path, Recording& recording) {
  Input input(path);
  switch (format_of(input)) {
    case FileFormat::bag:
      return read_bags({path}, recording);
    case FileFormat::bag_metadata:
      return read_folder(fs::absolute(path).parent_path(), recording);
    case FileFormat::ulog:
      return read_ulog(input, recording);
    case FileFormat::dataflash:
      return read_dataflash(input, recording);
    case FileFormat::tlog:
      return read_tlog(input, recording);
    case FileFormat::video:
      return read_gopro_video(path, recording);
    case FileFormat::gpx:
      return read_gpx(path, recording);
    case FileFormat::nmea:
      return read_nmea(path, recording);
    case FileFormat::table:
      return read_named_table(path, recording);
    case FileFormat::unknown:
      throw InputError(fmt::format("{}: {}. Give {}.", recording.name,
                                   input.size() == 0 ? "the file is empty" : "not a format that dunlin reads",
                                   kFormats));
  }
}

}  // namespace

bool is_table(const fs::path& path) {
  if (!fs::is_regular_file(path)) return !fs::is_directory(path);  // a pipe can be read only once
  Input input(path);
  return format_of(input) >= FileFormat::table;
}

std::optional<std::string> flown_settings_of(const fs::path& path) try {
  if (fs::is_regular_file(path)) return read_flown_settings(path);
  if (!fs::is_directory(path) || is_log_folder(path)) return std::nullopt;
  Recording unread(path);
  const std::vector<fs::path> bags = bags_in(path, unread);
  return bags.empty() ? std::nullopt : read_flown_settings(bags.front());
} catch (const fs::filesystem_error&) {
  return std::nullopt;  // reading the log will say why
}

void read_recording(const fs::path& path, Recording& recording) try {
  if (!fs::exists(path))
    throw InputError(fmt::format("{}: no such folder or file. Give {}.", recording.name, kFormats));
  fs::is_directory(path) ? read_folder(path, recording) : read_file(path, recording);
  const auto has_records = [](const Stream& stream) { return stream.count() > 0; };
  if (!recording.first_damage.empty() && std::ranges::none_of(recording.streams, has_records))
    throw InputError(
        fmt::format("{}, and nothing else can be read. Copy the log again.", recording.first_damage));
  for (Stream& stream : recording.streams) {
    stream.finish(recording.name, recording.warnings);
    if (const double unit = recording.flown ? 1 : stream.find_unit(); unit != 1)
      recording.notes.push_back(fmt::format("By their size, the values of {} are in units of {:g} {}.",
                                            printable(stream.name), unit, spec_of(stream.kind)->unit));
  }
} catch (const fs::filesystem_error& error) {
  throw InputError(fmt::format("{}: cannot be read: {}.", error.path1().string(), error.code().message()));
}

}  // namespace dunlin
