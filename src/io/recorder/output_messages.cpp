#include <cmath>

#include "core/geometry/transform.hpp"
#include "io/recorder/messages.hpp"
#include "io/recorder/packing.hpp"

namespace dunlin::recorder {
namespace {

constexpr Topic kState{"/dunlin/output/state", "dunlin_msgs/State"};
constexpr Topic kPose{"/dunlin/output/pose", "geometry_msgs/PoseStamped"};
constexpr Topic kPlace{"/dunlin/output/fix", "sensor_msgs/NavSatFix"};
constexpr Topic kEvents{"/dunlin/output/events", "rcl_interfaces/Log"};
constexpr Topic kSetpoint{"/dunlin/output/setpoint", "dunlin_msgs/Setpoint"};
constexpr Topic kInnovations{"/dunlin/output/innovations", "dunlin_msgs/Innovation"};
constexpr Topic kEstimates{"/dunlin/output/estimates", "dunlin_msgs/StateEstimates"};
constexpr Topic kMovingFrames{"/tf", "tf2_msgs/TFMessage"};
static_assert(kPlace.name.starts_with(flight_format::kOutputs));

constexpr std::string_view kTrackingWords[] = {"good", "degraded", "lost"};
constexpr std::string_view kTrustWords[] = {"none", "trusted", "suspect", "rejected"};
constexpr std::string_view kMotionWords[] = {"camera", "gnss", "other"};
constexpr std::string_view kControlWords[] = {"grounded", "flying", "pilot"};

}  // namespace

void write_message(McapWriter& mcap, const State& state) {
  const FromHome home = state.from_home.value_or(FromHome{{NAN, NAN, NAN}, NAN, NAN});
  Cdr all, pose, frames;
  all.header(state.time, "world") << state.world_T_body << state.velocity << state.position_sigma
                                  << state.velocity_sigma << state.tilt_sigma << state.odometry_T_body
                                  << state.odometry_velocity << state.gyro_bias << state.accel_bias
                                  << state.detectable_drag.value_or(NAN)
                                  << kTrackingWords[static_cast<int>(state.tracking)]
                                  << kTrustWords[static_cast<int>(state.gnss)]
                                  << kMotionWords[static_cast<int>(state.motion)]
                                  << state.odometry_velocity_sigma << std::int32_t{state.odometry_resets}
                                  << state.north_known << state.protection.value_or(NAN) << home.offset
                                  << home.sigma << home.height_sigma << state.in_map;
  mcap.add(kState, state.time, all.bytes());

  pose.header(state.time, "world") << state.world_T_body;
  mcap.add(kPose, state.time, pose.bytes());

  const Pose world_T_odometry =
      to_pose(to_transform(state.world_T_body) * to_transform(state.odometry_T_body).inverse());
  frames.count(2).header(state.time, "world") << "odometry" << world_T_odometry;
  frames.header(state.time, "odometry") << "body" << state.odometry_T_body;
  mcap.add(kMovingFrames, state.time, frames.bytes());

  const auto [north, east, down] = state.position_sigma;
  if (state.place)
    mcap.add(kPlace, state.time,
             place_message(state.time, "body", *state.place, {east, north, down}).bytes());
}

void write_message(McapWriter& mcap, const Event& event) {
  constexpr std::uint8_t kInfo = 20;
  constexpr std::uint32_t kNoLine = 0;
  Cdr cdr;
  cdr.stamp(event.time) << kInfo << event.name << event.reason << ""
                        << "" << kNoLine;
  mcap.add(kEvents, event.time, cdr.bytes());
}

void write_message(McapWriter& mcap, const Setpoint& setpoint) {
  Cdr cdr;
  cdr.header(setpoint.time, "odometry") << setpoint.position << setpoint.velocity << setpoint.heading
                                        << kControlWords[static_cast<int>(setpoint.control)];
  mcap.add(kSetpoint, setpoint.time, cdr.bytes());
}

void write_message(McapWriter& mcap, const InnovationRecord& record) {
  Cdr cdr;
  cdr.header(record.time, "") << record.source << record.axis << record.innovation << record.sigma
                              << record.test_ratio << record.outcome;
  mcap.add(kInnovations, record.time, cdr.bytes());
}

void write_message(McapWriter& mcap, const StateEstimates& estimates) {
  Cdr cdr;
  cdr.header(estimates.time, "world");
  for (int i = 0; i < StateEstimates::count; ++i) cdr << estimates.value[i] << estimates.sigma[i];
  mcap.add(kEstimates, estimates.time, cdr.bytes());
}

}  // namespace dunlin::recorder
