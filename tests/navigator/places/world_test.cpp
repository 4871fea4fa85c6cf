#include <gtest/gtest.h>

#include "estimation/world_filter/circuit.hpp"
#include "navigator/places/place_estimator.hpp"

namespace dunlin::test {
namespace {

constexpr double kLapSeconds = 2 * kPi / Circuit::kTurnRate;

/// Keeps a place each second of the first lap, and recognises them on the others.
Circuit::Ground remembering() {
  return [places = std::make_shared<PlaceEstimator>(nullptr, true)](double t, Circuit& circuit) {
    const OdometryStep step = Circuit::step(t);
    places->add(step, false);
    places->begin_look(circuit.estimator.belief(), true);
    RecognisedPlaces found;
    if (t < kLapSeconds) {
      found.ground = std::make_shared<map_matching::GroundView>();
    } else {
      const double then = std::floor(std::fmod(t, kLapSeconds));
      found.by_ground.matches.push_back({.place = static_cast<PlaceId>(then),
                                         .offset = {step.pose.position - Circuit::step(then).pose.position, 0,
                                                    Vec<4>(0.1, 0.1, 0.1, 1e-5).asDiagonal()},
                                         .strength = 20});
    }
    if (places->end_look(found, circuit.out).loop)
      circuit.estimator.hold_to_loops(
          places->world(circuit.estimator.belief(), circuit.estimator.monitor().rollbacks()), circuit.out);
  };
}

Circuit::Fault dragged_at(double speed, double from_s) {
  return [=](double t, Circuit::Reading& reading) {
    reading.position.x() += speed * std::max(t - from_s, 0.0);
    reading.velocity.x() += t > from_s ? speed : 0;
  };
}

TEST(WorldByPlaces, KeepsTheSigmaOfTheWayOutOnceGnssIsGone) {
  const auto jammed = [](double t, Circuit::Reading& reading) { reading.present &= t < 70; };
  const Circuit alone(400, jammed), held(400, jammed, 1, remembering());
  EXPECT_GT(alone.at(400).position_sigma[0], 4);
  EXPECT_LT(held.at(400).position_sigma[0], 1.2 * held.at(8).position_sigma[0]);
  EXPECT_LT(held.error(400), 3.5 * held.at(400).position_sigma[0]);
  EXPECT_LT(held.at(400).protection.value(), alone.at(400).protection.value() * 0.7);
  EXPECT_LT(held.error(400), held.at(400).protection.value());
}

TEST(WorldByPlaces, WitnessesADragTooSlowForTheOdometry) {
  const Circuit alone(500, dragged_at(0.05, 100)), held(500, dragged_at(0.05, 100), 1, remembering());
  ASSERT_NE(alone.at(500).gnss, GnssTrust::rejected);
  ASSERT_GT(alone.error(500), 12);
  EXPECT_EQ(held.at(500).gnss, GnssTrust::rejected);
  EXPECT_LT(held.error(500), alone.error(500) / 3);
  EXPECT_LT(held.error(500), 3.5 * held.at(500).position_sigma[0]);
}

TEST(WorldByPlaces, KeepsOutADragOnceThePlacesAreLeftBehind) {
  const auto until_caught = [ground = remembering()](double t, Circuit& circuit) {
    if (circuit.named("gnss_rejected").empty()) ground(t, circuit);
  };
  const Circuit circuit(700, dragged_at(0.04, 100), 1, until_caught);
  const Nanoseconds caught = circuit.named("gnss_rejected").at(0).time;
  EXPECT_LT(circuit.named("gnss_trusted").back().time, caught);
}

TEST(WorldByPlaces, ProtectionCoversAMapAndAReceiverThatNeverAgreed) {
  const Circuit circuit(30, {}, 1, [](double t, Circuit& flown) {
    if (t < 10) return;
    const WorldFilter::Prior by_map{Circuit::position(t) + Vec3(400, 0, 0), Vec3::Ones(),
                                    -Circuit::kHeadingError, 0.01};
    flown.estimator.hold_to_map(by_map, flown.world.origin(), true, flown.out);
  });
  EXPECT_NEAR(circuit.error(30), 400, 3);
  EXPECT_GT(circuit.at(30).protection.value(), 400);
}

TEST(WorldByPlaces, NeverAccusesAnHonestReceiver) {
  for (unsigned seed = 1; seed <= 5; ++seed)
    EXPECT_TRUE(Circuit(600, {}, seed, remembering()).named("gnss_rejected").empty()) << seed;
}

TEST(WorldByPlaces, LetsAnHonestReceiverBackIn) {
  const auto jumps = [](double t, Circuit::Reading& reading) {
    reading.position.x() += t > 90 && t < 130 ? 50 : 0;
  };
  const Circuit circuit(200, jumps, 1, remembering());
  EXPECT_EQ(circuit.at(120).gnss, GnssTrust::rejected);
  EXPECT_EQ(circuit.at(200).gnss, GnssTrust::trusted);
}

}  // namespace
}  // namespace dunlin::test
