// The sensors whose table has one measurement to a row.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "io/logs/folder/fix_rows.hpp"
#include "io/logs/folder/readers.hpp"
#include "io/logs/text/table_reader.hpp"

namespace dunlin {
namespace {

using RowValues = std::optional<std::array<double, 9>>;

constexpr Column kImu[] = {
    {"angular rate x",
     "wx wrssx gx gyrox gyrx angularratex angularvelocityx gyroscopex xgyro gyrorad0 rollrate",
     Quantity::angular_rate},
    {"angular rate y",
     "wy wrssy gy gyroy gyry angularratey angularvelocityy gyroscopey ygyro gyrorad1 pitchrate",
     Quantity::angular_rate},
    {"angular rate z",
     "wz wrssz gz gyroz gyrz angularratez angularvelocityz gyroscopez zgyro gyrorad2 yawrate",
     Quantity::angular_rate},
    {"specific force x",
     "ax arssx accelx accx specificforcex linearaccelerationx accelerometerx accelerationx xacc "
     "accelerometerms20",
     Quantity::acceleration},
    {"specific force y",
     "ay arssy accely accy specificforcey linearaccelerationy accelerometery accelerationy yacc "
     "accelerometerms21",
     Quantity::acceleration},
    {"specific force z",
     "az arssz accelz accz specificforcez linearaccelerationz accelerometerz accelerationz zacc "
     "accelerometerms22",
     Quantity::acceleration}};

constexpr Column kLandmarks[] = {kLatitudeColumn,
                                 kLongitudeColumn,
                                 kHeightColumn,
                                 {"u", "u x", Quantity::pixels},
                                 {"v", "v y", Quantity::pixels}};
constexpr Column kVelocity[] = {{"velocity x", "vx velocityx velx", Quantity::speed},
                                {"velocity y", "vy velocityy vely", Quantity::speed},
                                {"velocity z", "vz velocityz velz", Quantity::speed},
                                {"sigma", "sigma std stddev", Quantity::speed}};
constexpr Column kTriggers[] = {{"sequence", "sequence seq index"}};
constexpr std::size_t kHeight = 2;

/// Each tabled sensor's columns, and after them one that says whether the row holds a reading.
constexpr auto kTabledColumns = [] {
  std::array<std::array<Column, 4>, kSensorSpecs.size()> all{};
  for (std::size_t row = 0; row < all.size(); ++row) {
    const SensorSpec& sensor = kSensorSpecs[row];
    for (std::size_t i = 0; i < sensor.width(); ++i)
      all[row][i] = {sensor.columns[i].name, sensor.columns[i].aliases, sensor.quantity};
    all[row][sensor.width()] = {"validity", "valid isvalid healthy health"};
  }
  return all;
}();

/// One sensor's columns, which begin at `at`.
class SensorRows {
 public:
  SensorRows(const TableReader& row, std::size_t at, Stream& stream, bool shared = false)
      : row_(row), at_(at), stream_(stream), shared_(shared) {
    if (stream.kind == StreamKind::gnss) fixes_.emplace(row, at);
    if (stream.kind == StreamKind::landmarks) places_.emplace(row, at);
  }

  void take() {
    const RowValues values = read();
    values ? stream_.add({row_.time(), *values}) : stream_.note(row_.time());
  }
  void finish(Recording& recording) const {
    if (fixes_) fixes_->finish(stream_, recording);
    if (places_ && places_->datum() == Datum::presumed_sea) recording.notes.push_back(places_->presumption());
  }

 private:
  [[nodiscard]] RowValues read_tabled(const SensorSpec& sensor) const {
    constexpr std::string_view kNo[] = {"0", "0.0", "false", "False", "FALSE"};
    if (!shared_ && std::ranges::count(kNo, row_.text(sensor.width())) > 0) return std::nullopt;
    std::array<double, 9> values{};
    for (std::size_t i = 0; i < sensor.width(); ++i) {
      if (!sensor.drops_out) {
        values[i] = row_.number(at_ + i, sensor.possible.low, sensor.possible.high);
        continue;
      }
      const std::string_view cell = row_.text(at_ + i);
      if (is_unknown(cell) || std::isinf(parse_number(cell).value_or(0))) return std::nullopt;
      values[i] = row_.number(at_ + i, -INFINITY, INFINITY);
      if (!sensor.possible.holds(values[i])) return std::nullopt;
    }
    return values;
  }

