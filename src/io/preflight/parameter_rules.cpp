#include "io/preflight/parameter_rules.hpp"

#include <algorithm>
#include <cmath>

#include "io/autopilot/recommended_parameters.hpp"

namespace dunlin::preflight {
namespace {

using enum Gravity;

class ParameterRules {
 public:
  ParameterRules(ParameterAudit& audit, const Installation& installation)
      : audit_(audit), ours_(installation) {}

  void recommended(const std::string& set_up, bool receiver_rejected) {
    for (auto [name, wanted] : autopilot::recommended_parameters(set_up)) {
      const bool for_position = name.starts_with("GPS2_") || name.starts_with("GPS_") ||
                                name.starts_with("EKF2_AGP") || name.starts_with("EKF2_GPS_");
      const bool for_setpoints = name == "GUID_TIMEOUT" || name == "COM_OBL_RC_ACT";
      const bool held = receiver_rejected && (name == "GPS_AUTO_SWITCH" || name == "EKF2_GPS_CTRL");
      if (held || (for_setpoints && !ours_.steered) ||
          (for_position && !ours_.indoors && !ours_.sends_position))
        continue;
      if (!ours_.indoors && name.starts_with("GPS2_")) name.replace(0, 4, our_receiver());
      if (!ours_.indoors && name == "GPS_PRIMARY") wanted = ours_.receiver == 1 ? 1 : 0;
      recommended(name, wanted);
    }
  }

  void ardupilot(bool copter) {
    constexpr double kEkf3 = 3, kMavlinkGps = 14, kServo = 1, kLoopsToASample = 1.5, kLoopStep = 400;
    audit_.expect("AHRS_EKF_TYPE", kEkf3, problem, "The set-up is for EKF3.");
    if (audit_.value("SCHED_LOOP_RATE").value_or(INFINITY) < kLoopsToASample * ours_.imu_rate_hz)
      audit_.object("SCHED_LOOP_RATE", problem,
                    fmt::format("So slow a loop cannot stream the IMU at {} Hz.", ours_.imu_rate_hz),
                    kLoopStep * std::ceil(kLoopsToASample * ours_.imu_rate_hz / kLoopStep));
    if (ours_.has_camera) imu_filters();
    if (ours_.indoors || ours_.sends_position)
      lever_arm(ours_.indoors ? "VISO_POS_" : our_receiver() + "_POS_", "INS_POS1_");
    if (!ours_.indoors && ours_.receiver != 0) {
      const std::string real = fmt::format("GPS{}", ours_.receiver);
      if (const auto type = audit_.value(real + "_TYPE"); type == 0 || type == kMavlinkGps)
        audit_.object(real + "_TYPE", problem,
                      "autopilot.receiver names this as the real receiver. Give it that receiver's type.");
      antenna(real + "_POS_", "INS_POS1_");
    }
    if (ours_.triggered) {
      if (audit_.value("CAM1_TYPE") == 0)
        audit_.object("CAM1_TYPE", problem, "With no type, CAM1_FEEDBAK_PIN is not watched.", kServo);
      if (audit_.value("CAM1_FEEDBAK_PIN").value_or(1) <= 0)
        audit_.object("CAM1_FEEDBAK_PIN", problem,
                      "camera.triggered needs the pin that has the camera's exposure signal.");
    }
    if (!copter || !ours_.indoors) return;
    constexpr double kUsualThreshold = 0.8;
    if (audit_.value("FS_EKF_THRESH").value_or(1) <= 0)
      audit_.object("FS_EKF_THRESH", problem,
                    "With the EKF failsafe off, nothing lands it if the companion dies.", kUsualThreshold);
    no_return("FS_THR_ENABLE", {1, 2, 4, 6}, 3);
    no_return("FS_GCS_ENABLE", {1, 2, 3, 6}, 5);
    for (const char* name : {"BATT_FS_LOW_ACT", "BATT_FS_CRT_ACT"}) no_return(name, {2, 3, 6}, 1);
  }

  void px4() {
    constexpr double kSlowestSeenDescent = 0.31, kUsualDescent = 0.25;
    if (ours_.has_camera) lever_arm("EKF2_EV_POS_", "EKF2_IMU_POS_");
    if (!ours_.indoors && ours_.receiver == 1) antenna("SENS_GPS0_OFF", "EKF2_IMU_POS_");
    if (ours_.triggered) {
      audit_.expect("TRIG_MODE", 2, problem, "camera.triggered needs a trigger that always runs.");
      audit_.expect("TRIG_INTERFACE", 1, problem, "camera.triggered needs a trigger on a pin.");
    }
    if (ours_.steered && audit_.value("LNDMC_Z_VEL_MAX") > kSlowestSeenDescent)
      audit_.object("LNDMC_Z_VEL_MAX", problem, "PX4 would not see so slow a landing as dunlin's.",
                    kUsualDescent);
    if (!ours_.indoors) return;
    for (const char* name : {"NAV_RCL_ACT", "NAV_DLL_ACT"}) no_return(name, {2}, 3);
    no_return("COM_LOW_BAT_ACT", {3}, 2);
  }

 private:
  [[nodiscard]] std::string our_receiver() const { return ours_.receiver == 1 ? "GPS2" : "GPS1"; }

