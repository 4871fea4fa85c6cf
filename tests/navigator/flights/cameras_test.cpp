// Several cameras. `camera1` begins as a copy of the first, 10 cm to its right.
#include "bench/steady_leg.hpp"
#include "flying.hpp"
#include "sim/outdoor/files/scenario_file.hpp"

namespace dunlin::test {
namespace {

using Changes = std::vector<std::string>;

Changes operator+(Changes first, const Changes& more) {
  first.insert(first.end(), more.begin(), more.end());
  return first;
}

const Changes kLow{"vehicle.height=3", "duration_s=20"};
const Changes kCruising = kLow + Changes{"vehicle.speed=2", "vehicle.path=straight", "duration_s=12"};
const Changes kPair{"camera1.enabled=true"}, kApart{"camera.tilt_deg=0", "camera1.tilt_deg=90"};

void expect_untroubled(const Trial& trial) {
  EXPECT_EQ(trial["degraded_s"] + trial["lost_s"], 0);
  EXPECT_LT(trial["longest_gap_s"], 0.2);
  EXPECT_GT(trial["within_3_sigma"], 0.95);
  EXPECT_LT(trial["ate_m"], 0.25);
}

TEST(Cameras, APairStartsAtOnceWithTrueScaleAtRestOrInSteadyMotion) {
  for (const Changes& flight : {kLow, kCruising}) {
    const Trial trial = fly("multirotor", flight + kPair);
    expect_untroubled(trial);
    EXPECT_LE(trial["start_s"], 0.3);
    EXPECT_NEAR(trial["scale"], 1, 0.01);
    EXPECT_THAT(trial.summary().warnings, ::testing::IsEmpty());
    EXPECT_EQ(trial.summary().further_cameras.at(0).paired_with, 0);
  }
}

TEST(Cameras, APairThatIsNotTriggeredTogetherDoesSoToo) {
  const Trial trial = fly("multirotor", kCruising + Changes{"camera1.phase_s=0.031"});
  expect_untroubled(trial);
  EXPECT_LE(trial["start_s"], 0.35);
  EXPECT_NEAR(trial["scale"], 1, 0.01);
}

TEST(Cameras, EachMayBeBlindedInTurn) {
  for (const Changes& rig : {kPair, kApart, kApart + Changes{"camera1.rate_hz=7"}}) {
    const Trial trial = fly("multirotor", kLow + rig + Changes{"camera.blank=7,12", "camera1.blank=14,19"});
    expect_untroubled(trial);
    EXPECT_EQ(trial.times_of("camera_dropped").size(), 2);
    EXPECT_EQ(trial.times_of("camera_resumed").size(), 2);
    EXPECT_THAT(trial.summary().warnings, warns_of("Camera 0 was blind"));
  }
}

TEST(Cameras, TheFirstMayFallSilentOrNeverSpeak) {
  for (const Changes& rig : {kPair, kApart + Changes{"camera1.rate_hz=30"}}) {
    for (const char* silence : {"camera.silent=0,30", "camera.silent=8,14"})
      expect_untroubled(fly("multirotor", kLow + rig + Changes{silence}));
  }
}

TEST(Cameras, APairNeedNotHaveTheFirstCameraInIt) {
  const Trial trial = fly("multirotor", kCruising + Changes{"camera.tilt_deg=90", "camera1.tilt_deg=20",
                                                            "camera2.tilt_deg=20", "camera.silent=0,6"});
  expect_untroubled(trial);
  EXPECT_LE(trial["start_s"], 0.3);
  EXPECT_EQ(trial.summary().further_cameras.at(1).paired_with, 1);
}

TEST(Cameras, AtAltitudeAPairDoesAsOneCameraDoesEvenIfItIsBent) {
  const Trial one = fly("square", {"duration_s=15"});
  for (const char* change : {"camera1.enabled=true", "camera1.turn_error_deg=0,-1,0"}) {
    const Trial pair = fly("square", {"duration_s=15", change});
    EXPECT_EQ(pair["start_s"], one["start_s"]);
    EXPECT_NEAR(pair["ate_m"], one["ate_m"], 0.02 * one["ate_m"]);
  }
}

TEST(Cameras, WhatIsWrongWithTheSecondIsNamedAndCorrected) {
  for (const auto& [fault, words] : {std::pair("camera1.turn_error_deg=0,1,0", "turned by 1.0"),
                                     {"camera1.position_error=0.02,0,0", "not the stated 120 mm"},
                                     {"camera1.time_offset_s=0.05", "ms early"},
                                     {"camera1.focal_error=0.03", "0.97"}}) {
    const Trial trial = fly("multirotor", kLow + Changes{fault});
    expect_untroubled(trial);
    EXPECT_THAT(trial.summary().warnings, warns_of(words));
    EXPECT_LT(trial["link_error_deg"], 0.05) << fault;
    EXPECT_LT(trial["link_error_mm"], 2) << fault;
    EXPECT_NEAR(trial["link_error_ms"], 0, 1) << fault;
  }
}

TEST(Cameras, OneThatCannotBeCorrectedIsLeftOut) {
  for (const Changes& rig :
       {kApart + Changes{"camera1.turn_error_deg=0,0,180"}, kApart + Changes{"camera1.time_offset_s=0.7"},
        Changes{"camera1.time_offset_s=0.7"}}) {
    const Trial trial = fly("multirotor", kLow + rig);
    EXPECT_EQ(trial["lost_s"], 0);
    EXPECT_GT(trial["within_3_sigma"], 0.95);
    EXPECT_THAT(trial.summary().warnings, warns_of("Camera 1 kept disagreeing"));
  }
}

TEST(Cameras, OneWhoseClockIsFarOffHoldsNoOtherUp) {
  for (const Nanoseconds shift : {-3'600'000'000'000, 3'600'000'000'000}) {
    for (const int wrong : {0, 1}) {
      sim::Simulation simulation(
          sim::load_scenario("multirotor", kLow + kPair + Changes{"fast=true", "duration_s=10"}), 1);
      Navigator navigator(simulation.calibration());
      while (std::optional<Measurement> next = simulation.next()) {
        auto* frame = std::get_if<TrackedFrame>(&*next);
        if (frame != nullptr && frame->camera == wrong &&
            frame->time > simulation.start_time() + to_nanoseconds(4))
          frame->time += shift;
        feed(navigator, *next);
      }
      const std::vector<State> states = navigator.take().states;
      EXPECT_GT(std::ranges::count(states, Tracking::good, &State::tracking), 185);
      EXPECT_LE(states.back().time, simulation.end_time());
    }
  }
}

TEST(Cameras, RenderedIndoorsAPairStartsInMidLegAndHoldsItsScale) {
  const auto figures = dunlin::fly(SteadyLeg{.seconds = 6, .shrink = 2, .rate_hz = 20});
  EXPECT_LE(figures.at("late_start_s"), 0.3);
  EXPECT_LT(figures.at("late_drift_m"), 0.12);  // 2% of the leg, by which one camera's scale is off
  EXPECT_LT(figures.at("pair_drift_m"), 0.06);
}

TEST(Cameras, AFrameOfACameraThatIsNotCalibratedIsRefused) {
  const CameraCalibration camera{320, 240, 200, 200, 160, 120};
  Navigator navigator({.camera = camera, .further_cameras = {camera}});
  navigator.add(TrackedFrame{1, {}, 1});
  EXPECT_THROW(navigator.add(TrackedFrame{2, {}, 2}), InputError);
  EXPECT_THROW(navigator.add(TrackedFrame{2, {}, -1}), InputError);
  EXPECT_THROW(Navigator({.further_cameras = {camera}}), InputError);
}

}  // namespace
}  // namespace dunlin::test
