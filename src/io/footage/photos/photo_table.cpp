#include "io/footage/photos/photo_table.hpp"

#include <fmt/core.h>

#include "io/footage/folder_files.hpp"
#include "io/footage/stated_values.hpp"
#include "io/logs/text/file_key.hpp"
#include "io/logs/text/places.hpp"

namespace dunlin {
namespace {

enum PhotoColumn {
  kFile,
  kOtherName,
  kLatitude,
  kLongitude,
  kTaken,
  kAboveTakeOff,
  kAltitude,
  kRoll,
  kPitch,
  kYaw,
  kEquivalent,
  kFocalPixels,
  kSigmaLevel,
  kSigmaUp
};

// With the names that ExifTool and the makers' tags have.
constexpr Column kPhotoColumns[] = {
    kFileColumn,
    {"name", "name label"},
    kLatitudeColumn,
    {"longitude", "longitude lon lng long longtitude", Quantity::angle},
    {"time", "time datetime timestamp datetimeoriginal createdate taken utc"},
    {"height above the take-off",
     "relalt relaltitude relativealt relativealtitude relheight relativeheight altrel altituderelative agl "
     "altagl "
     "heightagl altitudeagl heighttakeoff altitudetakeoff",
     Quantity::length},
    {"altitude",
     "height altitude alt ele elev elevation hae msl amsl altmsl altitudemsl absalt absolutealtitude "
     "ellipsoidalheight",
     Quantity::length},
    {"roll", "gimbalroll gbroll cameraroll", Quantity::angle},
    {"pitch", "gimbalpitch gbpitch camerapitch", Quantity::angle},
    {"yaw", "gimbalyaw gbyaw camerayaw", Quantity::angle},
    {"35 mm equivalent", "focal35 focal35mm focallength35mm focallengthin35mmformat focallengthin35mmfilm"},
    {"focal length in pixels", "focalpx focallengthpx fx"},
    {"horizontal sigma", "sigmahorizontal horizontalaccuracy accuracyhorizontal hacc rtkstdlat",
     Quantity::length},
    {"vertical sigma", "sigmavertical verticalaccuracy accuracyvertical vacc rtkstdhgt", Quantity::length},
    // Where there are no gimbal's angles, these are taken for them.
    {"roll", "roll", Quantity::angle},
    {"pitch", "pitch tilt", Quantity::angle},
    {"yaw", "yaw heading", Quantity::angle}};
constexpr std::size_t kPlainRoll = kSigmaUp + 1;

bool is_geo_txt(std::string_view first_line) {
  const std::string line = lower_case(std::string(trimmed(first_line)));
  return line == "epsg:4326" || line == "wgs84" || line.starts_with("+proj=longlat");
}

/// Its rows are: file, longitude, latitude, height, yaw, pitch, roll, horizontal and vertical accuracy.
std::vector<PhotoRow> read_geo_txt(LineReader& lines) {
  constexpr std::size_t kFields = 9;
  std::vector<PhotoRow> rows;
  for (std::vector<std::string> fields; lines.next();) {
    split_fields(lines.line(), ' ', fields);
    if (fields.empty() || fields[0].starts_with('#')) continue;
    fields.resize(kFields);
    const auto longitude = leading_number(fields[1]), latitude = leading_number(fields[2]);
    Telemetry& telemetry = rows.emplace_back(PhotoRow{fields[0]}).facts.telemetry;
    if (!longitude || !latitude || !(telemetry.place = stated_place(*latitude, *longitude)))
      throw InputError(lines.place() + ": the row needs a file, a longitude and a latitude, in that order.");
    telemetry.altitude = number_within(fields[3], -1e4, 1e5);
    const auto angle = [&](std::size_t field) { return number_within(fields[field], -720, 720); };
    const auto yaw = angle(4), pitch = angle(5), roll = angle(6);
    if (yaw && pitch && roll && (yaw != 0 || pitch != 0 || roll != 0))
      telemetry.gimbal = from_survey_angles(*roll, *pitch, *yaw);
    telemetry.place->sigma_horizontal = number_within(fields[7], 1e-4, 1e4);
    telemetry.place->sigma_vertical = number_within(fields[8], 1e-4, 1e4);
  }
  return rows;
}

class PhotoTableReader {
 public:
  PhotoTableReader(const std::filesystem::path& path, Warnings& warnings)
      : row_(path, {.columns = kPhotoColumns, .required = 3, .by_name = true, .stamped = false}, warnings) {
    if (!(row_.has(kFile) || row_.has(kOtherName)) || !row_.has(kLatitude) || !row_.has(kLongitude))
      throw InputError(path.string() +
                       ": a table of photos needs columns named 'file', 'latitude' and 'longitude'.");
  }

  std::vector<PhotoRow> read() {
    std::vector<PhotoRow> rows;
    while (row_.next()) {
      PhotoRow& photo =
          rows.emplace_back(PhotoRow{std::string(row_.text(row_.has(kFile) ? kFile : kOtherName))});
      photo.facts.taken = taken();
      photo.facts.has_gps_tags = true;
      photo.equivalent_mm = number_within(row_.text(kEquivalent), 5, 5000);
      photo.focal_px = number(kFocalPixels, 1, 1e6);
      read_position(photo.facts.telemetry);
      const auto angle = [&](std::size_t own) {
        return number(row_.has(own) ? own : kPlainRoll + own - kRoll, -720, 720);
      };
      photo.facts.telemetry.gimbal = stated_angles(angle(kRoll), angle(kPitch), angle(kYaw));
    }
    // Pix4D counts the pitch from straight down. No gimbal of a survey looks up, or level all the time.
    const auto from_below = [](const PhotoRow& photo) {
      return photo.facts.telemetry.gimbal.pitch > radians(-20);
    };
    if (!row_.has(kPitch) && !rows.empty() && std::ranges::all_of(rows, from_below)) {
      row_.warn("pitch",
                "a pitch of 0 was taken as straight down. If it is level, name the column 'gimbal_pitch'.");
      for (PhotoRow& photo : rows) {
        StatedAngles& angles = photo.facts.telemetry.gimbal;
        angles = angles.yaw ? from_survey_angles(degrees(angles.roll.value_or(0)), degrees(*angles.pitch),
                                                 degrees(*angles.yaw))
                            : StatedAngles{0.0, *angles.pitch - kPi / 2};
      }
    }
    return rows;
  }

