#include <gtest/gtest.h>

#include <Eigen/Cholesky>

#include "core/geometry/time.hpp"
#include "perception/map_matching/ground_places.hpp"
#include "perception/map_matching/pictures.hpp"
#include "perception/map_matching/places/held_views.hpp"
#include "support/random.hpp"

namespace dunlin::map_matching {
namespace {

const CameraCalibration kDownCamera{240, 180, 120, 120, 119.5, 89.5};

/// The grey of the level ground at a place, as a pixel of that size sees it.
using Terrain = std::function<double(double x, double y, double pixel)>;

/// About 0, with detail of each size from `smallest` to `largest` that the pixel can show.
double detail(double x, double y, double smallest, double largest, double pixel, std::uint32_t seed) {
  double sum = 0;
  for (double size = largest; size >= std::max(smallest, 1.5 * pixel); size /= 3, seed += 101) {
    const double u = x / size + 1e6, v = y / size + 1e6;
    const auto row = static_cast<std::uint32_t>(u), column = static_cast<std::uint32_t>(v);
    const auto knot = [&](std::uint32_t i, std::uint32_t j) {
      std::uint32_t bits = (row + i) * 0x9E3779B1U ^ (column + j) * 0x85EBCA77U ^ seed * 0xC2B2AE3DU;
      bits = (bits ^ bits >> 15) * 0x2C1B3C6DU;
      bits = (bits ^ bits >> 13) * 0x297A2D39U;
      return bits * 0x1p-31 - 1;
    };
    const auto ease = [](double a, double b, double t) { return a + (b - a) * t * t * (3 - 2 * t); };
    sum += ease(ease(knot(0, 0), knot(0, 1), v - column), ease(knot(1, 0), knot(1, 1), v - column), u - row);
  }
  return sum;
}

Terrain meadow(std::uint32_t seed) {
  return [=](double x, double y, double pixel) { return 120 + 20 * detail(x, y, 0, 27, pixel, seed); };
}

/// Shows a recogniser the ground from true poses, with priors that are off by their sigma.
struct Sortie {
  struct Station {
    Vec3 position;
    double heading = 0, seconds = 0, travelled = 0;
    bool saved = false;
  };

  /// Of the present station.
  [[nodiscard]] ViewOffset true_offset(PlaceId place) const {
    const Station& then = stations.at(place);
    return {yaw_rotation(-then.heading) * (now.position - then.position),
            wrap_angle(now.heading - then.heading)};
  }

  [[nodiscard]] double error_of(const PlaceMatch& match) const {
    return (match.offset.position - true_offset(match.place).position).norm();
  }

  [[nodiscard]] std::vector<PlacePrior> priors() const {
    std::vector<PlacePrior> all;
    for (const auto& [place, then] : stations) {
      PlacePrior& prior = all.emplace_back(
          PlacePrior{place, {}, then.saved, now.seconds - then.seconds, now.travelled - then.travelled});
      if (then.saved && !sigma) continue;
      const double own = std::min(sigma.value_or(0), then.saved ? HUGE_VAL : 0.02 * prior.travelled);
      prior.expected = true_offset(place);
      prior.expected->position += own * Vec3(1, -1, 0);
      prior.expected->covariance.diagonal() = Vec<4>(own, own, own, 0.005).cwiseAbs2();
    }
    return all;
  }

  PlaceFindings look(const Vec2& place, double height, double heading = 0) {
    const Vec3 position(place.x(), place.y(), -height);
    now = {position, heading, now.seconds + 3, now.travelled + (position - now.position).norm()};
    const Mat3 looking_ahead = (Mat3() << 0, 0, 1, 1, 0, 0, 0, 1, 0).finished();
    const Scene scene = level_scene(from_euler({0, -tilt, 0}) * looking_ahead, height);
    const Mat3 rotation = yaw_rotation(heading) * scene.camera.rotation;
    std::vector<std::uint8_t> pixels;
    for (int v = 0; v < kDownCamera.height; ++v) {
      for (int u = 0; u < kDownCamera.width; ++u) {
        const Vec3 ray = rotation * Vec3(u - kDownCamera.cx, v - kDownCamera.cy, kDownCamera.fx);
        const double pixel = height / ray.z(),
                     grey = terrain(place.x() + pixel * ray.x(), place.y() + pixel * ray.y(), pixel);
        pixels.push_back(static_cast<std::uint8_t>(std::clamp(grey + random.uniform(-2, 2), 0.0, 255.0)));
      }
    }
    const PlaceFindings found = places.look({++id,
                                             {to_nanoseconds(now.seconds), kDownCamera.width,
                                              kDownCamera.height, kDownCamera.width, pixels.data()},
                                             scene,
                                             priors()});
    if (found.kept) stations[id] = now;
    for (const PlaceId dropped : found.dropped) stations.erase(dropped);
    return found;
  }