  void recommended(const std::string& name, double wanted) {
    constexpr double kAltHold = 2, kLandAlways = 3, kAltitudeMode = 1;
    const std::optional<double> has = audit_.value(name);
    if (name == "SCHED_LOOP_RATE" || (name == "GUID_TIMEOUT" && has && *has <= wanted) ||
        (name == "FS_EKF_ACTION" && has == kLandAlways))
      return;
    if (name == "IMU_INTEG_RATE")
      return audit_.expect(name, ours_.imu_rate_hz, problem, "It must equal autopilot.imu_rate_hz.");
    if (name == "GUID_TIMEOUT")
      return audit_.expect(name, wanted, problem,
                           "If the companion dies, Copter flies on for that many seconds.");
    if ((name == "FS_EKF_ACTION" && has == kAltHold) || (name == "COM_OBL_RC_ACT" && has == kAltitudeMode))
      return audit_.object(
          name, warning, "If the companion dies it will not land, so the pilot must be ready on the sticks.",
          wanted);
    const bool advice = name.find("_DELAY") != std::string::npos || name.starts_with("MPC_") ||
                        name.starts_with("SYS_HAS_") || name == "EKF2_EVV_NOISE" || name == "NAV_RCL_ACT";
    audit_.expect(name, wanted, advice ? warning : problem, "");
  }

  // They are part of the vehicle's tune, so no change is proposed.
  void imu_filters() {
    constexpr double kLowestHz = 20;
    const auto gyro = audit_.value("INS_GYRO_FILTER"), accel = audit_.value("INS_ACCEL_FILTER");
    if (!gyro || !accel) return;
    if (*gyro != *accel) {
      audit_.object("INS_ACCEL_FILTER", warning,
                    fmt::format("INS_GYRO_FILTER is {:g}, so the two are streamed with different delays. "
                                "Make them equal if the tune allows.",
                                *gyro));
    } else if (*gyro > 0 && *gyro < kLowestHz) {
      audit_.object(
          "INS_GYRO_FILTER", warning,
          "The IMU is streamed after this filter, which delays it. Raise both filters if the tune allows.");
    }
  }

  /// What we send is of the body's origin.
  void lever_arm(const std::string& sensor, const std::string& imu) {
    constexpr double kSlack = 0.01;
    for (int axis = 0; axis < 3; ++axis) {
      const auto has = audit_.value(sensor + "XYZ"[axis]), of_imu = audit_.value(imu + "XYZ"[axis]);
      if (has && of_imu && !(std::abs(*has - (*of_imu - ours_.imu[axis])) <= kSlack))
        audit_.object(
            sensor + "XYZ"[axis], warning,
            fmt::format("dunlin's poses are of another point: {}{} is {:g}.", imu, "XYZ"[axis], *of_imu),
            std::isfinite(*of_imu) ? std::optional(*of_imu - ours_.imu[axis]) : std::nullopt);
    }
  }

  void antenna(const std::string& receiver, const std::string& imu) {
    constexpr double kSlack = 0.1;
    for (int axis = 0; axis < 3; ++axis) {
      const auto has = audit_.value(receiver + "XYZ"[axis]), of_imu = audit_.value(imu + "XYZ"[axis]);
      const double ours = of_imu.value_or(0) + ours_.antenna[axis] - ours_.imu[axis];
      if (has && of_imu && std::abs(*has - ours) > kSlack)
        audit_.object(
            receiver + "XYZ"[axis], warning,
            fmt::format("By gnss.calibration the antenna is at {:g}. Correct whichever is wrong.", ours));
    }
  }

  void no_return(const std::string& name, std::initializer_list<double> returning, double land) {
    if (const auto action = audit_.value(name); action && std::ranges::count(returning, *action) > 0)
      audit_.object(name, warning,
                    "That failsafe may climb and fly straight home, through ceilings and walls. Let it land.",
                    land);
  }

  ParameterAudit& audit_;
  const Installation& ours_;
};

}  // namespace

std::string set_up_for(const autopilot::VehicleStatus& vehicle, bool indoors) {
  const bool plane = vehicle.make == mavlink::kAutopilotArduPilot && mavlink::has_wings(vehicle.type);
  const std::string name = std::string(vehicle.make == mavlink::kAutopilotPx4 ? "px4"
                                       : vehicle.is_copter()                  ? "arducopter"
                                       : plane                                ? "arduplane"
                                                                              : "") +
                           (indoors ? "-indoors" : "-outdoors");
  return autopilot::recommended_parameters(name).empty() ? "" : name;
}

void audit_parameters(ParameterAudit& audit, const autopilot::VehicleStatus& vehicle,
                      const Installation& installation, bool receiver_rejected) {
  const std::string set_up = set_up_for(vehicle, installation.indoors);
  if (set_up.empty()) {
    audit.findings.push_back({problem, "firmware",
                              fmt::format("There is no recommended set-up for this vehicle {}.",
                                          installation.indoors ? "in a site" : "outdoors")});
    return;
  }
  ParameterRules rules(audit, installation);
  vehicle.make == mavlink::kAutopilotPx4 ? rules.px4() : rules.ardupilot(vehicle.is_copter());
  rules.recommended(set_up, receiver_rejected);
}

}  // namespace dunlin::preflight
