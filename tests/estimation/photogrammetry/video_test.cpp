#include <gmock/gmock.h>

#include "estimation/photogrammetry/film_plans.hpp"

namespace dunlin::test {
namespace {

std::string said(const Reconstruction& solved, SolverFinding::Kind kind) {
  const auto found = std::ranges::find(solved.findings, kind, &SolverFinding::kind);
  return found == solved.findings.end() ? "" : found->text;
}

// The worst of some 150 frames, in three dimensions.
void expect_honest(const FilmScore& score) {
  EXPECT_GT(score.by_pictures, 0.97);
  EXPECT_TRUE(score.solved.track_fits);
  EXPECT_THAT(said(score.solved, SolverFinding::Kind::misfit), testing::Not(testing::HasSubstr("another")));
  EXPECT_LT(score.position_sigmas, 4.5);
  EXPECT_LT(score.attitude_sigmas, 4.5);
  EXPECT_LT(score.focal_sigmas, 3.5);
  EXPECT_GT(score.ground_inside, 0.93);
}

TEST(Video, EveryWayOfFlyingIsSolvedWithinItsSigmas) {
  for (const auto& [name, plan] : travelling_plans()) {
    SCOPED_TRACE(name);
    const FilmScore score = solve_film(plan);
    expect_honest(score);
    EXPECT_GT(score.solved.points.size(), 300);

    EXPECT_LT(score.attitude_deg, 6);
    EXPECT_LT(score.ground_rms, 15);
  }
}

TEST(Video, ACameraThatGoesNowhereStaysWithinItsSigmas) {
  for (const auto& [name, plan] : standing_plans()) {
    SCOPED_TRACE(name);
    const FilmScore score = solve_film(plan);
    expect_honest(score);
    EXPECT_EQ(said(score.solved, SolverFinding::Kind::no_heading).empty(), plan.states_angles);
  }
}

TEST(Video, APanGivesTheFocalLengthAndAStopTheLag) {
  const FilmScore score = solve_film(travelling_plans().at("StopAndPan"));
  EXPECT_LT(score.focal_error, 0.015);
  EXPECT_LT(std::abs(score.height_error), 2);
  EXPECT_THAT(said(score.solved, SolverFinding::Kind::lag), testing::ContainsRegex("by 0\\.[45]"));
}

TEST(Video, FromStraightAboveTheDepthIsSaidToBeInDoubt) {
  const Reconstruction solved = solve_film(travelling_plans().at("Down")).solved;
  const SolvedPoint& point = solved.points.at(0);
  const Mat3 covariance = solved.views[point.view].shared.at(point.position);
  EXPECT_GT(covariance(2, 2), square(4));
  EXPECT_LT(covariance(1, 1), square(3));
  EXPECT_THAT(said(solved, SolverFinding::Kind::focal_length), testing::HasSubstr("say little"));
}

TEST(Video, CutsZoomsAndAReversedYawAreTold) {
  const auto told = [](const char* name, SolverFinding::Kind kind) {
    return said(solve_film(travelling_plans().at(name)).solved, kind);
  };
  EXPECT_THAT(told("Cuts", SolverFinding::Kind::cut), testing::HasSubstr("2 times"));
  EXPECT_THAT(told("HiddenZoom", SolverFinding::Kind::zoom), testing::ContainsRegex("to (1\\.9|2\\.0)"));
  EXPECT_THAT(told("ReversedYaw", SolverFinding::Kind::wrong_yaw),
              testing::ContainsRegex("about 1[78]. degrees"));
  EXPECT_EQ(told("Tilt", SolverFinding::Kind::zoom), "");
}

TEST(Video, TheTrackOfAnotherFlightDoesNotFit) {
  const auto straight = [](double t) { return heading_north(t, -60); };
  const auto circling = [](double t, const Vec3&) {
    return Vec3(70 * std::cos(t / 7), 70 * std::sin(t / 7), -60);
  };
  const auto still = [](double, const Vec3&) { return Vec3(0, 0, -60); };
  const auto going = [](double t, const Vec3&) { return Vec3(8 * t, 0, -60); };
  EXPECT_FALSE(solve_film({.path = straight, .receiver = circling}).solved.track_fits);
  EXPECT_FALSE(solve_film({.path = straight, .receiver = still}).solved.track_fits);
  EXPECT_FALSE(solve_film({.path = panning, .receiver = going}).solved.track_fits);
}

TEST(Video, AnotherTrackIsNotExplainedByAZoomOverAnAbyss) {
  for (unsigned seed = 1; seed <= 4; ++seed) {
    const FilmPlan plan{.seconds = 36,
                        .path = [](double t) { return stopping(t, -50); },
                        .receiver = [](double t, const Vec3&) { return Vec3(8 * t, 0, -60); },
                        .seed = seed};
    EXPECT_FALSE(solve_film(plan).solved.track_fits) << seed;
  }
}

TEST(Video, TracksThatWereMixedUpDoNotFit) {
  std::map<std::string, FilmPlan> plans = travelling_plans();
  plans.merge(standing_plans());
  for (const auto& [video, track] : {std::pair("Down", "StopAndPan"),
                                     {"Down", "Climb"},
                                     {"Ahead", "Hover"},
                                     {"Orbit", "BareHover"},
                                     {"Sideways", "BareClimb"},
                                     {"Tilt", "TakeOff"},
                                     {"BareHover", "Pan"},
                                     {"BareClimb", "StatedZoom"}}) {
    FilmPlan other = plans.at(track);
    other.seconds = plans.at(video).seconds;
    EXPECT_FALSE(solve_film(plans.at(video), other).solved.track_fits) << video << " with " << track;
  }
}

TEST(Video, AHoverThatZoomsInIsNotTakenForAnother) {
  const auto looking = [](double t) {
    return FilmedPose{{0, 0, -60}, -40, 30 * eased(t, 5, 25), 1 + 3 * eased(t, 10, 14)};
  };
  for (unsigned seed = 1; seed <= 5; ++seed)
    EXPECT_TRUE(solve_film({.path = looking, .states_angles = true, .seed = seed}).solved.track_fits) << seed;
}

TEST(Video, OneThatWasTrimmedAtEitherEndStaysWithinItsSigmas) {
  for (const auto path : {heading_north, stopping}) {
    const FilmPlan whole{.seconds = 32.5, .path = [=](double t) { return path(t, -60); }};
    for (const double start_s : {0.0, 2.5}) {
      SCOPED_TRACE(start_s);
      expect_honest(solve_film({.path = [=](double t) { return path(t + start_s, -60); }}, whole));
    }
  }
}

FilmPlan stated_pitch(double pitch_deg) {
  return {.path = [=](double t) { return heading_north(t, pitch_deg); },
          .states_angles = true,
          .states_focal = true};
}

// As when one route is flown twice.
TEST(Video, ATrackWithAnotherPitchIsRefusedOrStaysWithinItsSigmas) {
  for (const auto& [filmed, stated] : {std::pair(-90, -45), {-90, -20}, {-45, -90}, {-45, -60}})
    EXPECT_FALSE(solve_film(stated_pitch(filmed), stated_pitch(stated)).solved.track_fits)
        << filmed << stated;
  for (const auto& [filmed, stated] : {std::pair(-90, -80), {-60, -45}}) {
    const FilmScore score = solve_film(stated_pitch(filmed), stated_pitch(stated));
    EXPECT_TRUE(!score.solved.track_fits || score.attitude_sigmas < 4.5) << filmed << stated;
  }
}

}  // namespace
}  // namespace dunlin::test