  void climb() {
    for (double height = 0.5; height < 110; height *= 1.5) look({0, 0}, height);
  }

  void fly_far() {
    now.seconds += 100;
    now.travelled += 1000;
  }

  /// The next flight, with this one's views.
  void land_and_reload() {
    GroundPlaces next(kDownCamera);
    for (auto& [place, station] : stations) {
      next.restore(place, places.view(place));
      station.saved = true;
    }
    places = std::move(next);
  }

  Terrain terrain = meadow(1);
  double tilt = kPi / 2;            ///< below the horizon
  std::optional<double> sigma = 0;  ///< of the priors; with none, saved places may be anywhere
  GroundPlaces places{kDownCamera};
  std::map<PlaceId, Station> stations;
  Station now{Vec3::Zero()};
  PlaceId id = 0;
  test::Random random{1};
};

TEST(GroundPlaces, ADescentLocksOnScaleAfterScaleAndLandsBesideThePad) {
  Sortie sortie;
  sortie.climb();
  sortie.fly_far();
  for (double height = 90; height > 1.2; height /= 1.9) {
    sortie.sigma = 0.03 * height;
    const PlaceFindings found = sortie.look({0.5, 2}, height, 2.8);
    ASSERT_EQ(found.matches.size(), 1) << height;
    const PlaceMatch& each = found.matches.front();
    const ViewOffset truth = sortie.true_offset(each.place);
    Vec<4> error;
    error << each.offset.position - truth.position, wrap_angle(each.offset.turn - truth.turn);
    EXPECT_LT(sortie.error_of(each), 0.01 + 0.004 * height) << height;
    EXPECT_LT(error.dot(each.offset.covariance.ldlt().solve(error)), 16) << height;
    EXPECT_NEAR(each.scale, 1, 3 * each.scale_sigma) << height;
  }
}

TEST(GroundPlaces, ATiltedCameraFindsTheClimbFromTheOppositeHeading) {
  Sortie sortie{.tilt = radians(45), .sigma = 2};
  sortie.climb();
  sortie.fly_far();
  const PlaceFindings found = sortie.look({70, 5}, 70, kPi);
  ASSERT_EQ(found.matches.size(), 1);
  EXPECT_LT(sortie.error_of(found.matches.front()), 0.4);
}

TEST(GroundPlaces, GivesTheOffsetInTheRememberedMetres) {
  Sortie sortie{.sigma = 1};
  sortie.look({0, 0}, 50);
  sortie.fly_far();
  // The odometry now takes 50 m for 52, so the ground seems that much larger.
  sortie.terrain = [](double x, double y, double pixel) {
    return meadow(1)(20 + (x - 20) / 1.04, y / 1.04, pixel);
  };
  const PlaceMatch found = sortie.look({20, 0}, 52).matches.at(0);
  EXPECT_LT((found.offset.position - Vec3(20, 0, 0)).norm(), 0.15);
  EXPECT_NEAR(found.scale, 1 / 1.04, 0.003);
}

TEST(GroundPlaces, ADescentLocksOnThoughTheScaleHasDriftedByAnEighth) {
  constexpr double kGrowth = 1.125;
  Sortie sortie;
  sortie.climb();
  sortie.fly_far();
  sortie.terrain = [](double x, double y, double pixel) {
    return meadow(1)(x / kGrowth, y / kGrowth, pixel);
  };
  std::vector<PlaceMatch> last;
  for (double height = 90; height > 2; height /= 1.5) {
    sortie.sigma = 0.03 * height;
    last = sortie.look({0, 0}, height, 2).matches;
  }
  ASSERT_EQ(last.size(), 1);
  EXPECT_NEAR(last.front().scale, 1 / kGrowth, 0.01);
  EXPECT_LT(last.front().offset.position.head<2>().norm(), 0.02);
}

TEST(GroundPlaces, PassesOverWhatTheOdometryStillTracks) {
  Sortie sortie;
  EXPECT_TRUE(sortie.look({0, 0}, 40).kept);
  sortie.now.seconds += 60;
  const PlaceFindings hovering = sortie.look({3, 0}, 40);
  EXPECT_TRUE(hovering.matches.empty());
  EXPECT_FALSE(hovering.kept);
}

TEST(GroundPlaces, LooksMoreOftenNearTheGroundAndInAFastClimb) {
  const std::vector<std::uint8_t> grey(240UL * 180, 100);
  const auto pause = [&](double height, double climb) {
    Scene scene = level_scene(Mat3::Identity(), height);
    scene.velocity.z() = -climb;
    return GroundPlaces(kDownCamera).look({1, {0, 240, 180, 240, grey.data()}, scene}).next_look_s;
  };
  for (const double height : {1.0, 4.0, 16.0, 64.0}) {
    for (const double climb : {0.0, 1.0, 3.0})
      EXPECT_LT(climb * pause(height, climb), height) << height << " " << climb;
  }
  EXPECT_GT(pause(80, 0), 1.5);
}

TEST(GroundPlaces, FindsItselfWithNoPriorAtAnyHeadingAndHeightAndOnlyThere) {
  Sortie sortie;
  for (int k = 0; k < 12; ++k) sortie.look({50 * k, 0}, 60);
  sortie.sigma.reset();
  for (int k = 0; k < 5; ++k) {
    sortie.land_and_reload();
    const PlaceFindings found = sortie.look({30 + 110 * k, 20}, 42 + 11 * k, 1.3 * k + 0.4);
    ASSERT_EQ(found.matches.size(), 1) << k;
    EXPECT_LT(sortie.error_of(found.matches.front()), 0.3) << k;
    sortie.stations.erase(sortie.id);
  }
  sortie.terrain = meadow(2);
  for (int k = 0; k < 5; ++k) EXPECT_TRUE(sortie.look({110 * k, 0}, 60).matches.empty()) << k;
}

TEST(GroundPlaces, FindsItselfThoughThePriorIsWrongAndSure) {
  Sortie sortie{.sigma = 1};
  sortie.look({0, 0}, 60);
  sortie.fly_far();
  sortie.terrain = [](double x, double y, double pixel) { return meadow(1)(x, y + 30, pixel); };
  sortie.look({0, 0}, 60);
  EXPECT_NEAR(sortie.look({0, 0}, 60).matches.at(0).offset.position.y(), 30, 0.3);
}

TEST(GroundPlaces, GivesATwinElsewhereAsARival) {
  Sortie sortie{[](double x, double y, double pixel) { return meadow(1)(x > 400 ? x - 500 : x, y, pixel); }};
  for (int k = 0; k < 11; ++k) sortie.look({50 * k, 0}, 60);
  sortie.land_and_reload();
  sortie.sigma.reset();
  const PlaceFindings found = sortie.look({5, 10}, 60, 1);
  ASSERT_EQ(found.matches.size(), 2);
  EXPECT_NEAR(sortie.error_of(found.matches[0]) + sortie.error_of(found.matches[1]), 500, 1);
}

TEST(GroundPlaces, TheSameGrainOnOtherGroundIsNoMatch) {
  const auto paved = [](std::uint32_t stains) -> Terrain {
    return [=](double x, double y, double pixel) {
      return 120 + 30 * detail(x, y, 0, 1, pixel, 7) + 40 * detail(x, y, 4, 4, pixel, stains);
    };
  };
  // A prior may itself rest on the grain.
  for (const std::optional<double> sigma : {std::optional<double>(), std::optional(0.1)}) {
    for (const std::uint32_t stains : {1, 2}) {
      Sortie sortie{paved(1)};
      for (const double height : {3, 20}) sortie.look({0, 0}, height);
      sortie.land_and_reload();
      sortie.sigma = sigma;
      sortie.terrain = paved(stains);
      EXPECT_TRUE(sortie.look({0, 0}, 3).matches.empty());
      EXPECT_EQ(sortie.look({1, 1}, 20, 2).matches.size(), stains == 1 ? 1 : 0);
    }
  }
}

TEST(GroundPlaces, ItsOwnShadowIsNoLandmark) {
  for (const double contrast : {0.0, 6.0}) {
    Sortie sortie{.sigma = 0.15};
    // A cross, with a rotor at each end.
    sortie.terrain = [&](double x, double y, double pixel) {
      const double a = std::abs(x - sortie.now.position.x() - 0.5), b = std::abs(y - sortie.now.position.y());
      const bool shaded = (std::abs(a - b) < 0.04 && a < 0.25) || std::hypot(a - 0.25, b - 0.25) < 0.15;
      return (shaded ? 0.4 : 1) * (150 + contrast * detail(x, y, 0, 1, pixel, 1));
    };
    sortie.look({0, 0}, 2);
    sortie.fly_far();
    const PlaceFindings found = sortie.look({0.2, 0.2}, 2);
    ASSERT_EQ(found.matches.size(), contrast > 0 ? 1 : 0);
    for (const PlaceMatch& each : found.matches) EXPECT_LT(sortie.error_of(each), 0.02);
  }
}

TEST(GroundPlaces, RowsOfCropsNeverGiveAWrongRowAlone) {
  for (const double weeds : {0.0, 2.0, 10.0, 25.0}) {
    Sortie sortie{[=](double x, double y, double pixel) {
      return 120 + 25 * std::sin(2 * x) + 15 * std::sin(2 * y) + weeds * detail(x, y, 0, 3, pixel, 1);
    }};
    sortie.look({0, 0}, 20);
    sortie.fly_far();
    sortie.sigma = 2.5;
    const std::vector<PlaceMatch> found = sortie.look({2, 1}, 20, kPi).matches;
    if (weeds > 20) {
      ASSERT_FALSE(found.empty());
    }
    if (found.empty()) continue;
    EXPECT_LT(sortie.error_of(found.front()), 0.2) << weeds;
  }
}

TEST(GroundPlaces, RetiresWhatHasChangedButNothingInFog) {
  for (const bool fog : {false, true}) {
    Sortie sortie{.sigma = 0.5};
    for (const double x : {0, 200, 400}) sortie.look({x, 0}, 60);
    sortie.land_and_reload();
    sortie.terrain = [=](double x, double y, double pixel) {
      return fog ? 200 : meadow(x > 100 && x < 300 ? 2 : 1)(x, y, pixel);
    };
    for (const double x : {0, 190, 210, 400}) sortie.look({x, 0}, 60);
    EXPECT_NE(sortie.places.view(1), nullptr);
    EXPECT_EQ(sortie.places.view(2) != nullptr, fog);
    EXPECT_EQ(sortie.stations.contains(2), fog);
    EXPECT_NE(sortie.places.view(3), nullptr);
  }
}

TEST(GroundPlaces, ADamagedViewDoesNoHarm) {
  Sortie sortie;
  sortie.look({0, 0}, 60);
  const GroundView whole = *sortie.places.view(1);
  sortie.land_and_reload();
  sortie.sigma.reset();
  for (PlaceId place = 2; place < 200; ++place) {
    GroundView view = whole;
    for (std::size_t i = 1; i < view.signature.size(); i += 1 + place % 50)
      view.signature[i] = static_cast<std::int8_t>(sortie.random.uniform(-128, 127));
    if (place % 7 == 0) view.signature.resize(place);
    if (place % 11 == 0) view.grey.pop_back();
    sortie.places.restore(place, std::make_shared<GroundView>(view));
    EXPECT_EQ(sortie.places.view(place) == nullptr, place % 11 == 0);
    sortie.stations[place] = sortie.stations[1];
  }
  sortie.id = 200;
  const PlaceFindings found = sortie.look({10, 0}, 60, 1);
  EXPECT_FALSE(found.matches.empty());
  for (const PlaceMatch& each : found.matches) EXPECT_LT(sortie.error_of(each), 0.3);
}

TEST(HeldViews, ThinningKeepsTheClimbAndLeavesNoHole) {
  HeldViews held;
  std::vector<PlacePrior> priors;
  const auto add = [&](double x, double height) {
    GroundView view{.spacing = height / 96, .rows = 192, .columns = 144};
    view.grey.resize(192UL * 144);
    const PlaceId id = priors.empty() ? 0 : priors.back().id + 1;
    held.add(id, std::make_shared<GroundView>(std::move(view)));
    priors.push_back({id, ViewOffset{{-x, 0, height}}});
    if (const std::optional<PlaceId> spare = held.spare(held.site(priors))) {
      held.remove(*spare);
      std::erase_if(priors, [&](const PlacePrior& prior) { return prior.id == *spare; });
    }
  };
  for (int rung = 0; rung < 15; ++rung) add(0, 0.5 * std::pow(1.45, rung));
  for (int k = 1; k < 1300; ++k) add(50 * k, 90);

  EXPECT_LE(priors.size() * 192 * 144, HeldViews::kMostBytes);
  for (std::size_t i = 1; i < priors.size(); ++i) {
    const Vec3 &before = priors[i - 1].expected->position, &after = priors[i].expected->position;
    EXPECT_LT(after.z(), 2 * before.z());
    EXPECT_LE(before.x() - after.x(), 150);
  }
}

}  // namespace
}  // namespace dunlin::map_matching
