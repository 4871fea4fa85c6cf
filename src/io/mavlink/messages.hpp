// The MAVLink messages that dunlin uses. Each lies in memory as it does on the wire, and has the
// standard's field names and units.
#pragma once

#include <bit>
#include <cstdint>

namespace dunlin::mavlink {

static_assert(std::endian::native == std::endian::little);

using u8 = std::uint8_t;
using u16 = std::uint16_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using i16 = std::int16_t;
using i32 = std::int32_t;
using i64 = std::int64_t;

struct Kind {
  u32 id;
  u8 crc_seed;  ///< a digest of the message's definition
};

struct [[gnu::packed]] Heartbeat {
  static constexpr Kind kKind{0, 50};
  u32 custom_mode;
  u8 type, autopilot, base_mode, system_status, mavlink_version;
};

struct [[gnu::packed]] SysStatus {
  static constexpr Kind kKind{1, 124};
  u32 present, enabled, healthy;
  u16 load, voltage_battery;
  i16 current_battery;
  u16 drop_rate_comm, errors_comm, errors_count[4];
  std::int8_t battery_remaining;
};

struct [[gnu::packed]] SystemTime {
  static constexpr Kind kKind{2, 137};
  u64 time_unix_usec;
  u32 time_boot_ms;
};

struct [[gnu::packed]] ParamRequestRead {
  static constexpr Kind kKind{20, 214};
  i16 param_index;
  u8 target_system, target_component;
  char param_id[16];
};

/// `param_value` is the bits of a float, or on PX4 those of an integer, which a float may not keep.
struct [[gnu::packed]] ParamValue {
  static constexpr Kind kKind{22, 220};
  u32 param_value;
  u16 param_count, param_index;
  char param_id[16];
  u8 param_type;
};

struct [[gnu::packed]] ParamSet {
  static constexpr Kind kKind{23, 168};
  u32 param_value;
  u8 target_system, target_component;
  char param_id[16];
  u8 param_type;
};

struct [[gnu::packed]] GpsRawInt {
  static constexpr Kind kKind{24, 24};
  u64 time_usec;
  i32 lat, lon, alt;
  u16 eph, epv, vel, cog;
  u8 fix_type, satellites_visible;
  i32 alt_ellipsoid;
  u32 h_acc, v_acc, vel_acc;
};

struct [[gnu::packed]] Gps2Raw {
  static constexpr Kind kKind{124, 87};
  u64 time_usec;
  i32 lat, lon, alt;
  u32 dgps_age;
  u16 eph, epv, vel, cog;
  u8 fix_type, satellites_visible, dgps_numch;
  u16 yaw;
  i32 alt_ellipsoid;
  u32 h_acc, v_acc, vel_acc;
};

/// Thousandths of g, and of a radian a second, and of a gauss.
struct [[gnu::packed]] ScaledImu {
  static constexpr Kind kKind{26, 170};
  u32 time_boot_ms;
  i16 acc[3], gyro[3], mag[3];
};

struct [[gnu::packed]] RawImu {
  static constexpr Kind kKind{27, 144};
  u64 time_usec;
  i16 acc[3], gyro[3], mag[3];
  u8 id;
};

struct [[gnu::packed]] ScaledPressure {
  static constexpr Kind kKind{29, 115};
  u32 time_boot_ms;
  float press_abs, press_diff;  ///< hPa
  i16 temperature;
};

// A vehicle's further sensors, which only a log is read for.
struct ScaledImu2 : ScaledImu {
  static constexpr Kind kKind{116, 76};
};
struct ScaledImu3 : ScaledImu {
  static constexpr Kind kKind{129, 46};
};
struct ScaledPressure2 : ScaledPressure {
  static constexpr Kind kKind{137, 195};
};

struct [[gnu::packed]] Attitude {
  static constexpr Kind kKind{30, 39};
  u32 time_boot_ms;
  float roll, pitch, yaw, rate[3];
};

struct [[gnu::packed]] LocalPositionNed {
  static constexpr Kind kKind{32, 185};
  u32 time_boot_ms;
  float position[3], velocity[3];
};

struct [[gnu::packed]] GlobalPositionInt {
  static constexpr Kind kKind{33, 104};
  u32 time_boot_ms;
  i32 lat, lon, alt, relative_alt;
};

struct [[gnu::packed]] MissionRequest {
  static constexpr Kind kKind{40, 230};
  u16 seq;
};

struct [[gnu::packed]] MissionCount {
  static constexpr Kind kKind{44, 221};
  u16 count;
  u8 target_system, target_component;
};

struct [[gnu::packed]] MissionAck {
  static constexpr Kind kKind{47, 153};
  u8 target_system, target_component, type;
};

struct [[gnu::packed]] MissionRequestInt {
  static constexpr Kind kKind{51, 196};
  u16 seq;
};

struct [[gnu::packed]] RcChannelsOverride {
  static constexpr Kind kKind{70, 124};
  u16 chan_raw[8];
  u8 target_system, target_component;
};

struct [[gnu::packed]] MissionItemInt {
  static constexpr Kind kKind{73, 38};
  float param[4];
  i32 x, y;
  float z;
  u16 seq, command;
  u8 target_system, target_component, frame, current, autocontinue;
};

struct [[gnu::packed]] SetGpsGlobalOrigin {
  static constexpr Kind kKind{48, 41};
  i32 latitude, longitude, altitude;
  u8 target_system;
};

struct [[gnu::packed]] GpsGlobalOrigin {
  static constexpr Kind kKind{49, 39};
  i32 latitude, longitude, altitude;
};

struct [[gnu::packed]] VfrHud {
  static constexpr Kind kKind{74, 20};
  float airspeed, groundspeed, alt, climb;
  i16 heading;
  u16 throttle;
};

struct [[gnu::packed]] CommandInt {
  static constexpr Kind kKind{75, 158};
  float param[4];
  i32 x, y;
  float z;
  u16 command;
  u8 target_system, target_component, frame, current, autocontinue;
};

struct [[gnu::packed]] CommandLong {
  static constexpr Kind kKind{76, 152};
  float param[7];
  u16 command;
  u8 target_system, target_component, confirmation;
};

struct [[gnu::packed]] CommandAck {
  static constexpr Kind kKind{77, 143};
  u16 command;
  u8 result, progress;
  i32 result_param2;
  u8 target_system, target_component;
};

struct [[gnu::packed]] SetPositionTargetLocalNed {
  static constexpr Kind kKind{84, 143};
  u32 time_boot_ms;
  float position[3], velocity[3], acceleration[3], yaw, yaw_rate;
  u16 type_mask;
  u8 target_system, target_component, coordinate_frame;
};

struct [[gnu::packed]] HighresImu {
  static constexpr Kind kKind{105, 93};
  u64 time_usec;
  float acc[3], gyro[3], mag[3], abs_pressure, diff_pressure, pressure_alt, temperature;
  u16 fields_updated;
  u8 id;
};

struct [[gnu::packed]] Timesync {
  static constexpr Kind kKind{111, 34};
  i64 tc1, ts1;
  u8 target_system, target_component;
};

struct [[gnu::packed]] CameraTrigger {
  static constexpr Kind kKind{112, 174};
  u64 time_usec;
  u32 seq;
};

/// Centimetres.
struct [[gnu::packed]] DistanceSensor {
  static constexpr Kind kKind{132, 85};
  u32 time_boot_ms;
  u16 min_distance, max_distance, current_distance;
  u8 type, id, orientation, covariance;
  float horizontal_fov, vertical_fov, quaternion[4];
  u8 signal_quality;
};

struct [[gnu::packed]] AutopilotVersion {
  static constexpr Kind kKind{148, 178};
  u64 capabilities, uid;
  u32 flight_sw_version;  ///< a byte each: major, minor, patch and the kind of release
};

/// ArduPilot's report of a trigger.
struct [[gnu::packed]] CameraFeedback {
  static constexpr Kind kKind{180, 52};
  u64 time_usec;
  i32 lat, lng;
  float alt_msl, alt_rel, roll, pitch, yaw, foc_len;
  u16 img_idx;
};

struct [[gnu::packed]] GpsInput {
  static constexpr Kind kKind{232, 151};
  u64 time_usec;
  u32 time_week_ms;
  i32 lat, lon;
  float alt, hdop, vdop, velocity[3], speed_accuracy, horiz_accuracy, vert_accuracy;
  u16 ignore_flags, time_week;
  u8 gps_id, fix_type, satellites_visible;
  u16 yaw;
};

struct [[gnu::packed]] ExtendedSysState {
  static constexpr Kind kKind{245, 130};
  u8 vtol_state, landed_state;
};

struct [[gnu::packed]] StatusText {
  static constexpr Kind kKind{253, 83};
  u8 severity;
  char text[50];
  u16 id;
  u8 chunk_seq;
};

struct [[gnu::packed]] GlobalPositionSensor {
  static constexpr Kind kKind{296, 158};
  u64 time_usec;
  u32 processing_time;
  i32 lat, lon;
  float alt_ellipsoid, alt, eph, epv;
  u8 target_system, target_component, id, source, flags;
};

struct [[gnu::packed]] ObstacleDistance {
  static constexpr Kind kKind{330, 23};
  u64 time_usec;
  u16 distances[72], min_distance, max_distance;
  u8 sensor_type, increment;
  float increment_f, angle_offset;
  u8 frame;
};

struct [[gnu::packed]] Odometry {
  static constexpr Kind kKind{331, 91};
  u64 time_usec;
  float position[3], q[4], velocity[3], rate[3], pose_covariance[21], velocity_covariance[21];
  u8 frame_id, child_frame_id, reset_counter, estimator_type;
  std::int8_t quality;
};

struct [[gnu::packed]] ParamError {
  static constexpr Kind kKind{345, 209};
  i16 param_index;
  u8 target_system, target_component;
  char param_id[16];
  u8 error;
};

struct [[gnu::packed]] Tunnel {
  static constexpr Kind kKind{385, 147};
  u16 payload_type;
  u8 target_system, target_component, payload_length, payload[128];
};

/// The standard's EVENT.
struct [[gnu::packed]] EventMessage {
  static constexpr Kind kKind{410, 160};
  u32 id, event_time_boot_ms;
  u16 sequence;
  u8 destination_component, destination_system, log_levels, arguments[40];
};

struct [[gnu::packed]] CurrentMode {
  static constexpr Kind kKind{436, 193};
  u32 custom_mode, intended_custom_mode;
};

// PX4's simulator interface.
struct [[gnu::packed]] HilActuatorControls {
  static constexpr Kind kKind{93, 47};
  u64 time_usec, flags;
  float controls[16];
  u8 mode;
};

/// Gauss and hPa.
struct [[gnu::packed]] HilSensor {
  static constexpr Kind kKind{107, 108};
  u64 time_usec;
  float acc[3], gyro[3], mag[3], abs_pressure, diff_pressure, pressure_alt, temperature;
  u32 fields_updated;
};

struct [[gnu::packed]] HilGps {
  static constexpr Kind kKind{113, 124};
  u64 time_usec;
  i32 lat, lon, alt;
  u16 eph, epv, vel;
  i16 velocity[3];
  u16 cog;
  u8 fix_type, satellites_visible;
};

inline constexpr Kind kKinds[] = {Heartbeat::kKind,
                                  SysStatus::kKind,
                                  SystemTime::kKind,
                                  ParamRequestRead::kKind,
                                  ParamValue::kKind,
                                  ParamSet::kKind,
                                  GpsRawInt::kKind,
                                  Gps2Raw::kKind,
                                  ScaledImu::kKind,
                                  RawImu::kKind,
                                  ScaledPressure::kKind,
                                  ScaledImu2::kKind,
                                  ScaledImu3::kKind,
                                  ScaledPressure2::kKind,
                                  Attitude::kKind,
                                  LocalPositionNed::kKind,
                                  GlobalPositionInt::kKind,
                                  MissionRequest::kKind,
                                  MissionCount::kKind,
                                  MissionAck::kKind,
                                  MissionRequestInt::kKind,
                                  MissionItemInt::kKind,
                                  SetGpsGlobalOrigin::kKind,
                                  GpsGlobalOrigin::kKind,
                                  VfrHud::kKind,
                                  CommandInt::kKind,
                                  CommandLong::kKind,
                                  CommandAck::kKind,
                                  SetPositionTargetLocalNed::kKind,
                                  HilActuatorControls::kKind,
                                  HighresImu::kKind,
                                  HilSensor::kKind,
                                  HilGps::kKind,
                                  Timesync::kKind,
                                  CameraTrigger::kKind,
                                  DistanceSensor::kKind,
                                  AutopilotVersion::kKind,
                                  CameraFeedback::kKind,
                                  GpsInput::kKind,
                                  ExtendedSysState::kKind,
                                  StatusText::kKind,
                                  GlobalPositionSensor::kKind,
                                  ObstacleDistance::kKind,
                                  Odometry::kKind,
                                  ParamError::kKind,
                                  Tunnel::kKind,
                                  EventMessage::kKind,
                                  CurrentMode::kKind};

// From the standard's enumerations.
constexpr u8 kAutopilotArduPilot = 3, kAutopilotNone = 8, kAutopilotPx4 = 12;
constexpr u8 kTypeFixedWing = 1, kTypeQuadrotor = 2, kTypeGroundStation = 6, kTypeOnboardController = 18;
constexpr u8 kComponentAutopilot = 1, kComponentOdometry = 197;
constexpr u8 kModeCustom = 1, kModeArmed = 128;
constexpr u8 kFrameGlobal = 0, kFrameLocalNed = 1, kFrameBodyFrd = 12, kFrameLocalFrd = 20;
constexpr u8 kFacingDown = 25;  ///< a sensor's orientation, which both autopilots' logs share
constexpr u16 kFieldUpdated = 7 << 6;
constexpr u8 kOnGround = 1, kInAir = 2, kTakingOff = 3, kLanding = 4;
constexpr u16 kLand = 21, kTakeOff = 22, kRunPrearmChecks = 401, kSetMessageInterval = 511,
              kRequestMessage = 512, kExternalPositionEstimate = 43003;
constexpr u8 kAccepted = 0, kTemporarilyRejected = 1, kDenied = 2, kUnsupported = 3, kInProgress = 5;
constexpr u8 kParamInt32 = 6, kParamReal32 = 9;
constexpr u32 kSensorGps = 1 << 5, kPrearmCheck = 1 << 28;  ///< in SYS_STATUS
constexpr u16 kVelocityOnly = 3527, kVelocityAndYawRate = 1479, kPositionVelocityAndYaw = 2496,
              kAllButYawRate = 2048;
constexpr u32 kPx4Offboard = 6, kCopterGuided = 4;  ///< PX4's is the third byte of custom_mode

/// Any other vehicle reports its ground speed, or zero, as its airspeed.
constexpr bool has_wings(u8 type) { return type == kTypeFixedWing || (type >= 19 && type <= 25); }

constexpr bool is_rotorcraft(u8 type) {
  return (type >= 2 && type <= 4) || (type >= 13 && type <= 15) || type == 29 || type == 35 || type == 43;
}

}  // namespace dunlin::mavlink
