#include <gtest/gtest.h>

#include "navigator/places/wander.hpp"

namespace dunlin::test {
namespace {

/// A circle of 600 m in 120 s, again and again.
Vec3 lap(double t) {
  const double angle = 2 * kPi * t / 120;
  return 300 / kPi * Vec3(std::sin(angle), 1 - std::cos(angle), 0);
}

/// Aisles 20 m long and 3 m apart, which look the same, with a place every metre. Beyond them all differ.
std::shared_ptr<const VisualMap> aisles(int count) {
  VisualMap map;
  for (int aisle = 0; aisle < count; ++aisle) {
    for (int x = 0; x <= 30; ++x)
      map.places.push_back({.id = static_cast<PlaceId>(map.places.size()),
                            .map_T_view = {.position = Vec3(x, 3 * aisle, 0)},
                            .ground = std::make_shared<map_matching::GroundView>()});
  }
  return std::make_shared<const VisualMap>(std::move(map));
}

std::vector<Vec3> as_other_aisles(const Vec3& position) {
  if (position.x() > 20) return {Vec3::Zero()};
  return {Vec3(0, -3, 0), Vec3::Zero(), Vec3(0, 3, 0)};
}

TEST(Loops, NarrowTheSigmaAtHomeAndItHoldsTheError) {
  double squares = 0;
  constexpr unsigned kSeeds = 20;
  for (unsigned seed = 0; seed < kSeeds; ++seed) {
    Wander wander(lap, seed);
    wander.fly(115);
    EXPECT_GT(wander.home_sigma(), 1);
    wander.fly(122);
    EXPECT_LT(wander.home_sigma(), 0.2);
    EXPECT_LT(wander.home_error(), 4 * wander.home_sigma());
    // Far out, a place is known no better for being seen again.
    wander.fly(180);
    squares += square(wander.home_error() / wander.home_sigma()) / kSeeds;
  }
  EXPECT_GT(squares, 0.2);
  EXPECT_LT(squares, 2.5);
}

TEST(Loops, CloseOnPlacesWhoseAnchorsHaveBeenMerged) {
  for (unsigned seed = 0; seed < 3; ++seed) {
    Wander wander([](double t) { return Vec3(4 * lap(t / 4)); }, seed);
    wander.fly(520);
    ASSERT_GT(wander.estimator.own_places().size(), 2U * places::PlaceFilter::kMostAnchors);
    EXPECT_GT(wander.count("place_recognised"), 35);
    EXPECT_LT(wander.home_error(), 3.5 * wander.home_sigma());
    EXPECT_LT(wander.home_sigma(), 3);
  }
}

TEST(Loops, PutALostOdometryBack) {
  Wander wander(lap, 1);
  wander.fly(60);
  wander.lose_odometry();
  wander.fly(110);
  EXPECT_GT(wander.home_error(), 20);
  EXPECT_LT(wander.home_error(), 3.5 * wander.home_sigma());
  wander.fly(124);
  EXPECT_LT(wander.home_error(), 0.5);
  EXPECT_LT(wander.home_sigma(), 0.5);
}

TEST(Loops, ThatComeLateGiveTheSameAnswer) {
  std::array<double, 2> errors{};
  for (const int lateness : {0, 3}) {
    Wander wander(lap, 1);
    wander.lateness = lateness;
    wander.fly(130);
    errors[lateness / 3] = wander.home_error();
  }
  EXPECT_EQ(errors[0], errors[1]);
}

TEST(Loops, OneMatchAloneIsNotBelieved) {
  Wander wander(lap, 1);
  wander.fly(112.5);
  // The gate is wide by now, but a look-alike 3 m off has nothing to bear it out.
  wander.looks_like = [](const Vec3&) { return std::vector<Vec3>{}; };
  wander.fly(120.5);
  wander.looks_like = [](const Vec3&) { return std::vector<Vec3>{Vec3(0, 2, 0)}; };
  wander.fly(121.5);
  EXPECT_EQ(wander.count("place_recognised"), 0);
  EXPECT_EQ(wander.out.innovations.back().outcome, "waiting");
}

TEST(Loops, ToALookAlikeAreTakenBack) {
  Wander wander(lap, 1);
  wander.looks_like = [](const Vec3&) { return std::vector<Vec3>{Vec3(0, 2.5, 0)}; };
  wander.fly(123);
  ASSERT_GT(wander.home_error(), 2);
  wander.looks_like = [](const Vec3&) { return std::vector<Vec3>{Vec3::Zero()}; };
  wander.fly(135);
  EXPECT_EQ(wander.count("places_rejected"), 1);
  EXPECT_LT(wander.home_error(), 3.5 * wander.home_sigma());
  EXPECT_TRUE(std::ranges::all_of(wander.estimator.loops(),
                                  [](const LoopClosure& loop) { return to_seconds(loop.to) > 123; }));
}

TEST(SavedMap, PlacesAFlightOnlyOnceItsAisleCanBeTold) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    Wander wander([](double t) { return Vec3(t / 2, 3, 0); }, seed, aisles(3));
    wander.reach = 1;
    // A retrieval misses one in five.
    wander.looks_like = [random = Random(seed)](const Vec3& position) mutable {
      std::vector<Vec3> shifts = as_other_aisles(position);
      std::erase_if(shifts, [&](const Vec3&) { return random.normal() > 0.84; });
      return shifts;
    };
    wander.fly(40);
    EXPECT_EQ(wander.count("place_recognised"), 0) << seed;
    wander.fly(60);
    EXPECT_LT(wander.map_error(), 0.2) << seed;
  }
}

