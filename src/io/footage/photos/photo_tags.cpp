#include "io/footage/photos/photo_tags.hpp"

#include <fmt/core.h>

#include <utility>

#include "io/footage/stated_values.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin {
namespace {

using TagNames = std::initializer_list<std::string_view>;

class TagReader {
 public:
  explicit TagReader(const PhotoHeader& header) : header_(header) {}

  [[nodiscard]] PhotoFacts facts() const {
    PhotoFacts facts{.taken = taken()};
    Telemetry& telemetry = facts.telemetry;
    read_place(facts);
    read_heights(telemetry);
    telemetry.gimbal = gimbal();
    telemetry.body = stated_angles(angle({dji("FlightRollDegree")}), angle({dji("FlightPitchDegree")}),
                                   angle({dji("FlightYawDegree")}));
    telemetry.zoom = number({"DigitalZoomRatio"}, 1, 1000);
    telemetry.focal_length = focal_length(telemetry.zoom.value_or(1));
    telemetry.lens = lens(telemetry);
    show(telemetry);
    facts.camera =
        fmt::format("{}|{}|{}|{}|{}", text({"Make", "tiff:Make"}), text({"Model", "tiff:Model"}),
                    text({"BodySerialNumber"}), text({dji("ImageSource")}), text({dji("DewarpFlag")}));
    return facts;
  }

 private:
  /// Autel has DJI's names, under a prefix of its own.
  [[nodiscard]] std::string dji(std::string_view name) const {
    const std::string autel = fmt::format("drone:{}", name);
    return header_.tags.contains(autel) ? autel : fmt::format("drone-dji:{}", name);
  }
  [[nodiscard]] std::string_view text(TagNames names) const {
    for (const std::string_view name : names) {
      if (const auto tag = header_.tags.find(name);
          tag != header_.tags.end() && !trimmed(tag->second).empty())
        return trimmed(tag->second);
    }
    return {};
  }
  /// XMP writes a rational as "1234/100".
  [[nodiscard]] std::optional<double> number(TagNames names, double least, double most) const {
    const std::string_view written = text(names);
    const std::size_t bar = written.find('/');
    const std::optional<StatedNumber> above = leading_number(written);
    const double below =
        bar == written.npos ? 1 : number_within(written.substr(bar + 1), 1, 1e18).value_or(NAN);
    if (!above || !(above->value / below >= least && above->value / below <= most)) return std::nullopt;
    return above->value / below;
  }
  [[nodiscard]] std::optional<double> angle(TagNames names) const { return number(names, -720, 720); }

  [[nodiscard]] std::optional<Nanoseconds> taken() const {
    const std::string_view date = text({"DateTimeOriginal", "DateTimeDigitized", "DateTime"});
    if (date.empty()) return parse_camera_date(text({"exif:DateTimeOriginal", "xmp:CreateDate"}));
    const auto exact = parse_camera_date(fmt::format(
        "{}.{}0{}", date, text({"SubSecTimeOriginal", "SubsecTimeOriginal"}), text({"OffsetTimeOriginal"})));
    return exact ? exact : parse_camera_date(date);
  }

  void read_place(PhotoFacts& facts) const {
    const auto exif = [&](std::string_view name) {
      return parse_degrees(
          fmt::format("{} {}", text({name}), text({fmt::format("{}Ref", name)}).substr(0, 1)));
    };
    const std::pair<std::optional<StatedNumber>, std::optional<StatedNumber>> sources[] = {
        {leading_number(text({dji("GpsLatitude")})),
         leading_number(text({dji("GpsLongitude"), dji("GpsLongtitude")}))},
        {exif("GPSLatitude"), exif("GPSLongitude")},
        {parse_degrees(text({"exif:GPSLatitude"})), parse_degrees(text({"exif:GPSLongitude"}))}};
    std::array<std::optional<StatedPlace>, std::size(sources)> places;
    for (std::size_t i = 0; i < places.size(); ++i) {
      const auto& [latitude, longitude] = sources[i];
      facts.has_gps_tags |= latitude.has_value();
      if (latitude && longitude) places[i] = stated_place(*latitude, *longitude);
    }
    // A tool that corrects a photo's position changes the standard's tags, and leaves DJI's and their sigmas.
    constexpr double kSame = 0.5 / kMetresPerDegree;
    const auto& [makers, standard, in_xmp] = places;
    const bool corrected = makers && standard &&
                           std::hypot(makers->latitude_deg - standard->latitude_deg,
                                      makers->longitude_deg - standard->longitude_deg) >
                               kSame + standard->rounding / kMetresPerDegree;
    std::optional<StatedPlace>& place = facts.telemetry.place;
    place = makers && !corrected ? makers : standard ? standard : in_xmp;
    if (text({"GPSStatus"}) == "V" && !makers) place.reset();
    if (!place) return;
    constexpr double kLeast = 1e-4, kMost = 1e4;
    place->sigma_horizontal = number({"Camera:GPSXYAccuracy", "GPSHPositioningError"}, kLeast, kMost);
    place->sigma_vertical = number({"Camera:GPSZAccuracy"}, kLeast, kMost);
    const auto north = number({dji("RtkStdLat")}, kLeast, kMost),
               east = number({dji("RtkStdLon")}, kLeast, kMost);
    if (!north || !east || corrected || !has_rtk_solution()) return;
    // A float solution is decimetres off while it states centimetres.
    constexpr double kFixed = 50, kFloatSigma = 0.3;
    const double least = number({dji("RtkFlag")}, kFixed, kFixed + 2) ? 0 : kFloatSigma;
    place->sigma_horizontal = std::max({*north, *east, least});
    if (const auto up = number({dji("RtkStdHgt")}, kLeast, kMost))
      place->sigma_vertical = std::max(*up, 2 * least);
  }

