#include "io/autopilot/px4_imu_bias.hpp"

#include <gtest/gtest.h>

#include "io/autopilot/packet_of.hpp"
#include "support/random.hpp"

namespace dunlin::autopilot {
namespace {

/// PX4 with two shaking IMUs, of which it streams one finely and both coarsely.
class TwoImus : public testing::Test {
 protected:
  void beat(mavlink::u8 make, bool armed) {
    bias.add(mavlink::packet_of(
        mavlink::Heartbeat{.autopilot = make, .base_mode = armed ? mavlink::kModeArmed : mavlink::u8{0}}));
  }

  /// Five seconds, early in which its estimate of each accelerometer's bias moves by so much.
  void pass(const Vec3& change) {
    for (int i = 0; i < 200; ++i) {
      milliseconds += 25;
      if (i >= 40 && i < 80) estimate += change / 40;
      const Vec3 forces[] = {random.vector(0.5), random.vector(0.5)};
      mavlink::HighresImu fine{.time_usec = 1000ULL * milliseconds};
      mavlink::ScaledImu first{milliseconds};
      mavlink::ScaledImu2 second{{milliseconds}};
      for (int axis = 0; axis < 3; ++axis) {
        fine.acc[axis] = static_cast<float>(forces[selected][axis] - estimate[axis]);
        first.acc[axis] = static_cast<mavlink::i16>(forces[0][axis] / 9.80665e-3);
        second.acc[axis] = static_cast<mavlink::i16>(forces[1][axis] / 9.80665e-3);
      }
      for (const mavlink::Packet& packet :
           {mavlink::packet_of(fine), mavlink::packet_of(first), mavlink::packet_of(second)})
        bias.add(packet);
    }
  }

  [[nodiscard]] Vec3 put_back() const { return to_vec(bias.restored({}).specific_force); }

  test::Random random;
  Px4ImuBias bias;
  Vec3 estimate{0.2, -0.1, 0.05};
  mavlink::u32 milliseconds = 1000;
  int selected = 1;
};

TEST_F(TwoImus, OnlyChangesInFlightArePutBackWhicheverImuIsStreamed) {
  beat(mavlink::kAutopilotPx4, false);
  pass({0.1, 0, 0});
  EXPECT_EQ(put_back().norm(), 0);
  beat(mavlink::kAutopilotPx4, true);
  pass({0, 0.1, -0.05});
  EXPECT_LT((put_back() - Vec3(0, 0.1, -0.05)).norm(), 0.002);
  selected = 0;
  estimate = {-0.3, 0, 0.1};
  pass({0.1, 0, 0});
  EXPECT_LT((put_back() - Vec3(0.1, 0.1, -0.05)).norm(), 0.012);  // a step of the coarse stream
}

TEST_F(TwoImus, AnotherAutopilotsSamplesAreLeftAlone) {
  beat(mavlink::kAutopilotArduPilot, true);
  pass({0.1, 0, 0});
  EXPECT_EQ(put_back().norm(), 0);
}

}  // namespace
}  // namespace dunlin::autopilot
