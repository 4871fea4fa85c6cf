#include <gtest/gtest.h>

#include "commands/live/senders/odometry_sender.hpp"

namespace dunlin::live {
namespace {

/// It flies east, nose first. The odometry has it going along its own x, and a tenth too slowly.
class FlyingEast : public testing::Test {
 protected:
  mavlink::Odometry sent(mavlink::u8 make, double its_heading_deg) {
    constexpr Nanoseconds kNow = 1'000'000'000;
    OdometrySender poses{{}};
    poses.set_surroundings(in_site, has_receiver);
    poses.send_to(make, positions);
    poses.add(ImuSample{kNow, {}, {0, 0, -9.81}});
    poses.add({.attitude_time = kNow, .roll_pitch_yaw = Vector3{0, 0, radians(its_heading_deg)}});
    state.time = kNow;
    return poses.next(PublishedState{state}, kNow).value();
  }
  static bool in_body_axes(const mavlink::Odometry& pose) {
    return pose.child_frame_id == mavlink::kFrameBodyFrd && std::abs(pose.velocity[0] - 9) < 1e-4;
  }

  State state{.odometry_velocity = {9, 0, 0},
              .world_T_body = to_pose({yaw_rotation(kPi / 2), Vec3::Zero()}),
              .velocity = {0, 10, 0},
              .velocity_sigma = {2, 0.5, 0.1},
              .place = Geodetic{47, 8, 500},
              .north_known = true};
  bool in_site = false, has_receiver = true, positions = true;
};

TEST_F(FlyingEast, Px4GetsTheWorldsVelocityWhateverItsCompassErrs) {
  const mavlink::Odometry pose = sent(mavlink::kAutopilotPx4, 100);
  EXPECT_TRUE(pose.frame_id == mavlink::kFrameLocalFrd && pose.child_frame_id == mavlink::kFrameLocalNed);
  EXPECT_LT((Vec3(pose.velocity[0], pose.velocity[1], pose.velocity[2]) - Vec3(0, 10, 0)).norm(), 1e-4);
  EXPECT_TRUE(pose.velocity_covariance[0] == 4 && pose.velocity_covariance[6] == 0.25);
}

TEST_F(FlyingEast, TheVelocityIsInTheBodysAxesUnlessPositionsGoTooAndBothFramesPointNorth) {
  EXPECT_TRUE(in_body_axes(sent(mavlink::kAutopilotPx4, 0)));
  EXPECT_TRUE(in_body_axes(sent(mavlink::kAutopilotArduPilot, 90)));
  for (bool* cause : {&in_site, &state.north_known, &positions}) {
    *cause = !*cause;
    EXPECT_TRUE(in_body_axes(sent(mavlink::kAutopilotPx4, 90)));
    *cause = !*cause;
  }
}

TEST_F(FlyingEast, WithNoGnssPx4IsGivenAFrameThatItArmsOn) {
  for (bool* cause : {&in_site, &has_receiver}) {
    *cause = !*cause;
    EXPECT_TRUE(sent(mavlink::kAutopilotPx4, 0).frame_id == mavlink::kFrameLocalNed);
    EXPECT_TRUE(sent(mavlink::kAutopilotArduPilot, 0).frame_id == mavlink::kFrameLocalFrd);
    *cause = !*cause;
  }
}

}  // namespace
}  // namespace dunlin::live