  /// 16 is a receiver by itself, 34 a float solution and 50 a fixed one.
  [[nodiscard]] bool has_rtk_solution() const { return number({dji("RtkFlag")}, 32, 99).has_value(); }

  void read_heights(Telemetry& telemetry) const {
    constexpr double kLowest = -1e4, kHighest = 1e5;
    telemetry.above_take_off =
        number({dji("RelativeAltitude"), "Camera:AboveGroundAltitude"}, kLowest, kHighest);
    telemetry.altitude = number({"GPSAltitude", "exif:GPSAltitude"}, kLowest, kHighest);
    if (telemetry.altitude && number({"GPSAltitudeRef", "exif:GPSAltitudeRef"}, 1, 1))
      telemetry.altitude = -std::abs(*telemetry.altitude);
    if (!telemetry.altitude) telemetry.altitude = number({dji("AbsoluteAltitude")}, kLowest, kHighest);
    // EXIF's altitude is above the sea by the standard. DJI's is a barometer's, or with RTK the receiver's
    // own.
    const bool from_dji = is_dji() || !text({dji("RelativeAltitude")}).empty();
    const bool ellipsoidal = has_rtk_solution() || text({"Camera:VertCS"}).starts_with("ellips");
    telemetry.datum = ellipsoidal ? AltitudeDatum::ellipsoid
                      : from_dji  ? AltitudeDatum::barometric
                                  : AltitudeDatum::sea_level;
  }

  [[nodiscard]] bool is_dji() const {
    const std::string_view make = text({"Make", "tiff:Make"});
    return make.starts_with("DJI") || make.starts_with("Hasselblad");
  }

  [[nodiscard]] StatedAngles gimbal() const {
    const auto of_makers = [&](std::string_view axis) {
      return angle({dji(fmt::format("Gimbal{}Degree", axis)),
                    fmt::format("drone-parrot:Camera{}Degree", axis),
                    fmt::format("drone-skydio:CameraOrientationNED/{}", axis)});
    };
    const auto roll = of_makers("Roll"), pitch = of_makers("Pitch"), yaw = of_makers("Yaw");
    // Some aircraft write three zeros in place of their gimbal's angles.
    if (roll == 0 && pitch == 0 && yaw == 0) return {};
    if (pitch || yaw) return stated_angles(roll, pitch, yaw);
    if (const auto tilt = angle({"Camera:Pitch"}), turn = angle({"Camera:Yaw"}); tilt && turn)
      return from_survey_angles(angle({"Camera:Roll"}).value_or(0), *tilt, *turn);
    return stated_angles({}, {}, angle({"GPSImgDirection"}));
  }

  [[nodiscard]] std::optional<double> focal_length(double zoom) const {
    // Only DJI leaves the digital zoom out of the equivalent.
    if (const auto equivalent = number({"FocalLengthIn35mmFilm", "exif:FocalLengthIn35mmFilm"}, 5, 5000))
      return focal_share(*equivalent * (is_dji() ? zoom : 1), header_.width, header_.height);
    constexpr double kUnitMm[] = {25.4, 10, 1, 1e-3};
    const auto mm = number({"FocalLength"}, 0.5, 5000),
               density = number({"FocalPlaneXResolution"}, 1e-3, 1e7);
    if (!mm || !density) return std::nullopt;
    const double unit = kUnitMm[static_cast<int>(number({"FocalPlaneResolutionUnit"}, 2, 5).value_or(2)) - 2];
    const double share =
        zoom * *mm * *density / unit * shrinkage() / std::hypot(header_.width, header_.height);
    return share > 0.1 && share < 100 ? std::optional(share) : std::nullopt;
  }

