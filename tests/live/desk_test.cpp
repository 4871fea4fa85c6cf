#include <gmock/gmock.h>

#include "geometry/transform.hpp"
#include "live/desk/flight_desk.hpp"

namespace dunlin::live {
namespace {

using testing::HasSubstr;

/// It stands 1 m above the floor of an empty room, 4 m from the wall that it faces.
class InARoom : public testing::Test {
 protected:
  InARoom() {
    board.guidance.set(console::Guidance{.enabled = true});
    board.recent_states.set({State{.world_T_body = {{6, 5, -1}}}});
  }

  Vec3 located(double u, double v) {
    EXPECT_EQ(desk.obey(console::ask::Locate{0, u, v}), "");
    return to_vec(desk.snapshot().objects.back().position);
  }

  Board board;
  FlightDesk desk{board,
                  {.camera = CameraCalibration{.width = 201,
                                               .height = 201,
                                               .fx = 100,
                                               .fy = 100,
                                               .cx = 100,
                                               .cy = 100,
                                               .body_T_camera = {{}, {0.5, 0.5, 0.5, 0.5}}},
                   .site = Site{.ceiling = -3, .border = {{0, 0}, {10, 0}, {10, 10}, {0, 10}}}}};
};

TEST_F(InARoom, APixelIsLocatedOnTheWallTheFloorOrASensedThing) {
  EXPECT_LT((located(150, 100) - Vec3(10, 7, -1)).norm(), 0.01);
  EXPECT_LT((located(100, 150) - Vec3(8, 5, 0)).norm(), 0.01);
  board.voxels.set({0.1, 0, {{8, 6, -1}}});
  EXPECT_LT((located(150, 100) - Vec3(8, 6, -1)).norm(), 0.01);
  EXPECT_THAT(desk.obey(console::ask::Locate{-9'000'000'000, 100, 100}), HasSubstr("too old"));
}

TEST_F(InARoom, NothingThatMovesItIsTakenUntilThePilotHandsOver) {
  const console::ask::GoTo trip{{{2, 2, -1}}};
  EXPECT_THAT(desk.obey(console::ask::TakeOff{}), HasSubstr("pilot"));
  board.liaison.edit([](Liaison& liaison) { liaison.vehicle.following = true; });
  EXPECT_THAT(desk.obey(trip), HasSubstr("Take off first"));
  board.guidance.set(console::Guidance{.enabled = false, .control = Control::flying});
  EXPECT_THAT(desk.obey(trip), HasSubstr("autopilot.setpoints"));
  EXPECT_TRUE(board.requests.take().empty());
  board.guidance.set(console::Guidance{.enabled = true, .control = Control::flying});
  EXPECT_EQ(desk.obey(trip), "");
  EXPECT_EQ(board.requests.take().size(), 1U);
}

}  // namespace
}  // namespace dunlin::live
