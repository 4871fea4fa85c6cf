#include "io/autopilot/px4_events.hpp"

#include <algorithm>
#include <span>

namespace dunlin::autopilot {
namespace {

using namespace mavlink;

struct KnownEvent {
  constexpr KnownEvent(std::string_view name, std::string_view meaning)
      : id(px4_event_id(name)),
        words(meaning),
        is_check(name.starts_with("check_")),
        is_refusal(name.find("_denied") != std::string_view::npos || name.ends_with("_not_avail")) {}

  u32 id;
  std::string_view words;
  bool is_check, is_refusal;
};

constexpr KnownEvent kKnownEvents[] = {
    {"check_accel_missing", "an accelerometer is missing"},
    {"check_accel_no_data", "an accelerometer gives no data"},
    {"check_accel_not_calibrated", "an accelerometer is not calibrated"},
    {"check_gyro_missing", "a gyro is missing"},
    {"check_gyro_no_data", "a gyro gives no data"},
    {"check_gyro_not_calibrated", "a gyro is not calibrated"},
    {"check_mag_missing", "a compass is missing"},
    {"check_mag_no_data", "a compass gives no data"},
    {"check_mag_not_calibrated", "a compass is not calibrated"},
    {"check_mag_sys_has_mag_missing", "there are fewer compasses than SYS_HAS_MAG"},
    {"check_mag_consistency", "the compasses disagree"},
    {"check_baro_missing", "a barometer is missing"},
    {"check_baro_no_data", "a barometer gives no data"},
    {"check_battery_missing", "a battery is missing"},
    {"check_battery_unhealthy", "the battery is unhealthy"},
    {"check_battery_low", "the battery is low"},
    {"check_battery_critical", "the battery is critical"},
    {"check_battery_emergency", "the battery is nearly empty"},
    {"check_avionics_power_missing", "no power module is connected"},
    {"check_missing_system_power", "the power supply is not reported"},
    {"check_missing_cpuload", "the processor's load is not reported"},
    {"check_cpuload_too_high", "the processor is overloaded"},
    {"check_system_usb_connected", "USB is connected"},
    {"check_system_safety_button", "the safety button has not been pressed"},
    {"check_system_flight_term_active", "the flight has been terminated"},
    {"check_system_no_global_pos", "it has no global position, and COM_ARM_WO_GPS asks for one"},
    {"check_system_no_home_pos", "it has no home, and COM_ARM_WO_GPS asks for one"},
    {"check_rc_dl_no_dllink", "no ground station is connected"},
    {"check_man_control_kill_engaged", "the kill switch is on"},
    {"check_man_control_rtl_engaged", "the return switch is on"},
    {"check_failure_detector_roll", "it has rolled too far"},
    {"check_failure_detector_pitch", "it has pitched too far"},
    {"check_modes_cannot_takeoff", "it cannot be armed in this mode"},
    {"check_modes_angular_velocity", "it has no valid rate of turn"},
    {"check_modes_attitude", "it has no valid attitude"},
    {"check_modes_local_pos", "it has no valid local position"},
    {"check_modes_global_pos", "it has no valid global position"},
    {"check_modes_local_alt", "it has no valid altitude"},
    {"check_modes_mission", "it has no valid mission"},
    {"check_modes_home_position", "it has no home"},
    {"check_modes_manual_control", "no transmitter or joystick is heard"},
    {"check_modes_offboard_signal_lost", "Offboard has no setpoints"},
    {"check_modes_offboard_no_local_position", "Offboard has no local position"},
    {"check_modes_offboard_no_local_velocity", "Offboard has no local velocity"},
    {"check_modes_offboard_no_attitude", "Offboard has no attitude"},
    {"check_estimator_missing_data", "EKF2 has not started"},
    {"check_estimator_heading_not_stable", "EKF2's heading is not valid"},
    {"check_estimator_heading_no_source", "EKF2 has no source of heading"},
    {"check_estimator_hor_vel_not_stable", "EKF2's level velocity is not steady"},
    {"check_estimator_vert_vel_not_stable", "EKF2's vertical velocity is not steady"},
    {"check_estimator_hor_pos_not_stable", "EKF2's position is not steady"},
    {"check_estimator_hgt_not_stable", "EKF2's height is not steady"},
    {"check_estimator_mag_interference", "the magnetic field is disturbed"},
    {"check_estimator_mag_fault", "EKF2 has stopped using the compass"},
    {"check_estimator_high_accel_bias", "the accelerometer's bias is high"},
    {"check_estimator_high_gyro_bias", "the gyro's bias is high"},
    {"check_estimator_low_position_accuracy", "EKF2's position is not accurate"},
    {"check_estimator_position_failure_imminent", "EKF2's position is near the failsafe's limit"},
    {"check_estimator_gps_fix_too_low", "the receiver has no good fix"},
    {"check_estimator_gps_num_sats_too_low", "the receiver has too few satellites"},
    {"check_estimator_gps_hor_pos_err_too_high", "the receiver's position is not accurate"},
    {"check_estimator_gps_not_fusing", "EKF2 does not use the receiver"},
    {"check_estimator_gps_spoofed", "the receiver reports spoofing"},
    {"check_estimator_gps_jammed", "the receiver reports jamming"},
    {"check_estimator_gnss_fusion_stopped", "EKF2 has stopped fusing GNSS"},
    {"check_estimator_gnss_fusion_started", "EKF2 has started fusing GNSS"},
    {"commander_arm_denied_calibrating", "arming: it is calibrating"},
    {"commander_arm_denied_throttle_unsafe", "arming: the throttle is not in a safe position"},
    {"commander_arm_denied_resolve_failures", "arming: its checks fail"},
    {"commander_disarm_denied_not_landed", "disarming: it has not landed"},
    {"commander_mission_start_denied_no_mission", "the mission's start: it has no valid mission"},
    {"commander_modeswitch_not_avail", "the change of mode: that mode's checks fail"},
    {"commander_rc_lost", "the transmitter or joystick is lost"},
    {"commander_rc_override", "the pilot has taken over with the sticks"},
    {"commander_gcs_lost", "the ground station is lost"},
    {"commander_mission_comp_lost", "the companion computer is lost"},
    {"commander_kill_sw_engaged", "the kill switch is on"},
    {"commander_failsafe_enter_generic_warn", "a failsafe warns, and takes no action"},
    {"commander_failsafe_enter_warn", "a failsafe warns, and takes no action"},
    {"commander_failsafe_enter_low_bat", "the battery is low"},
    {"commander_failsafe_enter_crit_bat_warn", "the battery is critical"},
    {"commander_failsafe_enter_crit_low_bat_warn", "the battery is nearly empty"}};

/// Their arguments are the mode in four bytes, the action, any delay in two bytes, and any cause.
struct FailsafeEvent {
  u32 id;
  bool delayed, has_cause;
};

constexpr FailsafeEvent kFailsafeEvents[] = {
    {px4_event_id("commander_failsafe_enter"), false, true},
    {px4_event_id("commander_failsafe_enter_hold"), true, true},
    {px4_event_id("commander_failsafe_enter_generic"), false, false},
    {px4_event_id("commander_failsafe_enter_generic_hold"), true, false},
    {px4_event_id("commander_failsafe_enter_autopilot_disengaged"), false, false}};

template <class Number>
Number argument(const EventMessage& event, std::size_t at) {
  Number number{};
  std::memcpy(&number, event.arguments + at, sizeof number);
  return number;
}

FixedText describe_failsafe(const EventMessage& event, const FailsafeEvent& layout) {
  constexpr std::string_view kActions[] = {"none",       "a warning", "Position",   "Altitude",
                                           "Stabilized", "Hold",      "Return",     "Land",
                                           "Descend",    "disarming", "termination"};
  constexpr std::string_view kCauses[] = {"",
                                          " for a lost transmitter",
                                          " for a lost ground station",
                                          " for a low battery",
                                          " for a critical battery",
                                          " for an empty battery",
                                          " for the little flight time left"};
  const auto word = [&](std::span<const std::string_view> words, std::size_t at) {
    return event.arguments[at] < words.size() ? words[event.arguments[at]] : "";
  };
  FixedText text;
  text.append("failsafe{}: {}", layout.has_cause ? word(kCauses, layout.delayed ? 7 : 5) : "",
              word(kActions, 4));
  if (layout.delayed) text.append(" in {} s", argument<u16>(event, 5));
  return text;
}

}  // namespace

std::optional<Notice> Px4Events::take(const EventMessage& event, const VehicleStatus& vehicle) {
  constexpr u32 kFirstSummary = px4_event_id("commander_arming_check_summary"),
                kLastSummary = px4_event_id("commander_health_summary");
  constexpr u32 kOffboardBit = 1 << 14, kLongestChecksMs = 100;
  constexpr u8 kError = 3, kWarningLevel = 4;
  if (event.id == kFirstSummary) checks_began_ms_ = u32{event.event_time_boot_ms};
  if (event.id == kLastSummary) checks_began_ms_.reset();
  if (const auto* layout = std::ranges::find(kFailsafeEvents, u32{event.id}, &FailsafeEvent::id);
      layout != std::end(kFailsafeEvents))
    return Notice{0, kWarning, describe_failsafe(event, *layout)};

  const u8 level = event.log_levels & 0xF;
  const auto* known = std::ranges::find(kKnownEvents, u32{event.id}, &KnownEvent::id);
  const bool is_known = known != std::end(kKnownEvents);
  if (!is_known && level > kWarningLevel) return std::nullopt;
  Notice notice{0, level <= kWarningLevel ? kWarning : kSaid,
                is_known
                    ? FixedText(known->words)
                    : FixedText().append("PX4's event {}, which a ground station can name", u32{event.id})};
  if (is_known && known->is_refusal) notice.name = kRefused;
  // A check's first argument is the modes that it bars. A few of these names are also sent bare.
  const u32 barred = argument<u32>(event, 0);
  const bool among_checks =
      checks_began_ms_ && event.event_time_boot_ms - *checks_began_ms_ < kLongestChecksMs;
  if (barred == 0 || !(is_known ? known->is_check : among_checks)) return notice;
  if ((barred & (vehicle.px4_mode_bit() | (steered_ ? kOffboardBit : 0))) == 0) return std::nullopt;
  if (!vehicle.armed && (level <= kError || vehicle.can_arm == false)) notice.name = kPrearm;
  return notice;
}

}  // namespace dunlin::autopilot
