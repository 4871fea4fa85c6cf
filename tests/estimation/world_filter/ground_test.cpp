#include <gmock/gmock.h>

#include "estimation/world_filter/circuit.hpp"

namespace dunlin::test {
namespace {

/// A map that is off by `shift(t)`, or has no data where that is NaN, as its matcher would report it.
Circuit::Ground map_with(const std::function<Vec3(double)>& shift) {
  return [=, random = Random(9)](double t, Circuit& circuit) mutable {
    const MapFix fix{.time = to_nanoseconds(t),
                     .place = circuit.world.place_of(Circuit::position(t) + shift(t) + random.vector(0.2)),
                     .heading = -Circuit::kHeadingError + random.normal(0.002),
                     .covariance = Vec3(0.04, 0.04, 4e-6).asDiagonal(),
                     .warp_sigma = 0.4,
                     .extent = 200};
    // As the locator does: a lock needs several views.
    const bool confirmed =
        t == 2 || !shift(t - 1).allFinite() || circuit.named("map_refused").size() % 5 == 4;
    if (t >= 2 && shift(t).allFinite())
      circuit.estimator.add({fix.time, map_matching::Matches::Verdict::found, fix, confirmed}, circuit.out);
  };
}

const Circuit::Ground kTrueMap = map_with([](double) { return Vec3::Zero(); });
const Circuit::Fault kNoGnss = [](double, Circuit::Reading& reading) { reading.present = false; };

TEST(MapMonitor, CatchesADragTooSlowForTheOdometry) {
  const auto creep = [](double t, Circuit::Reading& reading) {
    reading.position.y() += 0.1 * std::max(t - 50, 0.0);
    reading.velocity.y() += t > 50 ? 0.1 : 0;
  };
  EXPECT_TRUE(Circuit(150, creep).named("gnss_rejected").empty());
  for (unsigned seed = 1; seed <= 4; ++seed) {
    const Circuit circuit(220, creep, seed, kTrueMap);
    EXPECT_LT(to_seconds(circuit.named("gnss_rejected").at(0).time), 150);
    EXPECT_EQ(circuit.at(220).gnss, GnssTrust::rejected);
    EXPECT_LT(circuit.error(220), 4);
  }
}

TEST(MapMonitor, HonestReceiverIsNotBlamedForAMisplacedMapOrASeam) {
  for (unsigned seed = 1; seed <= 3; ++seed) {
    const Circuit circuit(400, nullptr, seed,
                          map_with([](double t) { return t < 150 ? Vec3(9, -6, 0) : Vec3(1, 3, 0); }));
    EXPECT_TRUE(circuit.named("gnss_rejected").empty());
    EXPECT_LT(circuit.error(400), 5);
    EXPECT_GT(circuit.named("map_fix").size(), 350U);
  }
}

TEST(MapMonitor, AGapInTheMapDoesNotHideADrag) {
  const auto creep = [](double t, Circuit::Reading& reading) {
    reading.position.y() += 0.08 * std::max(t - 60, 0.0);
    reading.velocity.y() += t > 60 ? 0.08 : 0;
  };
  const Circuit circuit(230, creep, 1,
                        map_with([](double t) { return Vec3(t > 60 && t < 200 ? NAN : 0, 0, 0); }));
  EXPECT_NE(circuit.at(199).gnss, GnssTrust::rejected);
  EXPECT_EQ(circuit.at(210).gnss, GnssTrust::rejected);
  EXPECT_LT(circuit.error(230), 4);
}

TEST(MapMonitor, OneWrongFixIsRefused) {
  const Circuit circuit(80, kNoGnss, 1, map_with([](double t) { return Vec3(t == 60 ? 25 : 0, 0, 0); }));
  EXPECT_EQ(circuit.named("map_refused").size(), 1U);
  EXPECT_LT(circuit.error(61), 1);
  const std::vector<InnovationRecord> records = circuit.records("map", "north");
  ASSERT_EQ(records.size(), 79U);  // one a second, from 2 s
  EXPECT_EQ(std::ranges::count(records, "rejected", &InnovationRecord::outcome), 1);
  EXPECT_NEAR(records[58].innovation, 25, 1);
  EXPECT_GT(records[58].test_ratio, 1);
}

TEST(MapMonitor, FixesOutlastARollbackOfGnss) {
  const auto pulled = [](double t, Circuit::Reading& reading) {
    reading.position.x() += 0.6 * std::max(t - 50, 0.0);
    reading.velocity.x() += t > 50 ? 0.6 : 0;
  };
  const Circuit circuit(90, pulled, 1, kTrueMap);
  const double just_after = to_seconds(circuit.named("gnss_rejected").at(0).time) + 0.1;
  EXPECT_LT(circuit.at(just_after).position_sigma[0], 1.3 * circuit.at(49).position_sigma[0]);
  EXPECT_LT(circuit.error(90), 3);
}

TEST(MapMonitor, LateGnssIsCheckedAgainstTheMap) {
  const auto from_60 = [](double offset) {
    return Circuit(
        80,
        [=](double t, auto& reading) {
          reading.present &= t > 60;
          reading.position.x() += offset;
        },
        1, kTrueMap);
  };
  EXPECT_EQ(from_60(12).at(80).gnss, GnssTrust::trusted);
  EXPECT_EQ(from_60(50).at(80).gnss, GnssTrust::rejected);
  EXPECT_LT(from_60(50).error(80), 1);
}

}  // namespace
}  // namespace dunlin::test
