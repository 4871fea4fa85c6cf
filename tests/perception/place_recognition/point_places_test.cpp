#include <gtest/gtest.h>

#include <Eigen/LU>

#include "perception/place_recognition/look_alikes.hpp"
#include "perception/place_recognition/room.hpp"
#include "perception/place_recognition/verification.hpp"
#include "perception/place_recognition/view_scales.hpp"
#include "perception/place_recognition/view_store.hpp"
#include "support/random.hpp"

namespace dunlin::place_recognition::test {
namespace {

const Stance kMiddle{{0, 0, 0}, 0.3}, kBeside{{0.4, -0.5, 0.2}, 0.5};

Flight mapped(const Stance& stance = kMiddle) {
  Flight flight;
  EXPECT_TRUE(flight.look({}, stance).kept);
  return flight;
}

// The chi-square of the strongest match against truth.
double expect_found(Flight flight, const Room& room, const Stance& stance, double within_m) {
  const PlaceFindings findings = flight.look(room, stance);
  if (findings.matches.empty()) return ADD_FAILURE() << "not recognised", 0;
  const PlaceMatch& match = findings.matches.front();
  const ViewOffset truth = flight.truth(match.place, stance);
  Vec<4> error;
  error << match.offset.position - truth.position, wrap_angle(match.offset.turn - truth.turn);
  EXPECT_LT(error.head<3>().norm(), within_m);
  const double chi_square = error.dot(match.offset.covariance.inverse() * error);
  EXPECT_LT(chi_square, 18);
  return chi_square;
}

TEST(PointPlaces, FindsASavedPlaceWithNoPriorAndItsCovarianceHoldsTheError) {
  const Flight first = mapped();
  dunlin::test::Random random;
  for (int i = 0; i < 6; ++i)
    expect_found(first.next(), {}, {random.vector(0.3), kMiddle.heading + random.normal(0.15)}, 0.08);
}

TEST(PointPlaces, AnotherLensInDimLightUsesTheSameMap) {
  expect_found(mapped().next(kFisheye), {.gain = 0.3}, kBeside, 0.1);
}

TEST(PointPlaces, TheFloorIsKnownFromTheOppositeHeading) {
  const Stance down{{0, 0, -1}, 0, -kPi / 2};
  expect_found(mapped(down).next(), {}, {{0.3, 0.2, -1.2}, 3, -kPi / 2}, 0.05);
}

TEST(PointPlaces, DistancesAreNeededInOneViewOnly) {
  expect_found(mapped({kMiddle.position, kMiddle.heading, 0, false}).next(), {}, kBeside, 0.1);
  expect_found(mapped().next(), {}, {kBeside.position, kBeside.heading, 0, false}, 0.1);
}

TEST(PointPlaces, WithNoDistancesOnlyTheSameSpotIsClaimed) {
  const Flight first = mapped({{0, 0, 0}, 0.3, 0, false});
  expect_found(first.next(), {}, {{0.01, 0.01, 0}, 0.35, 0, false}, 0.3);
  EXPECT_TRUE(first.next().look({}, {kBeside.position, kBeside.heading, 0, false}).matches.empty());
}

TEST(PointPlaces, AWrongScaleInEitherViewIsReportedAndWidensTheCovariance) {
  const Flight first = mapped({.heading = kMiddle.heading, .scale = 0.7});
  expect_found(first.next(), {}, kBeside, 0.3);
  EXPECT_NEAR(first.next().look({}, kBeside).matches.at(0).scale, 0.7, 0.03);
  expect_found(mapped().next(), {}, {kBeside.position, kBeside.heading, 0, true, 1.5}, 0.08);
}

TEST(LookAlikes, AMatchToOneViewNamesItsTwinAndNoOther) {
  const Flight here = mapped(), twin = mapped(kBeside), other = mapped({{0, 0, 0}, 3});
  ViewStore store;
  store.add(0, here.view(0));
  store.add(1, other.view(0));
  store.add(2, twin.view(0));
  const Stance now{{-0.5, 0.4, 0.1}, 0.1};
  std::vector<PlaceMatch> rivals;
  LookAlikes().add_rivals(store, 2, {.place = 0, .offset = here.truth(0, now), .strength = 30}, rivals);
  ASSERT_EQ(rivals.size(), 1U);
  EXPECT_EQ(rivals[0].place, 2U);
  EXPECT_LT((rivals[0].offset.position - twin.truth(0, now).position).norm(), 0.1);
  EXPECT_NEAR(rivals[0].offset.turn, twin.truth(0, now).turn, 0.02);
}

TEST(ViewScales, OnlyAViewThatDisagreesWithTheMapIsRescaled) {
  Flight flight;
  std::vector<PosedView> views;
  for (const double scale : {0.7, 1.0, 1.0}) {
    const Stance stance{{-1, 1.6 * static_cast<double>(views.size()) - 1.6, 0}, 0.1, 0, true, scale};
    ASSERT_TRUE(flight.look({}, stance).kept);
    views.push_back({{yaw_rotation(stance.heading), stance.position}, flight.view(views.size())});
  }
  fit_scales(views);
  EXPECT_NEAR(flight.view(0)->points[0].inverse_range / views[0].view->points[0].inverse_range, 1 / 0.7,
              0.05);
  EXPECT_EQ(views[1].view, flight.view(1));
  EXPECT_EQ(views[2].view, flight.view(2));
}

TEST(PointPlaces, ARoomOfTheSameShapeAndStyleIsNotRecognised) {
  const Flight first = mapped();
  for (std::uint32_t pattern = 2; pattern < 6; ++pattern) {
    Flight later = first.next();
    later.placed = pattern % 2 == 0;
    EXPECT_TRUE(later.look({pattern}, kMiddle).matches.empty());
  }
}

TEST(PointPlaces, BothOfTwoIdenticalRoomsAreGivenWhateverThePrior) {
  Flight first = mapped();
  first.held[0].stance.position.x() += 50;
  first.prior_sigma = 20;
  first.look({7}, kBeside, 20);
  ASSERT_TRUE(first.look({}, kMiddle, 20).kept);
  for (const bool placed : {false, true}) {
    Flight later = first.next();
    later.placed = placed;
    EXPECT_EQ(later.look({}, kBeside).matches.size(), 2U);
  }
}

TEST(PointPlaces, AHoverKeepsOneViewAndMatchesItOnlyOnceItIsOld) {
  Flight flight = mapped();
  const PlaceFindings soon = flight.look({}, kMiddle), late = flight.look({}, kMiddle, 20);
  EXPECT_TRUE(soon.matches.empty());
  EXPECT_EQ(late.matches.size(), 1U);
  EXPECT_EQ(flight.held.size(), 1U);
}

TEST(PointPlaces, AMapFlownAgainDoesNotGrow) {
  Flight flight;
  for (int lap = 0; lap < 3; ++lap) {
    flight = flight.next();
    for (int step = 0; step < 3; ++step) {
      flight.look({}, {{0.1 * lap, 0, 0}, 0.8 * step});
      flight.placed = true;
    }
    EXPECT_EQ(flight.held.size(), 3U) << lap;
  }
}

TEST(PointPlaces, AChangedPlaceIsRetiredAndReplacedButNotWhileTheFlightIsUnplaced) {
  for (const bool placed : {false, true}) {
    Flight later = mapped().next();
    later.placed = placed;
    EXPECT_TRUE(later.look({2}, kMiddle).dropped.empty());
    later.look({2}, kMiddle);
    EXPECT_EQ(later.held.contains(0), !placed);
    EXPECT_TRUE(later.held.contains(1));
  }
}

TEST(PointPlaces, DarknessRetiresNothingAndIsNotKept) {
  Flight later = mapped().next();
  later.placed = true;
  for (int i = 0; i < 3; ++i) EXPECT_FALSE(later.look({.gain = 0.005}, kMiddle).kept);
  EXPECT_TRUE(later.held.contains(0));
}

TEST(PointPlaces, GroundFarBelowIsLeftToThePatches) {
  const Room field{.half_size = {200, 200, 30}};
  EXPECT_FALSE(Flight().look(field, {{0, 0, 0}, 0, -kPi / 2}).kept);
  EXPECT_TRUE(Flight().look(field, {{0, 0, 27}, 0, -kPi / 2}).kept);
}

TEST(PointPlaces, APadAloneDoesNotFindAFlightInAMapButHoldsOneThatIsPlaced) {
  const Stance parked{{0, 0, 1.2}, 0, -kPi / 2}, above{{0, 0, -0.5}, 0, -kPi / 2},
      away{{2.2, 0, -0.5}, 0, -kPi / 2};
  Flight first;
  for (const Stance& stance : {parked, above, away}) first.look({}, stance);
  for (const bool placed : {false, true}) {
    Flight later = first.next();
    later.look({}, {{0, 0, 1.1}, 0, -kPi / 2}, 2);
    later.placed = placed;
    EXPECT_EQ(later.look({}, above).matches.empty(), !placed);
    EXPECT_FALSE(later.look({}, away).matches.empty());
  }
}

TEST(PointPlaces, EqualInputGivesEqualOutput) {
  const Flight first = mapped();
  const PlaceFindings one = first.next().look({}, kBeside), other = first.next().look({}, kBeside);
  EXPECT_EQ(one.matches.at(0).offset.position, other.matches.at(0).offset.position);
  EXPECT_EQ(one.matches.at(0).offset.covariance, other.matches.at(0).offset.covariance);
}

TEST(PointPlaces, APictureOfAnotherSizeOrASceneOfNansGivesNothing) {
  PointPlaces places(kPinhole);
  std::vector<std::uint8_t> pixels(320 * 240);
  dunlin::test::Random random;
  for (std::uint8_t& pixel : pixels) pixel = static_cast<std::uint8_t>(random.uniform(0, 255));
  Scene scene;
  EXPECT_FALSE(places.look({0, {0, 160, 120, 160, pixels.data()}, scene}).kept);
  scene.camera.rotation.setConstant(std::nan(""));
  EXPECT_FALSE(places.look({1, {5'000'000'000, 320, 240, 320, pixels.data()}, scene}).kept);
  scene = {};
  EXPECT_TRUE(places.look({2, {10'000'000'000, 320, 240, 320, pixels.data()}, scene}).kept);
  EXPECT_TRUE(well_formed(*places.view(2)));
  EXPECT_EQ(places.view(1), nullptr);
}

TEST(PointView, NumbersThatNoViewHasAreRefused) {
  const PointView sound{.points = {{{}, {32767, 0, 0}, 400, 0.5F, 0.1F}}};
  EXPECT_TRUE(well_formed(sound));
  const auto spoilt = [&](auto change) {
    PointView view = sound;
    change(view);
    return !well_formed(view);
  };
  EXPECT_TRUE(spoilt([](PointView& view) { view.points[0].direction = {}; }));
  EXPECT_TRUE(spoilt([](PointView& view) { view.points[0].inverse_range = std::nanf(""); }));
  EXPECT_TRUE(spoilt([](PointView& view) { view.view_T_camera.rotation.w = 0; }));
  EXPECT_TRUE(spoilt([](PointView& view) { view.points.resize(2000, view.points[0]); }));
}

// A file may hold any view that is well formed.
TEST(PointView, AnyWellFormedViewGivesNoMatchOrAFiniteOne) {
  const PointView present = *mapped().view(0);
  std::vector<Descriptor> descriptors;
  for (const ViewPoint& point : present.points) descriptors.push_back(point.descriptor);
  dunlin::test::Random random;
  const auto extreme = [&] {
    return std::array{0.0F, 1e-38F, 1e-6F, 0.3F, 1e4F}[static_cast<std::size_t>(random.uniform(0, 5))];
  };
  for (int trial = 0; trial < 150; ++trial) {
    PointView odd = present;
    odd.half_width = std::min(extreme(), 1.57F);
    odd.tilt_sigma = std::min(extreme(), 3.0F);
    odd.points.resize(trial % 7 == 0 ? trial / 7 : odd.points.size());
    const float inverse_range = extreme(), sigma = extreme();
    for (ViewPoint& point : odd.points) {
      point.inverse_range = trial % 2 == 0 ? inverse_range : extreme();
      point.inverse_range_sigma = trial % 3 == 0 ? extreme() : sigma;
      if (trial % 5 == 0) point.direction = {32767, 0, 0};
      if (trial % 11 == 0) point.pitch = trial % 2 == 0 ? 1 : 65535;
    }
    ASSERT_TRUE(well_formed(odd));
    if (const auto verified = verify(odd, present, descriptors)) {
      const PlaceMatch& match = verified->match;
      EXPECT_TRUE(std::isfinite(match.offset.position.sum() + match.offset.covariance.sum() + match.scale +
                                match.strength))
          << trial;
    }
  }
}

TEST(ViewStore, ALongFlightIsThinnedEvenlyAndKeepsItsTakeOff) {
  const auto view = std::make_shared<const PointView>();
  constexpr PlaceId kViews = 4 * ViewStore::kMostViews;
  for (const bool restored : {false, true}) {
    ViewStore store;
    std::vector<PlaceId> dropped;
    for (PlaceId id = 0; id < kViews; ++id) {
      store.add(id, view);
      if (!restored) store.thin(dropped);
    }
    store.thin(dropped);
    const std::span<const StoredView> held = store.views();
    ASSERT_EQ(held.size(), ViewStore::kMostViews);
    EXPECT_EQ(held.size() + dropped.size(), kViews);
    EXPECT_EQ(held[5].id, 5U);
    for (std::size_t i = 1; i < held.size(); ++i) ASSERT_LE(held[i].id - held[i - 1].id, 8U) << i;
  }
}

}  // namespace
}  // namespace dunlin::place_recognition::test
