#include "sim/sitl/px4_startup.hpp"

#include <fmt/format.h>

#include "io/logs/text/fields.hpp"

namespace dunlin::sitl {
namespace {

/// What a builder would set for our quadrotor. A release that lacks one of these does without it.
std::vector<autopilot::ParameterValue> px4_airframe(const FirmwareOptions& options) {
  constexpr double kSimulatedImu = 1310988, kSimulatedCompass = 197388;  // device ids
  constexpr double kNoSupplyCheck = 894281, kFirstMotor = 101, kReach = 0.16, kTorquePerThrust = 0.05;
  const double gnss_delay_ms = std::round(1e3 * options.gnss_delay_s);
  std::vector<autopilot::ParameterValue> all{{"SYS_AUTOSTART", 4001},
                                             {"MAV_TYPE", 2},
                                             {"CAL_ACC0_ID", kSimulatedImu},
                                             {"CAL_GYRO0_ID", kSimulatedImu},
                                             {"CAL_MAG0_ID", kSimulatedCompass},
                                             {"CAL_MAG0_PRIO", 50},
                                             {"CBRK_SUPPLY_CHK", kNoSupplyCheck},
                                             {"BAT1_N_CELLS", 4},
                                             {"COM_CPU_MAX", -1},
                                             {"COM_RAM_MAX", -1},
                                             {"COM_RC_IN_MODE", 4},  // nobody holds the sticks
                                             {"SENS_GPS0_DELAY", gnss_delay_ms},
                                             {"EKF2_GPS_DELAY", gnss_delay_ms},
                                             {"CA_ROTOR_COUNT", 4},
                                             {"THR_MDL_FAC", 0.65},
                                             {"MPC_THR_HOVER", 0.39},
                                             {"MC_ROLLRATE_P", 0.15},
                                             {"MC_ROLLRATE_I", 0.2},
                                             {"MC_PITCHRATE_P", 0.15},
                                             {"MC_PITCHRATE_I", 0.2},
                                             {"NAV_ACC_RAD", 2},
                                             {"RTL_RETURN_ALT", 30},
                                             {"RTL_DESCEND_ALT", 10},
                                             {"SDLOG_PROFILE", 1}};
  // Forward, right, and the way that it turns the airframe.
  constexpr std::array<Vector3, 4> kLayout{{{1, 1, 1}, {-1, -1, 1}, {1, -1, -1}, {-1, 1, -1}}};
  for (int i = 0; i < 4; ++i) {
    all.insert(all.end(), {{fmt::format("CA_ROTOR{}_PX", i), kReach * kLayout[i][0]},
                           {fmt::format("CA_ROTOR{}_PY", i), kReach * kLayout[i][1]},
                           {fmt::format("CA_ROTOR{}_KM", i), kTorquePerThrust * kLayout[i][2]},
                           {fmt::format("PWM_MAIN_FUNC{}", i + 1), kFirstMotor + i}});
  }
  return all;
}

std::string set_command(const autopilot::ParameterValue& parameter) {
  if (parameter.name.empty() ||
      parameter.name.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_") != std::string::npos)
    throw InputError(fmt::format("'{}' is not the name of a parameter.", printable(parameter.name)));
  return fmt::format("param set {} {:.10g}", parameter.name, parameter.value);
}

}  // namespace

std::string px4_startup_script(const FirmwareOptions& options, const Px4Wiring& wiring) {
  constexpr const char* kOrExit = " fail || exit 1\n";
  std::string script = ". px4-alias.sh\nparam select parameters.bson\n";
  for (const auto& parameter : px4_airframe(options)) script += set_command(parameter) + "\n";
  // What a set-up turns off need not exist.
  for (const auto& parameter :
       autopilot::recommended_parameters(options.indoors ? "px4-indoors" : "px4-outdoors"))
    script += set_command(parameter) + (parameter.value == 0 ? "\n" : kOrExit);
  for (const auto& parameter : options.parameters) script += set_command(parameter) + kOrExit;
  return script + fmt::format(R"(dataman start
simulator_mavlink start -t 127.0.0.1 {} || exit 1
battery_simulator start
manual_control start
sensors start
commander start
ekf2 start
pwm_out_sim start -m sim
control_allocator start
mc_rate_control start
mc_att_control start
mc_hover_thrust_estimator start
flight_mode_manager start
mc_pos_control start
land_detector start multicopter
navigator start
mavlink start -d {} -b 921600 -r 80000 -Z -f -x
mavlink start -d {} -b 921600 -r 80000 -Z -f -m onboard
logger start -b 1000 -t -f -m file
mavlink boot_complete
)",
                              wiring.simulator_port, wiring.ground_station, wiring.companion);
}

}  // namespace dunlin::sitl
