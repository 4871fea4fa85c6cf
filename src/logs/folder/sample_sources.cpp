#include "logs/folder/sample_sources.hpp"

#include <cmath>
#include <numbers>

namespace dunlin {
namespace {

using RowReader = std::optional<Measurement> (*)(const TableReader& row);

class SampleSource final : public Source {
 public:
  SampleSource(TableReader table, RowReader read) : Source(std::move(table)), read_(read) {}

  std::optional<Measurement> take() override {
    std::optional<Measurement> measurement = read_(table());
    advance();
    return measurement;
  }

 private:
  RowReader read_;
};

std::unique_ptr<Source> open(const std::filesystem::path& table, const TableFormat& format, RowReader read,
                             Warnings& warnings) {
  return std::make_unique<SampleSource>(TableReader(table, format, warnings), read);
}

/// Devices write "not known" as an empty field or as NaN.
bool is_unknown(std::string_view text) { return text.empty() || std::isnan(parse_number(text).value_or(0)); }

double optional_sigma(const TableReader& row, std::size_t column) {
  return is_unknown(row.text(column)) ? 0 : row.number(column, 0);
}

constexpr Unit kDegreesPerSecond{
    "degs degs1 degsec degpers degpersec degreess degreessec degreespersecond dps", std::numbers::pi / 180};
constexpr Unit kStandardGravity{"g", 9.80665};

constexpr Column kImu[] = {
    {"angular rate x", "wx wrssx gx gyrox gyrx angularratex angularvelocityx", kDegreesPerSecond},
    {"angular rate y", "wy wrssy gy gyroy gyry angularratey angularvelocityy", kDegreesPerSecond},
    {"angular rate z", "wz wrssz gz gyroz gyrz angularratez angularvelocityz", kDegreesPerSecond},
    {"specific force x", "ax arssx accelx accx specificforcex linearaccelerationx", kStandardGravity},
    {"specific force y", "ay arssy accely accy specificforcey linearaccelerationy", kStandardGravity},
    {"specific force z", "az arssz accelz accz specificforcez linearaccelerationz", kStandardGravity}};

std::optional<Measurement> read_imu(const TableReader& row) {
  return ImuSample{row.time(), row.vector(0), row.vector(3)};
}

constexpr Column kGnss[] = {{"latitude", "latitude lat latitudedeg"},
                            {"longitude", "longitude lon lng longitudedeg"},
                            {"height", "height heightm altitude alt"},
                            {"velocity north", "vnorth vn"},
                            {"velocity east", "veast ve"},
                            {"velocity down", "vdown vd"},
                            {"horizontal sigma", "sigmahorizontal"},
                            {"vertical sigma", "sigmavertical"},
                            {"speed sigma", "sigmaspeed"}};

std::optional<Measurement> read_gnss(const TableReader& row) {
  if (parse_number(row.text(0)) == 0 && parse_number(row.text(1)) == 0) {
    row.warn("zero fix", "the fix is at latitude and longitude zero, which means no fix, and was skipped.");
    return std::nullopt;
  }
  if (is_unknown(row.text(0)) || is_unknown(row.text(1)) || is_unknown(row.text(2))) {
    row.warn("no fix",
             "the row has no fix (its latitude, longitude or height is empty or NaN), and was skipped.");
    return std::nullopt;
  }
  GnssFix fix{row.time(), row.number(0, -90, 90), std::remainder(row.number(1, -180, 360), 360),
              row.number(2, -1e4, 1e5)};
  fix.has_velocity = !is_unknown(row.text(3)) || !is_unknown(row.text(4)) || !is_unknown(row.text(5));
  if (fix.has_velocity) fix.velocity = row.vector(3);
  fix.sigma_horizontal = optional_sigma(row, 6);
  fix.sigma_vertical = optional_sigma(row, 7);
  fix.sigma_speed = optional_sigma(row, 8);
  return fix;
}

constexpr Column kLandmarks[] = {kGnss[0], kGnss[1], kGnss[2], {"u", "u x upx"}, {"v", "v y vpx"}};

std::optional<Measurement> read_landmark(const TableReader& row) {
  constexpr double kFarthestPixel = 2e4;
  return LandmarkSighting{row.time(),
                          row.number(0, -90, 90),
                          std::remainder(row.number(1, -180, 360), 360),
                          row.number(2, -1e4, 1e5),
                          row.number(3, -kFarthestPixel, kFarthestPixel),
                          row.number(4, -kFarthestPixel, kFarthestPixel)};
}

constexpr Column kBaro[] = {{"pressure", "pressure pressurepa"}};

std::optional<Measurement> read_baro(const TableReader& row) {
  // The lower bound is 26 km up, and catches hectopascals.
  return BaroSample{row.time(), row.number(0, 2'000, 200'000)};
}

constexpr Column kAirspeed[] = {{"true airspeed", "trueairspeed airspeed tas"}};

std::optional<Measurement> read_airspeed(const TableReader& row) {
  return AirspeedSample{row.time(), row.number(0)};
}

constexpr Column kVelocity[] = {{"velocity x", "vx velocityx"},
                                {"velocity y", "vy velocityy"},
                                {"velocity z", "vz velocityz"},
                                {"sigma", "sigma"}};

std::optional<Measurement> read_velocity(const TableReader& row) {
  return VelocitySample{row.time(), row.vector(0), optional_sigma(row, 3)};
}

}  // namespace

std::unique_ptr<Source> open_imu(const std::filesystem::path& table, Warnings& warnings) {
  return open(table, {kImu, 6}, read_imu, warnings);
}

std::unique_ptr<Source> open_gnss(const std::filesystem::path& table, Warnings& warnings) {
  return open(table, {kGnss, 3}, read_gnss, warnings);
}

std::unique_ptr<Source> open_landmarks(const std::filesystem::path& table, Warnings& warnings) {
  return std::make_unique<SampleSource>(
      TableReader(table, {kLandmarks, 5}, warnings, TableReader::Stamps::may_repeat), read_landmark);
}

std::unique_ptr<Source> open_baro(const std::filesystem::path& table, Warnings& warnings) {
  return open(table, {kBaro, 1}, read_baro, warnings);
}

std::unique_ptr<Source> open_airspeed(const std::filesystem::path& table, Warnings& warnings) {
  return open(table, {kAirspeed, 1}, read_airspeed, warnings);
}

std::unique_ptr<Source> open_velocity(const std::filesystem::path& table, Warnings& warnings) {
  return open(table, {kVelocity, 3}, read_velocity, warnings);
}

}  // namespace dunlin
