#include "io/logs/objects/detection_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/logs/text/file_key.hpp"
#include "io/logs/text/table_reader.hpp"

namespace dunlin {
namespace {

namespace fs = std::filesystem;

constexpr Column kId{"id", "id trackid objectid track object"};
constexpr Column kWidth{"width", "width w bbwidth bboxwidth bboxw boxwidth", Quantity::pixels},
    kBoxHeight{"height", "height h bbheight bboxheight bboxh boxheight", Quantity::pixels},
    kLeft{"left edge", "bbleft left xmin minx x1 xtl bboxleft bboxx bboxx1 bboxxmin boxx boxx1",
          Quantity::pixels},
    kTop{"top edge", "bbtop top ymin miny y1 ytl bboxtop bboxy bboxy1 bboxymin boxy boxy1", Quantity::pixels},
    kRight{"right edge", "bbright right xmax maxx x2 xbr bboxright bboxx2 bboxxmax boxx2", Quantity::pixels},
    kBottom{"bottom edge", "bbbottom bottom ymax maxy y2 ybr bboxbottom bboxy2 bboxymax boxy2",
            Quantity::pixels};
constexpr Column kPixelRows[] = {kId,
                                 {"u", "u x cx xc xcenter centerx xcentre centrex", Quantity::pixels},
                                 {"v", "v y cy yc ycenter centery ycentre centrey", Quantity::pixels},
                                 kWidth,
                                 kBoxHeight,
                                 kLeft,
                                 kTop,
                                 kRight,
                                 kBottom};
constexpr auto kFileRows = [] {
  std::array<Column, std::size(kPixelRows) + 1> columns{};
  *std::ranges::copy(kPixelRows, columns.begin()).out = kFileColumn;
  return columns;
}();
constexpr Column kMotRows[] = {
    kId,       kLeft,     kTop,      kWidth, kBoxHeight, {"confidence", "conf confidence score"},
    {"x", ""}, {"y", ""}, {"z", ""}, kRight, kBottom};
constexpr Column kFrameNumber{"frame", "frame frameid framenumber"};
constexpr Column kGimbalRows[] = {{"roll", "roll gimbalroll", Quantity::angle},
                                  {"pitch", "pitch tilt gimbalpitch", Quantity::angle},
                                  {"yaw", "yaw pan gimbalyaw", Quantity::angle}};

/// Where a format has a box's columns. Each is followed by its vertical one.
struct BoxColumns {
  std::size_t left, right, width;

  template <class Table>
  [[nodiscard]] bool are_in(const Table& table) const {
    const auto both = [&](std::size_t column) { return table.has(column) && table.has(column + 1); };
    return both(left) && (both(right) || both(width));
  }

  /// `first_pixel` is where the file has the centre of the first one.
  [[nodiscard]] Detection read(const TableReader& row, double first_pixel) const {
    constexpr double kFarthest = 1e6;
    std::array<double, 2> middle{}, size{};
    for (const std::size_t axis : {0, 1}) {
      const double from = row.number(left + axis, -kFarthest, kFarthest);
      size[axis] = row.has(width + axis) ? row.number(width + axis, 0, kFarthest)
                                         : row.number(right + axis, from, kFarthest) - from;
      middle[axis] = from + size[axis] / 2 - first_pixel;
    }
    return {std::string(row.text(0)), middle[0], middle[1], size[0], size[1]};
  }
};
constexpr BoxColumns kTableBox{5, 7, 3}, kMotBox{1, 9, 3};

class Gathering {
 public:
  /// `place` is called only for a message.
  template <class Place>
  void add(Nanoseconds time, Detection detection, const Place& place) {
    // Trackers write -1 for no id, and programs that keep every number as a float write 7 as 7.0.
    if (const std::optional<double> number = parse_number(detection.id)) {
      if (*number == -1 || std::isnan(*number)) {
        detection.id.clear();
      } else if (detection.id.find_first_of(".,") != std::string::npos && *number == std::floor(*number)) {
        detection.id = fmt::format("{:.0f}", *number);
      }
    }
    std::vector<Detection>& frame = frames_[time];
    const auto limit = [&](std::size_t count, std::size_t most, std::string_view what,
                           std::string_view advice) {
      if (count > most)
        throw InputError(fmt::format("{}: the limit is {} {}. {}", place(), most, what, advice));
    };
    limit(detection.id.size(), kMaxIdBytes, "bytes in an id", "Shorten it.");
    limit(frame.size() + 1, kMaxDetectionsInFrame, "detections in a frame", "Keep the most confident.");
    limit(++count_, kMaxDetections, "detections in a run", "Split the flight.");
    frame.push_back(std::move(detection));
  }

