// The sensors whose table has one measurement to a row.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "geodesy/geoid.hpp"
#include "logs/folder/readers.hpp"
#include "logs/text/table_reader.hpp"

namespace dunlin {
namespace {

using RowValues = std::optional<std::array<double, 9>>;

constexpr Unit kDegreesPerSecond{
    "degs degs1 degsec degpers degpersec degreess degreessec degreespersecond dps", std::numbers::pi / 180};
constexpr Unit kStandardGravity{"g", 9.80665};

constexpr Column kImu[] = {
    {"angular rate x", "wx wrssx gx gyrox gyrx angularratex angularvelocityx gyroscopex xgyro gyrorad0",
     kDegreesPerSecond},
    {"angular rate y", "wy wrssy gy gyroy gyry angularratey angularvelocityy gyroscopey ygyro gyrorad1",
     kDegreesPerSecond},
    {"angular rate z", "wz wrssz gz gyroz gyrz angularratez angularvelocityz gyroscopez zgyro gyrorad2",
     kDegreesPerSecond},
    {"specific force x",
     "ax arssx accelx accx specificforcex linearaccelerationx accelerometerx accelerationx xacc "
     "accelerometerms20",
     kStandardGravity},
    {"specific force y",
     "ay arssy accely accy specificforcey linearaccelerationy accelerometery accelerationy yacc "
     "accelerometerms21",
     kStandardGravity},
    {"specific force z",
     "az arssz accelz accz specificforcez linearaccelerationz accelerometerz accelerationz zacc "
     "accelerometerms22",
     kStandardGravity}};

constexpr Column kGnss[] = {{"latitude", "latitude lat latitudedeg"},
                            {"longitude", "longitude lon lng longitudedeg"},
                            {"height",
                             "height heightm altitude alt ellipsoidalheight hae altmsl altitudemsl heightmsl "
                             "msl amsl ele elevation altamsl altitudeamsl heightamsl altasl altm altitudem",
                             {"ft feet", 0.3048}},
                            {"velocity north", "vnorth vn"},
                            {"velocity east", "veast ve"},
                            {"velocity down", "vdown vd"},
                            {"horizontal sigma", "sigmahorizontal"},
                            {"vertical sigma", "sigmavertical"},
                            {"speed sigma", "sigmaspeed"}};

constexpr Column kLandmarks[] = {kGnss[0], kGnss[1], kGnss[2], {"u", "u x upx"}, {"v", "v y vpx"}};
constexpr Column kBaro[] = {{"pressure", "pressure pressurepa", {"hpa mbar", 100}}};
constexpr Column kAirspeed[] = {{"true airspeed", "trueairspeed airspeed tas"}};
constexpr Column kVelocity[] = {{"velocity x", "vx velocityx"},
                                {"velocity y", "vy velocityy"},
                                {"velocity z", "vz velocityz"},
                                {"sigma", "sigma"}};
constexpr Column kTriggers[] = {{"sequence", "sequence seq"}};
constexpr std::size_t kHeight = 2;

/// Devices write "not known" as an empty field or as NaN.
bool is_unknown(std::string_view text) { return text.empty() || std::isnan(parse_number(text).value_or(0)); }

double optional_sigma(const TableReader& row, std::size_t column) {
  return is_unknown(row.text(column)) ? NAN : row.number(column, 0);
}

RowValues read_gnss(const TableReader& row, std::size_t at) {
  const auto unknown = [&](std::size_t column) { return is_unknown(row.text(at + column)); };
  if (parse_number(row.text(at)) == 0 && parse_number(row.text(at + 1)) == 0) {
    row.warn("zero fix", "the fix is at latitude and longitude zero, which means no fix, and was skipped.");
    return std::nullopt;
  }
  if (unknown(0) || unknown(1) || unknown(kHeight)) {
    row.warn("no fix",
             "the row has no fix (its latitude, longitude or height is empty or NaN), and was skipped.");
    return std::nullopt;
  }
  std::array<double, 9> v{row.number(at, -90, 90), row.number(at + 1, -180, 360),
                          row.number(at + kHeight, -1e4, 1e5)};
  if (row.above_sea(at + kHeight)) v[kHeight] += geoid_height(v[0], v[1]);
  const bool no_velocity = (unknown(3) && unknown(4)) || unknown(5);
  if (no_velocity && !unknown(3))
    row.warn("flat velocity", "the velocity has no down part, and was left out.");
  for (std::size_t i = 3; i < 6; ++i) {
    v[i] = no_velocity ? NAN : row.number(at + i);
    v[i + 3] = optional_sigma(row, at + i + 3);
  }
  return v;
}

/// The kind's columns begin at `at`.
RowValues read_values(StreamKind kind, const TableReader& row, std::size_t at) {
  constexpr double kFarthestPixel = 2e4;
  const auto number = [&](std::size_t column) { return row.number(at + column); };
  switch (kind) {
    case StreamKind::imu:
      return {{number(0), number(1), number(2), number(3), number(4), number(5)}};
    case StreamKind::gnss:
      return read_gnss(row, at);
    // The lower bound is 26 km up, and catches hectopascals.
    case StreamKind::baro:
      return {{row.number(at, 2'000, 200'000)}};
    case StreamKind::airspeed:
      return {{number(0)}};
    case StreamKind::velocity:
      return {{number(0), number(1), number(2), optional_sigma(row, at + 3)}};
    case StreamKind::landmarks: {
      const double latitude = row.number(0, -90, 90), longitude = row.number(1, -180, 360);
      return {
          {latitude, longitude,
           row.number(kHeight, -1e4, 1e5) + (row.above_sea(kHeight) ? geoid_height(latitude, longitude) : 0),
           row.number(3, -kFarthestPixel, kFarthestPixel), row.number(4, -kFarthestPixel, kFarthestPixel)}};
    }
    default:
      return std::array<double, 9>{};
  }
}

TableFormat format_of(StreamKind kind) {
  switch (kind) {
    case StreamKind::imu:
      return {kImu, 6};
    case StreamKind::gnss:
      return {kGnss, 3};
    case StreamKind::baro:
      return {kBaro, 1};
    case StreamKind::airspeed:
      return {kAirspeed, 1};
    case StreamKind::velocity:
      return {kVelocity, 3};
    case StreamKind::landmarks:
      return {kLandmarks, 5};
    default:
      return {kTriggers, 1};
  }
}

}  // namespace

void read_sample_table(const std::filesystem::path& table, Stream& stream, Recording& recording) {
  using enum TableReader::Stamps;
  TableReader row(table, format_of(stream.kind), recording.warnings,
                  stream.kind == StreamKind::landmarks ? may_repeat : distinct);
  row.forgive_going_back(recording.lenient);
  for (const char* word : {"acc", "Acc", "ACC"}) {
    if (stream.kind == StreamKind::imu && row.heading(0).find(word) != std::string_view::npos)
      row.fail(fmt::format(
          "the column '{}' stands where the angular rate x belongs. Name the columns wx, wy, wz, ax, ay, az.",
          printable(row.heading(0))));
  }
  while (row.next()) {
    const RowValues values = read_values(stream.kind, row, 0);
    values ? stream.add({row.time(), *values}) : stream.note(row.time());
  }
  if (stream.count() == 0) recording.warnings.add(fmt::format("{}: there are no rows in it.", row.name()));
}

void read_named_table(const std::filesystem::path& table, Recording& recording) {
  struct Group {
    StreamKind kind;
    std::size_t at;
    Stream* stream = nullptr;
    std::string last;
  };
  recording.format = "csv";
  std::vector<Column> columns;
  std::vector<Group> groups;
  for (const StreamKind kind : {StreamKind::imu, StreamKind::gnss, StreamKind::baro, StreamKind::airspeed}) {
    groups.push_back({kind, columns.size()});
    std::ranges::copy(format_of(kind).columns, std::back_inserter(columns));
  }
  TableReader row(table, {.columns = columns, .required = 2, .by_name = true}, recording.warnings,
                  TableReader::Stamps::may_repeat);
  row.forgive_going_back(recording.lenient);
  std::string lacking;
  for (Group& group : groups) {
    std::vector<std::string_view> missing;
    const std::size_t required = format_of(group.kind).required;
    for (std::size_t i = group.at; i < group.at + required; ++i) {
      if (!row.has(i)) missing.push_back(columns[i].name);
    }
    if (missing.empty()) group.stream = &recording.stream(name_of(group.kind), group.kind);
    if (missing.empty() || missing.size() == required) continue;
    lacking = fmt::format("{}: no column is named as the {}, so the {}'s others cannot be used.", row.name(),
                          missing[0], name_of(group.kind));
    recording.warnings.add(lacking);
  }
  if (recording.streams.empty() && !lacking.empty()) throw InputError(lacking + " Add it, or rename it.");
  if (recording.streams.empty()) {
    throw InputError(
        fmt::format("{}: its header names no sensor's columns in full. Name them as in: timestamp, wx, wy, "
                    "wz, ax, ay, az, latitude, longitude, height.",
                    row.name()));
  }
  while (row.next()) {
    for (Group& group : groups) {
      bool filled = false;
      for (std::size_t i = 0; i < format_of(group.kind).required; ++i)
        filled |= !row.text(group.at + i).empty();
      if (group.stream == nullptr || !filled) continue;
      // A slower sensor's columns are often filled in with its last value.
      if (group.kind == StreamKind::gnss && groups.front().stream != nullptr) {
        const std::string now =
            fmt::format("{} {} {}", row.text(group.at), row.text(group.at + 1), row.text(group.at + kHeight));
        if (std::exchange(group.last, now) == now) continue;
      }
      const RowValues values = read_values(group.kind, row, group.at);
      values ? group.stream->add({row.time(), *values}) : group.stream->note(row.time());
    }
  }
}

}  // namespace dunlin
