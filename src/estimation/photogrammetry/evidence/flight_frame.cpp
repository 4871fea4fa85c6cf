#include "estimation/photogrammetry/evidence/flight_frame.hpp"

#include "core/geodesy/geoid.hpp"
#include "core/math/statistics.hpp"

namespace dunlin::photogrammetry {
namespace {

constexpr double kUsualReceiverSigma = 1.8, kUsualBarometerSigma = 1;
constexpr double kBestReceiverSigma = 0.08;  // RTK's own sigma leaves out the lever arm and the shutter
constexpr double kReceiverHeightSigma = 3;

const StatedPlace& first_place(std::span<const Telemetry> telemetry) {
  const auto found =
      std::ranges::find_if(telemetry, [](const Telemetry& each) { return each.place.has_value(); });
  if (found == telemetry.end()) throw InputError("no picture has a position, so none can be placed");
  return *found->place;
}

double ellipsoid_height(const Telemetry& telemetry, double geoid) {
  return *telemetry.altitude + (telemetry.datum == AltitudeDatum::ellipsoid ? 0 : geoid);
}

}  // namespace

FlightFrame::FlightFrame(std::span<const Telemetry> telemetry, bool video)
    : FlightFrame(telemetry, first_place(telemetry), video) {}

FlightFrame::FlightFrame(std::span<const Telemetry> telemetry, const StatedPlace& first, bool video)
    : heights_(choose_heights(telemetry, first, video)),
      world_({first.latitude_deg, first.longitude_deg, heights_.origin}) {}

FlightFrame::HeightChoice FlightFrame::choose_heights(std::span<const Telemetry> telemetry,
                                                      const StatedPlace& first, bool video) {
  constexpr double kUnknown = 1000, kBarometricDatum = 60, kReceiverDatum = 5, kUnknownGeoid = 30;
  constexpr double kAnotherTakeOff = 15;
  HeightChoice choice{.geoid = has_geoid() ? geoid_height(first.latitude_deg, first.longitude_deg) : 0,
                      .sigma = kUnknown};
  std::vector<double> take_offs, altitudes;
  std::size_t relative = 0, precise = 0;
  for (const Telemetry& each : telemetry) {
    relative += each.above_take_off ? 1 : 0;
    if (!each.altitude) continue;
    altitudes.push_back(ellipsoid_height(each, choice.geoid));
    if (each.above_take_off) take_offs.push_back(altitudes.back() - *each.above_take_off);
    choice.sigma = std::hypot(each.datum == AltitudeDatum::barometric ? kBarometricDatum : kReceiverDatum,
                              each.datum == AltitudeDatum::ellipsoid || has_geoid() ? 0 : kUnknownGeoid);
    if (each.datum == AltitudeDatum::ellipsoid && each.place &&
        each.place->sigma_vertical.value_or(HUGE_VAL) < kUsualBarometerSigma)
      ++precise;
  }
  const bool rtk = 2 * precise > telemetry.size();
  const bool one_take_off = video || quantile(take_offs, 1) - quantile(take_offs, 0) < kAnotherTakeOff;
  choice.at_take_off =
      one_take_off && 2 * relative > altitudes.size() && (altitudes.empty() || !take_offs.empty());
  choice.barometric = choice.at_take_off && !rtk;
  choice.origin = altitudes.empty()    ? choice.geoid
                  : choice.at_take_off ? median(take_offs)
                                       : quantile(altitudes, 0);
  if (rtk) choice.sigma = kBestReceiverSigma;
  return choice;
}

StatedPose FlightFrame::stated(const Telemetry& telemetry) const {
  constexpr double kGimbalFromNose = radians(8);
  StatedPose pose;
  std::optional<double> height;
  if (heights_.barometric && telemetry.above_take_off) height = heights_.origin + *telemetry.above_take_off;
  if (!heights_.barometric && telemetry.altitude) {
    height = ellipsoid_height(telemetry, heights_.geoid);
    const double usual =
        telemetry.datum == AltitudeDatum::barometric ? kUsualBarometerSigma : kReceiverHeightSigma;
    const double sigma = telemetry.place ? telemetry.place->sigma_vertical.value_or(usual) : usual;
    pose.receiver.y() = std::max(sigma, kBestReceiverSigma) / kUsualBarometerSigma;
  }
  if (const std::optional<StatedPlace>& place = telemetry.place) {
    const Vec3 position =
        world_.position_of({place->latitude_deg, place->longitude_deg, height.value_or(heights_.origin)});
    pose.value[kNorth] = position.x();
    pose.value[kEast] = position.y();
    if (height) pose.value[kDown] = position.z();
    pose.sigma.head<2>().setConstant(place->rounding / std::sqrt(12));
    pose.receiver.x() = std::max(place->sigma_horizontal.value_or(kUsualReceiverSigma), kBestReceiverSigma) /
                        kUsualReceiverSigma;
  }

  const StatedAngles& gimbal = telemetry.gimbal;
  const std::optional<double> yaw = gimbal.yaw ? gimbal.yaw : telemetry.body.yaw;
  const Vec3 angles = gimbal_angles(
      from_euler({gimbal.roll.value_or(0), gimbal.pitch.value_or(0), yaw.value_or(0)}) * gimbal_R_camera());
  pose.level = !gimbal.roll;
  pose.value[kRoll] = angles.x();
  if (gimbal.pitch) pose.value[kPitch] = angles.y();
  if (yaw) pose.value[kYaw] = angles.z();
  if (!gimbal.yaw) pose.sigma[kYaw] = kGimbalFromNose;
  return pose;
}

std::optional<double> stated_magnification(const Telemetry& telemetry) {
  const double value = telemetry.focal_length.value_or(telemetry.zoom.value_or(0));
  return value > 0 ? std::optional(std::log(value)) : std::nullopt;
}

}  // namespace dunlin::photogrammetry