  std::vector<Detections> take() {
    std::vector<Detections> all;
    for (auto& [time, items] : frames_) all.push_back({time, std::move(items)});
    return all;
  }

 private:
  std::map<Nanoseconds, std::vector<Detection>> frames_;
  std::size_t count_ = 0;
};

/// With `by_file`, a row names its picture in place of a time stamp.
void read_pixel_rows(const fs::path& path, bool by_file, const FrameIndex& frames, Gathering& all,
                     Warnings& warnings) {
  constexpr std::size_t kFile = std::size(kPixelRows);
  const auto has_pixels = [](const ColumnMap& map) {
    return (map.has(1) && map.has(2)) || kTableBox.are_in(map);
  };
  TableReader row(
      path,
      by_file ? TableFormat{.columns = kFileRows, .required = 1, .by_name = true, .stamped = false}
              : TableFormat{.columns = kPixelRows, .required = 3, .named_only = 4, .suffices = has_pixels},
      warnings, TableReader::Stamps::any_order);
  // Columns after the pixel are often a class and a confidence, so a box's must be named.
  const bool cornered = kTableBox.are_in(row), sized = !row.heading(3).empty() && !row.heading(4).empty();
  if (by_file && !cornered && !(row.has(1) && row.has(2)))
    throw InputError(path.string() + ": no columns are named as the pixel. Name them 'u' and 'v'.");
  while (row.next()) {
    Detection detection =
        cornered ? kTableBox.read(row, 0) : Detection{std::string(row.text(0)), row.number(1), row.number(2)};
    if (!cornered && sized && !row.text(3).empty()) {
      detection.width = row.number(3, 0);
      detection.height = row.number(4, 0);
    }
    if (const auto time = by_file ? frames.by_file(row.text(kFile)) : frames.by_stamp(row.time())) {
      all.add(*time, std::move(detection), [&] { return row.place(); });
    } else {
      row.warn("no frame",
               fmt::format("there is no picture '{}'. The row was skipped.", printable(row.text(kFile))));
    }
  }
}

enum class DetectionTable { by_stamp, by_file, mot };

/// A MOT file's rows begin with a frame's number and have a box, and it has no header, or one that begins
/// with "frame".
DetectionTable kind_of_table(const fs::path& path, const FrameIndex& frames) {
  using enum DetectionTable;
  constexpr std::size_t kFewestFields = 6;
  constexpr int kTitleLines = 200;
  constexpr double kMostFrames = 1e7;
  const auto names_file = [](const std::string& field) { return is_heading_of(field, kFileColumn); };
  std::vector<std::string> fields;
  for (LineReader lines(path); lines.next() && lines.number() < kTitleLines;) {
    std::string_view line = trimmed(lines.line());
    const bool comment = line.starts_with('#');
    if (comment) line.remove_prefix(1);
    for (const char delimiter : {'\t', ';', ',', ' '}) {
      split_fields(line, delimiter, fields);
      if (fields.size() < 3) continue;
      const bool timed = std::ranges::any_of(fields, is_time_heading),
                 framed = is_heading_of(fields[0], kFrameNumber);
      // Between spaces, a title may have the word too.
      if (delimiter != ' ' && std::ranges::any_of(fields, names_file) &&
          (frames.of_photos() || !(timed || framed)))
        return by_file;
      if (timed) return by_stamp;
      if (framed) return mot;
      if (!comment && names_file(fields[0])) return by_file;
      if (const std::optional<double> first = parse_number(fields[0]))
        return fields.size() >= kFewestFields && *first == std::floor(*first) && *first < kMostFrames
                   ? mot
                   : by_stamp;
    }
  }
  return by_stamp;
}

void read_mot(const fs::path& path, const FrameIndex& frames, Gathering& all, Warnings& warnings) {
  constexpr Nanoseconds kOneFrame = 1'000'000'000;  // the numbers are read as seconds
  constexpr double kFirstPixel = 1.5;               // its left edge is at 1, and its centre is our 0
  const auto has_box = [](const ColumnMap& map) { return kMotBox.are_in(map); };
  TableReader row(path,
                  {.columns = kMotRows,
                   .required = 5,
                   .time_unit = TimeUnit::seconds,
                   .named_only = 2,
                   .suffices = has_box},
                  warnings, TableReader::Stamps::any_order);
  while (row.next()) {
    const std::optional<Nanoseconds> time = frames.by_number(row.time() / kOneFrame);
    if (!time) {
      row.warn("no frame",
               fmt::format("there is no frame {}; the log's are numbered from 1 to {}. The row was skipped.",
                           row.time() / kOneFrame, frames.size()));
    } else if (parse_number(row.text(5)) == 0) {
      row.warn("ignored", "its confidence is 0, which in a MOT file means that it is to be skipped.");
    } else {
      all.add(*time, kMotBox.read(row, kFirstPixel), [&] { return row.place(); });
    }
  }
}

/// A class, a box as shares of the image, and then a confidence, a track's id, or both.
Detection yolo_box(const std::vector<std::string>& fields, const CameraCalibration& camera,
                   const std::string& place) {
  constexpr double kMostShare = 2;
  if (fields.size() < 5 || fields.size() > 7) {
    throw InputError(
        fmt::format("{}: the row has {} fields. A YOLO box has: class, x, y, width, height, and may have a "
                    "confidence and an id.",
                    place, fields.size()));
  }
  std::array<double, 4> shares{};
  for (std::size_t i = 0; i < shares.size(); ++i) {
    shares[i] = parse_number(fields[i + 1]).value_or(NAN);
    if (!(shares[i] >= (i < 2 ? -kMostShare : 0) && shares[i] <= kMostShare))
      throw InputError(fmt::format("{}: '{}' is not a share of the image, from 0 to 1, as a YOLO box needs.",
                                   place, printable(fields[i + 1])));
  }
  const bool tracked =
      fields.size() == 7 || (fields.size() == 6 && fields[5].find_first_of(".,e") == std::string::npos);
  return {tracked ? fields.back() : "", shares[0] * camera.width - 0.5, shares[1] * camera.height - 0.5,
          shares[2] * camera.width, shares[3] * camera.height};
}

void read_yolo(const fs::path& folder, const FrameIndex& frames, const CameraCalibration& camera,
               Gathering& all, Warnings& warnings) try {
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry :
       fs::directory_iterator(fs::is_directory(folder / "labels") ? folder / "labels" : folder)) {
    const fs::path& path = entry.path();
    if (path.extension() == ".txt" && path.stem() != "classes" && !path.filename().string().starts_with("._"))
      files.push_back(path);
  }
  if (files.empty())
    throw InputError(fmt::format("{}: there is no .txt file in it. A YOLO folder has one for each frame.",
                                 folder.string()));
  std::ranges::sort(files);
  std::vector<std::string> fields;
  for (const fs::path& path : files) {
    const std::optional<Nanoseconds> time = frames.by_name(path.stem().string());
    if (!time) {
      warnings.add("no frame",
                   fmt::format("{}: it was skipped. Name it as its image, or end its name with its frame's "
                               "number, from 1 to {}.",
                               path.string(), frames.size()));
      continue;
    }
    for (LineReader lines(path); lines.next();) {
      split_fields(lines.line(), ' ', fields);
      if (fields.empty() || fields[0].starts_with('#')) continue;
      const std::string place = lines.place();
      all.add(*time, yolo_box(fields, camera, place), [&] { return std::string_view(place); });
    }
  }
} catch (const fs::filesystem_error& error) {
  throw InputError(fmt::format("{}: cannot be read: {}.", folder.string(), error.code().message()));
}

}  // namespace