  /// The photo's size over that at which it was taken.
  [[nodiscard]] double shrinkage() const {
    const double side = std::max(header_.width, header_.height);
    if (const auto centre = number({dji("CalibratedOpticalCenterX")}, 1, 1e5)) return side / (2 * *centre);
    const auto width = number({"PixelXDimension"}, 1, 1e5), height = number({"PixelYDimension"}, 1, 1e5);
    return width ? side / std::max(*width, height.value_or(0)) : 1;
  }

  /// For the sensor as it lies in the camera. DewarpData is "date;fx,fy,cx,cy,k1,k2,p1,p2,k3", with the
  /// centre counted from the picture's middle.
  [[nodiscard]] std::optional<CameraCalibration> lens(const Telemetry& telemetry) const {
    constexpr std::size_t kValues = 9;
    constexpr double kMostOff = 0.25;
    const std::string_view data = text({dji("DewarpData")});
    std::vector<std::string> fields;
    split_fields(data.substr(data.find(';') + 1), ',', fields);
    // A picture that the camera has straightened, or zoomed into, no longer has that lens.
    if (fields.size() != kValues || number({dji("DewarpFlag")}, 1, 1) || telemetry.zoom.value_or(1) != 1)
      return std::nullopt;
    Vec<kValues> values;
    for (std::size_t i = 0; i < kValues; ++i) values[i] = number_within(fields[i], -1e6, 1e6).value_or(NAN);
    values.head<4>() *= shrinkage();
    const auto [height, width] = std::minmax(header_.height, header_.width);
    const double share = values[0] / std::hypot(width, height);
    if (!values.allFinite() || values.head<2>().minCoeff() < 1 ||
        std::abs(share / telemetry.focal_length.value_or(share) - 1) > kMostOff)
      return std::nullopt;
    return CameraCalibration{.width = width,
                             .height = height,
                             .fx = values[0],
                             .fy = values[1],
                             .cx = (width - 1) / 2.0 + values[2],
                             .cy = (height - 1) / 2.0 + values[3],
                             .coefficients = {values[4], values[5], values[6], values[7], values[8]}};
  }

  /// Turns what is said of the sensor into what holds for the picture as it is shown.
  void show(Telemetry& telemetry) const {
    constexpr double kSteep = radians(-75);
    const Orientation orientation = header_.orientation();
    // Every sensor lies on its long side, so a photo that is stored on its short one has been turned since.
    if (header_.height > header_.width) {
      if (!orientation.swaps_sides()) telemetry.lens.reset();
      return;
    }
    if (orientation.mirrored) telemetry.lens.reset();
    for (int turn = 0; telemetry.lens && turn < orientation.quarter_turns; ++turn) {
      CameraCalibration& turned = *telemetry.lens;
      turned.cx = turned.height - 1 - std::exchange(turned.cy, turned.cx);
      turned.coefficients[3] = -std::exchange(turned.coefficients[2], turned.coefficients[3]);
      std::swap(turned.width, turned.height);
      std::swap(turned.fx, turned.fy);
    }
    auto& [roll, pitch, yaw] = telemetry.gimbal;
    if (orientation.quarter_turns == 0 || !pitch) return;
    const double shown = wrap_angle(roll.value_or(0) - orientation.quarter_turns * kPi / 2);
    // A view towards the horizon is shown upright, so if the stated roll says otherwise it is the shown one.
    if (*pitch < kSteep || std::abs(shown) < std::abs(roll.value_or(0))) roll = shown;
  }

  const PhotoHeader& header_;
};

}  // namespace

double focal_share(double equivalent_mm, int width, int height) {
  // The equivalent is of the whole sensor, which is 4:3 or near it. A wider photo is a crop with all its
  // width.
  constexpr double kWidest = 1.6, kSensorDiagonal = 1.25;
  const double side = std::max(width, height), diagonal = std::hypot(width, height);
  const bool cropped = side > kWidest * std::min(width, height);
  return equivalent_mm / kFullFrameDiagonalMm * (cropped ? kSensorDiagonal * side / diagonal : 1);
}

PhotoFacts interpret_tags(const PhotoHeader& header) { return TagReader(header).facts(); }

}  // namespace dunlin