TEST(SavedMap, AnAisleThatItLacksIsNotTakenForOneThatItHas) {
  const auto path = [](double t) {
    return t < 10 ? Vec3(30 - t / 2, 0, 0) : Vec3(30 - t / 2, std::min(t / 2 - 5, 3.0), 0);
  };
  Wander wander(path, 1, aisles(1));
  wander.reach = 1;
  wander.looks_like = as_other_aisles;
  wander.fly(60);
  EXPECT_EQ(wander.count("places_rejected"), 0);
  EXPECT_LT(wander.map_error(), 1);
}

TEST(SavedMap, ALandingMatAlonePlacesNothingInAWideMap) {
  VisualMap map = *aisles(1);
  map.places.back().map_T_view.position.x() = 800;
  Wander wander([](double t) { return Vec3(t / 2, 0, 0); }, 1, std::make_shared<const VisualMap>(map));
  wander.by_points_below = true;
  wander.fly(20);
  EXPECT_FALSE(wander.estimator.in_saved_map());
  wander.fly(40);
  EXPECT_LT(wander.map_error(), 0.2);
}

TEST(SavedMap, SigmaCoversMatchesNearbyThatKeepMissingTheGate) {
  Wander wander([](double t) { return Vec3(t / 2, 0, 0); }, 1, aisles(1));
  wander.looks_like = [](const Vec3& position) {
    return std::vector{Vec3(0, position.x() < 10 ? 0.8 : 0, 0)};
  };
  wander.fly(23);
  ASSERT_GT(wander.map_error(), 0.6);
  EXPECT_LT(wander.map_error(), 3 * wander.estimator.in_saved_map().value().sigma.y());
}

/// It stands for 8 s, and then flies down the middle aisle.
Vec3 off_the_floor(double t) { return {std::max(t - 8, 0.0) / 2, 3, 0}; }

TEST(SavedMap, APlacingFromOneSpotIsProvisionalUntilAnotherOutlookBearsItOut) {
  Wander wander(off_the_floor, 1, aisles(3));
  wander.fly(12);
  EXPECT_TRUE(wander.estimator.in_saved_map().value().provisional);
  wander.fly(17);
  EXPECT_FALSE(wander.estimator.in_saved_map().value().provisional);
}

TEST(SavedMap, APlacingByMovedFurnitureIsTakenBackThoughVagueMatchesPassItsGate) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    Wander wander(off_the_floor, seed, aisles(3));
    wander.looks_like = [](const Vec3& position) {
      return position.x() == 0 ? std::vector{Vec3(0, 0.7, 0)} : as_other_aisles(position);
    };
    wander.vagueness = [](const Vec3& position) { return std::lround(2 * position.x()) % 3 == 2 ? 6 : 1; };
    wander.fly(10.5);
    ASSERT_GT(wander.map_error(), 0.5);
    for (int second = 11; second < 20; ++second) {
      wander.fly(second + 0.5);
      EXPECT_LT(wander.map_error(), 3 * wander.estimator.in_saved_map().value().sigma.y()) << second;
    }
    EXPECT_LT(wander.map_error(), 0.2) << seed;
  }
}

TEST(SavedMap, AnEstimateThatHasStrayedStartsAgainFromTheNewerMatches) {
  // The twins of the aisle have as much support, so nothing leads by its score.
  Wander wander([](double t) { return Vec3(30 - t, 3, 0); }, 1, aisles(3));
  wander.looks_like = [](const Vec3& position) {
    return position.x() > 20 ? std::vector{Vec3(0, 0.7, 0)} : as_other_aisles(position);
  };
  wander.fly(9.5);
  ASSERT_GT(wander.map_error(), 0.5);
  wander.fly(15.5);
  EXPECT_LT(wander.map_error(), 0.2);
}

TEST(SavedMap, AStareAtMovedFurnitureDoesNotMoveAnEstimateThatWasBorneOut) {
  Wander wander([](double t) { return Vec3(std::min(t, 20.0), 0, 0); }, 1, aisles(1));
  wander.looks_like = [](const Vec3& position) {
    return std::vector{Vec3(0, position.x() < 20 ? 0 : 0.8, 0)};
  };
  wander.fly(24.5);
  EXPECT_LT(wander.map_error(), 0.3);
}

TEST(SavedMap, APlacingAtALookAlikeIsTakenBack) {
  Wander wander([](double t) { return Vec3(t / 2, 3, 0); }, 1, aisles(2));
  wander.reach = 1;
  wander.looks_like = [](const Vec3& position) { return std::vector{Vec3(0, position.x() < 4 ? -3 : 0, 0)}; };
  wander.fly(7);
  ASSERT_GT(wander.map_error(), 2);
  wander.fly(25);
  EXPECT_EQ(wander.count("places_rejected"), 1);
  EXPECT_LT(wander.map_error(), 0.2);
}

}  // namespace
}  // namespace dunlin::test