std::vector<Detections> read_detections(const fs::path& path, const FrameIndex& frames,
                                        const CameraCalibration& camera, Warnings& warnings) {
  std::error_code unreadable;
  const bool yolo = fs::is_directory(path, unreadable);
  const DetectionTable kind = yolo ? DetectionTable::by_file : kind_of_table(path, frames);
  const bool mot = kind == DetectionTable::mot;
  if ((yolo || mot) && frames.size() == 0) {
    throw InputError(
        fmt::format("{}: {} goes by frames, and the log has none from that camera. Give a table of: time "
                    "stamp, id, u, v.",
                    path.string(), yolo ? "a YOLO folder" : "a MOT file"));
  }
  Gathering all;
  if (yolo) {
    read_yolo(path, frames, camera, all, warnings);
  } else if (mot) {
    read_mot(path, frames, all, warnings);
  } else {
    read_pixel_rows(path, kind == DetectionTable::by_file, frames, all, warnings);
  }
  std::vector<Detections> detections = all.take();
  if (detections.empty()) warnings.add(path.string() + ": there are no detections in it.");
  return detections;
}

std::vector<GimbalAngles> read_gimbal(const fs::path& path, bool from_horizon, Warnings& warnings) {
  std::vector<GimbalAngles> all;
  for (TableReader row(path, {kGimbalRows, 3}, warnings); row.next();)
    all.push_back({row.time(), row.number(0, -360, 360), row.number(1, -360, 360), row.number(2, -1e6, 1e6),
                   from_horizon});
  if (all.empty())
    throw InputError(path.string() + ": there are no rows in it. Each needs: time stamp, roll, pitch, yaw.");
  return all;
}

}  // namespace dunlin