  RowValues read() {
    if (const SensorSpec* sensor = spec_of(stream_.kind)) return read_tabled(*sensor);
    constexpr double kFarthestPixel = 2e4;
    const auto number = [&](std::size_t column) { return row_.number(at_ + column); };
    const auto pixel = [&](std::size_t column) {
      return row_.number(at_ + column, -kFarthestPixel, kFarthestPixel);
    };
    switch (stream_.kind) {
      case StreamKind::imu:
        return {{number(0), number(1), number(2), number(3), number(4), number(5)}};
      case StreamKind::gnss:
        return fixes_->read();
      case StreamKind::velocity:
        return {{number(0), number(1), number(2),
                 is_unknown(row_.text(at_ + 3)) ? NAN : row_.number(at_ + 3, 0)}};
      case StreamKind::landmarks: {
        const Geodetic place = places_->read();
        return {{place.latitude_deg, place.longitude_deg, place.height, pixel(3), pixel(4)}};
      }
      default:
        return std::array<double, 9>{};
    }
  }

  const TableReader& row_;
  std::size_t at_;
  Stream& stream_;
  bool shared_;  // the table has other sensors' columns too
  std::optional<FixRows> fixes_;
  std::optional<PlaceColumns> places_;
};

TableFormat format_of(StreamKind kind) {
  if (const SensorSpec* sensor = spec_of(kind))
    return {.columns = std::span(kTabledColumns[sensor - kSensorSpecs.data()]).first(sensor->width() + 1),
            .required = sensor->width(),
            .named_only = 1};
  switch (kind) {
    case StreamKind::imu:
      return {kImu, 6};
    case StreamKind::gnss:
      return fix_format();
    case StreamKind::velocity:
      return {kVelocity, 3};
    case StreamKind::landmarks:
      return {kLandmarks, 5};
    default:
      return {kTriggers, 0};
  }
}

}  // namespace

void read_sample_table(const std::filesystem::path& table, Stream& stream, Recording& recording) {
  using enum TableReader::Stamps;
  TableReader row(table, format_of(stream.kind), recording.warnings,
                  stream.kind == StreamKind::landmarks ? may_repeat : distinct);
  row.forgive_going_back(recording.lenient);
  SensorRows rows(row, 0, stream);
  while (row.next()) rows.take();
  rows.finish(recording);
  if (stream.count() == 0) recording.warnings.add(fmt::format("{}: there are no rows in it.", row.name()));
}

void read_named_table(const std::filesystem::path& table, Recording& recording) {
  struct Group {
    StreamKind kind;
    std::size_t at;
    std::optional<SensorRows> rows;
    std::string last;
  };
  recording.format = "csv";
  std::vector<Column> columns;
  std::vector<Group> groups;
  for (const StreamKind kind : kSampleKinds) {
    if (kind >= StreamKind::velocity) break;
    groups.push_back({kind, columns.size()});
    const TableFormat format = format_of(kind);
    for (Column column : spec_of(kind) != nullptr ? format.columns.first(format.required) : format.columns) {
      column.aliases = column.aliases.substr(0, column.aliases.find(" |"));
      columns.push_back(column);
    }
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
    if (missing.empty())
      group.rows.emplace(row, group.at, recording.stream(name_of(group.kind), group.kind), true);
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
      if (!group.rows || !filled) continue;
      // A slower sensor's columns are often filled in with its last value.
      if (group.kind == StreamKind::gnss && groups.front().rows) {
        const std::string now =
            fmt::format("{} {} {}", row.text(group.at), row.text(group.at + 1), row.text(group.at + kHeight));
        if (std::exchange(group.last, now) == now) continue;
      }
      group.rows->take();
    }
  }
  for (const Group& group : groups) {
    if (group.rows) group.rows->finish(recording);
  }
}

}  // namespace dunlin
