#include "commands/live/senders/global_position_sender.hpp"

#include <algorithm>

#include "core/geodesy/geoid.hpp"
#include "core/geodesy/world_frame.hpp"
#include "core/geometry/time.hpp"
#include "core/geometry/transform.hpp"
#include "io/mavlink/gps_time.hpp"

namespace dunlin::live {
namespace {

using mavlink::i32, mavlink::u32, mavlink::u64, mavlink::u8;

struct GlobalPosition {
  Nanoseconds time;
  i32 latitude, longitude;
  float ellipsoid, sea_level, horizontal, vertical, speed;  // the last three are sigmas
  Eigen::Vector3f velocity;
};

// It poses as the receiver that we do not read. ArduPilot arms on nothing less than six satellites and an
// HDOP of 1.4, so those are given, and the real accuracy goes in its own fields.
mavlink::GpsInput as_receiver(const GlobalPosition& fix, Nanoseconds unix_time, int receiver) {
  const mavlink::GpsTime time = mavlink::gps_time(unix_time);
  return {.time_usec = static_cast<u64>(fix.time / 1000),
          .time_week_ms = time.week_ms,
          .lat = fix.latitude,
          .lon = fix.longitude,
          .alt = fix.sea_level,
          .hdop = 1,
          .vdop = 1,
          .velocity = {fix.velocity.x(), fix.velocity.y(), fix.velocity.z()},
          .speed_accuracy = fix.speed,
          .horiz_accuracy = fix.horizontal,
          .vert_accuracy = fix.vertical,
          .time_week = time.week,
          .gps_id = static_cast<u8>(receiver == 1 ? 1 : 0),
          .fix_type = 3,
          .satellites_visible = 10};
}

/// As in the standard's GLOBAL_POSITION_SRC.
u8 source_of(const State& state) {
  constexpr u8 kGnss = 1, kVision = 2, kEstimator = 6;
  if (state.motion == MotionSource::gnss || !state.north_known) return kGnss;
  // The motion of a receiver that is rejected for a jump may still be used.
  return state.motion == MotionSource::camera && state.gnss == GnssTrust::none ? kVision : kEstimator;
}

float rounded_up(double sigma) { return std::nextafter(static_cast<float>(sigma), INFINITY); }

mavlink::GlobalPositionSensor as_sensor(const GlobalPosition& fix, u8 source, mavlink::Address to) {
  return {static_cast<u64>(fix.time / 1000),
          0,
          fix.latitude,
          fix.longitude,
          fix.ellipsoid,
          fix.sea_level,
          fix.horizontal,
          fix.vertical,
          to.system,
          to.component,
          1,
          source};
}

mavlink::CommandInt as_reset(const GlobalPosition& fix, mavlink::Address to) {
  return {{static_cast<float>(to_seconds(fix.time)), 0, fix.horizontal},
          fix.latitude,
          fix.longitude,
          NAN,
          mavlink::kExternalPositionEstimate,
          to.system,
          to.component,
          mavlink::kFrameGlobal};
}

}  // namespace

GlobalPositionSender::GlobalPositionSender(std::string_view form, int receiver, double bearing,
                                           bool holds_home)
    : form_(form == "off"     ? Form::off
            : form == "reset" ? Form::reset
                              : Form::stream),
      receiver_(receiver),
      ned_R_world_(yaw_rotation(bearing)),
      has_geoid_(has_geoid()),
      holds_home_(holds_home) {
  // The ellipsoid is made at its first use, under a lock.
  static_cast<void>(WorldFrame(Geodetic{}));
}

const GnssFix* GlobalPositionSender::fix_behind(const State& state) const {
  constexpr double kShortestWait = 0.5, kLongestWait = 1.5, kPeriods = 2.5;  // so one fix may be missed
  const auto after = std::find_if(fixes_.rbegin(), fixes_.rend(), [&](const GnssFix& fix) {
                       return fix.time <= state.time;
                     }).base();
  if (after == fixes_.begin()) return nullptr;
  const GnssFix& fix = *(after - 1);
  const double period = after - 1 == fixes_.begin() ? kLongestWait : to_seconds(fix.time - (after - 2)->time);
  return to_seconds(state.time - fix.time) < std::clamp(kPeriods * period, kShortestWait, kLongestWait)
             ? &fix
             : nullptr;
}

const char* GlobalPositionSender::objection(const State& state, Nanoseconds now,
                                            const autopilot::VehicleStatus& vehicle) const {
  if (form_ == Form::off) return kOff;
  // Dead reckoning along a heading that is a guess goes anywhere.
  if (!state.north_known && (state.place || last_sent_) &&
      (state.gnss != GnssTrust::trusted || fix_behind(state) == nullptr))
    return kNoNorth;
  if (!state.place) return "the latitude and longitude are not known";
  // The IMU cannot carry it on, since the direction of what it feels is not known.
  if (!state.north_known && to_seconds(now - state.time) > 1) return "the estimator has fallen behind";
  if (!vehicle.heard) return "no autopilot is heard";
  return form_ == Form::reset && state.gnss == GnssTrust::trusted ? "GNSS is trusted, so it needs no reset"
                                                                  : "";
}

GlobalPositionSender::Motion GlobalPositionSender::motion_of(const State& state,
                                                             const Prediction& prediction) const {
  const double age = to_seconds(prediction.time - state.time);
  const Mat3 ned_R_odometry = ned_R_world_ * to_rotation(state.world_T_body.rotation) *
                              to_rotation(state.odometry_T_body.rotation).transpose();
  // The odometry gives only what the IMU has added: its velocity may differ from the world's.
  const Vec3 before = to_vec(state.odometry_velocity), velocity = ned_R_world_ * to_vec(state.velocity);
  const Vec3 added =
      prediction.odometry_T_body.position - to_vec(state.odometry_T_body.position) - age * before;
  return {age * velocity + ned_R_odometry * added,
          velocity + ned_R_odometry * (prediction.velocity - before)};
}

// Only the sizes of our level motions mean anything. The receiver gives the direction, if anything does.
GlobalPositionSender::Motion GlobalPositionSender::motion_without_north(const State& state,
                                                                        const Prediction& prediction) const {
  constexpr double kUsualSpeedSigma = 0.3;          // m/s, for a receiver that states none
  constexpr Nanoseconds kFixLatency = 250'000'000;  // at most, as a rule
  const GnssFix& fix = *fix_behind(state);
  Motion motion = motion_of(state, prediction);
  const double speed = motion.velocity.head<2>().norm();
  motion.velocity.head<2>().setZero();
  motion.speed_sigma = speed;
  if (fix.has_velocity) {
    double change = (prediction.velocity - to_vec(state.odometry_velocity)).head<2>().norm();
    for (const Prediction& past : predictions_) {
      if (past.time >= fix.time - kFixLatency)
        change = std::max(change, (prediction.velocity - past.velocity).head<2>().norm());
    }
    motion.velocity.head<2>() = to_vec(fix.velocity).head<2>();
    motion.speed_sigma = std::hypot(fix.sigma_speed > 0 ? fix.sigma_speed : kUsualSpeedSigma, change);
  }
  motion.shift.head<2>() = to_seconds(prediction.time - state.time) * motion.velocity.head<2>();
  // Since the fix, the state has been carried along the guess.
  motion.position_sigma =
      to_seconds(state.time - fix.time) * std::max(speed, motion.velocity.head<2>().norm());
  return motion;
}

// An EKF would hardly follow a position whose accuracy had all of a large hold in it, and would miss the pad.
void GlobalPositionSender::hold_to_home(const State& state, const autopilot::VehicleStatus& vehicle,
                                        Motion& motion) {
  constexpr double kMostStated = 3;  // m
  // After a restart in the air, where the autopilot has its home is not known.
  const bool on_ground = vehicle.landed == mavlink::kOnGround || vehicle.landed == 0;
  const auto [position, velocity] =
      hold_.add(state, motion.velocity.head<2>(), !vehicle.armed || (!hold_.has_home() && on_ground));
  motion.shift.head<2>() += position;
  motion.velocity.head<2>() += velocity;
  const double distance = position.norm();
  motion.position_sigma = std::hypot(motion.position_sigma, std::min(distance, kMostStated));
  if (distance < kMostStated / 2) hold_told_ = false;
  if (distance > kMostStated && !std::exchange(hold_told_, true)) hold_notice_ = distance;
}

// A few fixes that a link loses are not worth an alarm.
void GlobalPositionSender::watch_north(Nanoseconds now) {
  constexpr double kPatienceSeconds = 1;
  if (*withheld_ == 0) warned_ = false;
  if (withheld_ != std::string_view(kNoNorth)) return no_north_since_.reset();
  no_north_since_ = no_north_since_.value_or(now);
  if (to_seconds(now - *no_north_since_) >= kPatienceSeconds && !std::exchange(warned_, true))
    warning_due_ = true;
}

GlobalPositionSender::Message GlobalPositionSender::next(const State& state, const Prediction& prediction,
                                                         const autopilot::VehicleStatus& vehicle,
                                                         Nanoseconds unix_time) {
  constexpr double kStreamSeconds = 0.09, kResetSeconds = 10;
  const Nanoseconds now = prediction.time;
  predictions_.push_back(prediction);
  withheld_ = objection(state, now, vehicle);
  watch_north(now);
  if (*withheld_ != 0 ||
      (last_sent_ && to_seconds(now - *last_sent_) < (form_ == Form::reset ? kResetSeconds : kStreamSeconds)))
    return {};
  last_sent_ = now;

  Motion motion = state.north_known ? motion_of(state, prediction) : motion_without_north(state, prediction);
  if (holds_home_) hold_to_home(state, vehicle, motion);
  const WorldFrame here(state.place.value());
  if (form_ == Form::stream && vehicle.make == mavlink::kAutopilotArduPilot) {
    const auto& [position, velocity] =
        slew_.add(now, here.place_of(motion.shift), motion.velocity.head<2>(), !vehicle.armed);
    motion.shift.head<2>() += position;
    motion.velocity.head<2>() += velocity;
    motion.position_sigma = std::hypot(motion.position_sigma, position.norm());
  }
  const double age = std::abs(to_seconds(now - state.time));
  const double speed_sigma =
      std::hypot(to_vec(state.velocity_sigma).norm(), motion.speed_sigma, kCoastingSigma * age);
  const auto [north, east, down] = state.position_sigma;
  const auto [latitude, longitude, height] = here.place_of(motion.shift);
  const GlobalPosition fix{now,
                           static_cast<i32>(std::lround(1e7 * latitude)),
                           static_cast<i32>(std::lround(1e7 * longitude)),
                           static_cast<float>(height),
                           static_cast<float>(height - (has_geoid_ ? geoid_height(latitude, longitude) : 0)),
                           rounded_up(std::hypot(north, east, motion.position_sigma) + age * speed_sigma),
                           rounded_up(down + age * (state.velocity_sigma[2] + kCoastingSigma * age)),
                           rounded_up(speed_sigma),
                           motion.velocity.cast<float>()};
  if (form_ == Form::reset) return as_reset(fix, vehicle.address);
  if (vehicle.make != mavlink::kAutopilotArduPilot) return as_sensor(fix, source_of(state), vehicle.address);
  // ArduPilot times each fix by its week and millisecond, so those must not jitter.
  if (!unix_minus_flight_ || std::abs(to_seconds(unix_time - now - *unix_minus_flight_)) > 1)
    unix_minus_flight_ = unix_time - now;
  return as_receiver(fix, now + *unix_minus_flight_, receiver_);
}

}  // namespace dunlin::live
