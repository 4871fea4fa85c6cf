#include "commands/live/places/way_home.hpp"

#include <gmock/gmock.h>

#include "commands/live/senders/global_position_sender.hpp"
#include "commands/live/tasks/places_task.hpp"
#include "io/map_file/random_map.hpp"
#include "support/scratch_folder.hpp"

namespace dunlin::live {
namespace {

/// A vehicle that the test moves, with an estimate that is `error` off, and that knows the way from home.
class HeldToHome : public testing::Test {
 protected:
  /// A tenth of a second passes. Returns what is sent, from the true pad.
  Vec2 fly(const Vec2& velocity) {
    truth += 0.1 * velocity;
    const Vec2 estimate = truth + error;
    state.time += 100'000'000;
    state.place = pad.place_of({estimate.x(), estimate.y(), 0});
    state.velocity = state.odometry_velocity = {velocity.x(), velocity.y(), 0};
    state.from_home = FromHome{{truth.x(), truth.y(), 0}, home_sigma};
    const Prediction now{state.time, {}, to_vec(state.velocity), Vec3::Zero()};
    const GlobalPositionSender::Message message = sender.next(state, now, vehicle, 0);
    notices += sender.take_hold_notice() ? 1 : 0;
    const auto from_pad = [&](int latitude, int longitude) -> Vec2 {
      return pad.position_of({1e-7 * latitude, 1e-7 * longitude, 500}).head<2>();
    };
    if (const auto* px4 = std::get_if<mavlink::GlobalPositionSensor>(&message))
      return from_pad(px4->lat, px4->lon);
    fix = std::get<mavlink::GpsInput>(message);
    return from_pad(fix.lat, fix.lon);
  }

  Vec2 fly(const Vec2& velocity, int seconds) {
    for (int i = 1; i < 10 * seconds; ++i) fly(velocity);
    return fly(velocity);
  }

  /// Returns the autopilot's home.
  Vec2 arm() {
    Vec2 home = fly({0, 0});
    vehicle.armed = true;
    vehicle.landed = mavlink::kInAir;
    return home;
  }