 private:
  [[nodiscard]] bool is_empty(std::size_t column) const {
    const std::string cell = lower_case(std::string(row_.text(column)));
    return cell.empty() || cell == "-" || cell == "nan" || cell == "n/a" || cell == "#n/a" || cell == "null";
  }

  [[nodiscard]] std::optional<double> number(std::size_t column, double least, double most) const {
    if (is_empty(column)) return std::nullopt;
    // ExifTool writes "198.3 m Above Sea Level".
    if (const std::string_view cell = row_.text(column);
        cell.ends_with(" Sea Level") || cell.ends_with(" m")) {
      if (const std::optional<double> value = number_within(cell, least, most))
        return cell.find("Below") == cell.npos ? *value : -*value;
    }
    return row_.number(column, least, most);
  }

  [[nodiscard]] StatedNumber coordinate(std::size_t column, double most) const {
    const std::string_view cell = row_.text(column);
    if (!parse_number(cell) && cell.find_first_of("NSEW'") != cell.npos) {
      std::string pointed(cell);
      if (cell.find('.') == cell.npos) std::ranges::replace(pointed, ',', '.');
      if (const auto angle = parse_degrees(pointed); angle && std::abs(angle->value) <= most) return *angle;
    }
    const std::size_t mark = cell.find_last_of(".,");
    const double value = row_.number(column, -most, most);
    return {value, mark == cell.npos ? 0 : std::pow(0.1, cell.size() - mark - 1)};
  }

  void read_position(Telemetry& telemetry) const {
    if (!is_empty(kLatitude) || !is_empty(kLongitude))
      telemetry.place = stated_place(coordinate(kLatitude, 90), coordinate(kLongitude, 180));
    if (telemetry.place) {
      const auto sigma = [&](std::size_t column) {
        const std::optional<double> stated = number(column, 0, 1e4);
        return stated > 0 ? stated : std::nullopt;
      };
      telemetry.place->sigma_horizontal = sigma(kSigmaLevel);
      telemetry.place->sigma_vertical = sigma(kSigmaUp);
    }
    telemetry.above_take_off = number(kAboveTakeOff, -1e4, 1e5);
    telemetry.altitude = number(kAltitude, -1e4, 1e5);
    // What a drone calls its GPS altitude is usually its barometer's, so a datum counts only if it is stated.
    const Heading heading(row_.heading(kAltitude));
    if (heading.datum() == Datum::ground) {
      if (!telemetry.above_take_off) telemetry.above_take_off = telemetry.altitude;
      telemetry.altitude.reset();
    } else if (heading.states_datum()) {
      telemetry.datum = heading.datum() == Datum::sea ? AltitudeDatum::sea_level : AltitudeDatum::ellipsoid;
    }
  }

  [[nodiscard]] std::optional<Nanoseconds> taken() const {
    if (is_empty(kTaken)) return std::nullopt;
    const std::string_view cell = row_.text(kTaken);
    if (const std::optional<Nanoseconds> date = parse_camera_date(cell)) return date;
    if (const auto of_day = parse_camera_date(fmt::format("1970-01-01 {}", cell));
        of_day && cell.find(':') <= 2)
      return of_day;
    const ParsedTime count =
        parse_time(cell, Heading(row_.heading(kTaken)).time_unit().value_or(TimeUnit::seconds));
    if (count.problem == nullptr) return count.time;
    row_.warn("time",
              fmt::format("the time '{}' was not used. Write it as 2024-05-17 09:30:00.", printable(cell)));
    return std::nullopt;
  }

  TableReader row_;
};

}  // namespace

bool is_photo_table(const std::filesystem::path& path) {
  constexpr std::size_t kSniffed = 16384;
  std::vector<std::string> lines, fields;
  std::string text = TextDecoder().decode(first_bytes(path, kSniffed));
  std::ranges::replace(text, '\r', '\n');
  std::erase(text, '"');
  split_fields(text, '\n', lines);
  if (!lines.empty() && is_geo_txt(lines.front())) return true;
  const auto names = [&](std::size_t column) {
    return std::ranges::any_of(
        fields, [&](const std::string& field) { return is_heading_of(field, kPhotoColumns[column]); });
  };
  for (const std::string& line : lines) {
    for (const char delimiter : {'\t', ';', '|', ',', ' '}) {
      split_fields(line, delimiter, fields);
      if (names(kLatitude) && names(kLongitude) && (names(kFile) || names(kOtherName))) return true;
    }
  }
  return false;
}

std::vector<PhotoRow> read_photo_table(const std::filesystem::path& path, Warnings& warnings) {
  if (LineReader lines(path); lines.next() && is_geo_txt(lines.line())) return read_geo_txt(lines);
  return PhotoTableReader(path, warnings).read();
}

}  // namespace dunlin