  WorldFrame pad{{47, 8, 500}};
  Vec2 truth = Vec2::Zero(), error = Vec2::Zero();
  double home_sigma = 0.2;
  State state{.position_sigma = {1, 1, 1}, .gnss = GnssTrust::trusted, .north_known = true};
  autopilot::VehicleStatus vehicle{{1, 1}, mavlink::kAutopilotArduPilot, true};
  GlobalPositionSender sender{"stream", 1, 0, true};
  mavlink::GpsInput fix{};
  int notices = 0;
};

TEST_F(HeldToHome, AfterALieFromTheStartTheMissionIsTrueAndTheReturnEndsOnThePad) {
  error = {60, -40};
  const Vec2 home = arm();
  fly({10, 0}, 150);
  error.setZero();
  EXPECT_LT((fly({0, 0}, 90) - truth).norm(), 0.05);
  EXPECT_EQ(notices, 0);
  Vec2 last = fly({-10, 0});
  for (int step = 1; step < 1500; ++step) {
    const Vec2 sent = fly({-10, 0});
    ASSERT_LT((sent - last - 0.1 * Vec2(fix.velocity[0], fix.velocity[1])).norm(), 0.03) << "a jump";
    ASSERT_LT((Vec2(fix.velocity[0], fix.velocity[1]) - Vec2(-10, 0)).norm(), 1.01);
    last = sent;
  }
  EXPECT_LT((last - home).norm(), 0.05);
  EXPECT_EQ(notices, 1);
}

TEST_F(HeldToHome, AReceiverThatWandersMovesNeitherAutopilotOffThePadAndItsAccuracySaysSo) {
  for (const mavlink::u8 make : {mavlink::kAutopilotPx4, mavlink::kAutopilotArduPilot}) {
    vehicle = {{1, 1}, make, true};
    const Vec2 home = arm();
    for (int step = 0; step < 250; ++step) {
      error.x() += 0.01;
      ASSERT_LT((fly({0, 0}) - home).norm(), 0.03);
    }
  }
  EXPECT_GE(fix.horiz_accuracy, 2.5);
  EXPECT_EQ(notices, 0);
}

TEST_F(HeldToHome, ArmingAgainElsewhereMakesThatHome) {
  arm();
  error = {2, 0};
  fly({5, 0}, 10);
  vehicle.armed = false;
  const Vec2 home = arm();
  EXPECT_LT((home - truth - error).norm(), 0.03);
  error = {0, 2};
  EXPECT_LT((fly({0, 0}, 1) - home).norm(), 0.03);
}

TEST_F(HeldToHome, NothingIsHeldAfterARestartInTheAirOrByAWayHomeThatIsLessSureThanTheReceiver) {
  vehicle = {{1, 1}, mavlink::kAutopilotPx4, true, true};
  vehicle.landed = mavlink::kInAir;
  fly({0, 0});
  error = {5, 0};
  EXPECT_LT((fly({0, 0}) - error).norm(), 0.03);
  vehicle.armed = false;
  arm();
  home_sigma = 30;
  error = {9, 0};
  EXPECT_LT((fly({0, 0}) - error).norm(), 0.03);
}

TEST(WayHome, TheLongestUnseenStretchIsWhatWalkingTheLineFinds) {
  test::Random random;
  for (int trial = 0; trial < 100; ++trial) {
    std::vector<GroundDisc> ground(trial % 20);
    for (GroundDisc& disc : ground) disc = {random.vector<2>(100), random.uniform(5, 60)};
    const Vec2 from = random.vector<2>(150), to = random.vector<2>(150);
    const double step = (to - from).norm() / 2000;
    double longest = 0, run = 0;
    for (int i = 0; i < 2000; ++i) {
      const Vec2 at = from + (i + 0.5) / 2000 * (to - from);
      const bool seen =
          std::ranges::any_of(ground, [&](const GroundDisc& d) { return (d.centre - at).norm() < d.radius; });
      longest = std::max(longest, run = seen ? 0 : run + step);
    }
    EXPECT_NEAR(longest_unseen(ground, from, to), longest, 2 * step) << trial;
  }
  EXPECT_EQ(longest_unseen({}, {1, 2}, {1, 2}), 0);
}

TEST(WayHome, AStretchThatHoversAboutTheLimitIsToldOnce) {
  test::Random random;
  WayHomeWatch watch;
  int told = 0;
  for (Nanoseconds second = 0; second < 600; ++second)
    told += watch.add(second * 1'000'000'000, 100 + random.uniform(-40, 40)) ? 1 : 0;
  EXPECT_EQ(told, 1);
}

/// It remembers a square of ground, 80 m wide, wherever it goes.
class Remembering : public testing::Test {
 protected:
  void fly(const Vec2& velocity, int seconds) {
    for (int i = 0; i < seconds; ++i) {
      position.head<2>() += velocity;
      state.time += 1'000'000'000;
      state.world_T_body.position = state.odometry_T_body.position = to_array(position);
      state.odometry_velocity = {velocity.x(), velocity.y(), 0};
      state.from_home = FromHome{to_array(position), 1};
      map_matching::GroundView view = test::random_ground(random, 17, 17);
      view.x = -40, view.y = 40, view.turn = -kPi / 2, view.spacing = 5;
      map.places.push_back({.id = static_cast<PlaceId>(map.places.size()),
                            .map_T_view = {yaw_rotation(random.normal(3)), position},
                            .ground = std::make_shared<map_matching::GroundView>(view)});
      shared.places_news.push({std::make_shared<VisualMap>(map), state});
      task.turn();
    }
  }

  std::vector<std::string> said() {
    std::vector<std::string> names;
    for (const Event& event : shared.unprinted.take()) names.push_back(event.name);
    return names;
  }

  void autopilot_says(mavlink::u8 landed) {
    shared.link_status.set({.vehicle = {.heard = true, .armed = true, .landed = landed}});
  }

  test::Random random;
  ScratchFolder folder;
  MapOutput output{folder.path() / "field.map"};
  SharedState shared;
  PlacesTask task{shared, {}, &output};
  VisualMap map{.flights = 1};
  State state{.place = Geodetic{}, .north_known = true};
  Vec3 position = Vec3::Zero();
};

TEST_F(Remembering, ThePilotIsToldWhenTheWayHomeLeavesTheGroundAndWhenItIsBack) {
  fly({10, 0}, 60);
  fly({0, 10}, 3);
  EXPECT_THAT(said(), testing::IsEmpty());
  EXPECT_LT((remembered_ground(map).back().centre - position.head<2>()).norm(), 1e-9);
  fly({0, 10}, 37);
  EXPECT_THAT(said(), testing::ElementsAre("way_home_unseen"));
  fly({0, -10}, 40);
  fly({-10, 0}, 60);
  EXPECT_THAT(said(), testing::ElementsAre("way_home_seen"));
}

TEST_F(Remembering, TheMapIsSavedOnEachLandingAndAtTheEndButNotInAHover) {
  autopilot_says(mavlink::kInAir);
  fly({10, 0}, 5);
  fly({0, 0}, 5);
  EXPECT_FALSE(std::filesystem::exists(output.path()));
  autopilot_says(mavlink::kOnGround);
  fly({0, 0}, 5);
  EXPECT_THAT(said(), testing::ElementsAre("map_saved"));
  EXPECT_EQ(open_visual_map(output.path())->places.size(), 11);
  EXPECT_EQ(task.save_last(), "");
  EXPECT_EQ(open_visual_map(output.path())->places.size(), 15);
}

TEST_F(Remembering, AVehicleThatNeverMovedReplacesNoMap) {
  output.write(test::random_map(1, 9));
  fly({0, 0}, 3);
  EXPECT_EQ(task.save_last(), "");
  EXPECT_THAT(said(), testing::ElementsAre("map_not_saved"));
  EXPECT_EQ(open_visual_map(output.path())->places.size(), 9);
}

TEST_F(Remembering, WithNoAutopilotComingToRestIsALandingAndAFailureIsTold) {
  fly({0, 0}, 5);
  fly({10, 0}, 5);
  EXPECT_THAT(said(), testing::IsEmpty());
  fly({0, 0}, 9);
  EXPECT_THAT(said(), testing::ElementsAre("map_saved"));
  folder.write("field.map", "my notes");
  EXPECT_THAT(task.save_last(), testing::HasSubstr("not a visual map"));
  EXPECT_THAT(said(), testing::ElementsAre("map_not_saved"));
}

}  // namespace
}  // namespace dunlin::live
