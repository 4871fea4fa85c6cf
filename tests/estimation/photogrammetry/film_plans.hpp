// The ways in which people fly and film.
#pragma once

#include <map>

#include "estimation/photogrammetry/synthetic_video.hpp"

namespace dunlin::test {

inline FilmedPose heading_north(double time_s, double pitch_deg) { return {{8 * time_s, 0, -60}, pitch_deg}; }

/// It flies north, stops from 12 s to 22 s, and flies east.
inline FilmedPose stopping(double time_s, double pitch_deg) {
  return {
      {80 * eased(time_s, -2, 12), 80 * eased(time_s, 22, 36), -60}, pitch_deg, 90 * eased(time_s, 14, 20)};
}

inline FilmedPose zooming(double time_s, double pitch_deg) {
  FilmedPose pose = heading_north(time_s, pitch_deg);
  pose.zoom = 1 + eased(time_s, 10, 14) - 0.5 * eased(time_s, 20, 21);
  return pose;
}

inline FilmedPose panning(double time_s) { return {{0, 0, -60}, -35, 70 + 200 * eased(time_s, 5, 25)}; }

inline FilmedPose cutting(double time_s) {
  if (time_s < 12) return heading_north(time_s, -50);
  if (time_s < 22) return {{300, 400 - 6 * time_s, -45}, -90, -90, 1, 1};
  return {{-5 * time_s, 5 * time_s, -80}, -30, 100, 1, 2};
}

/// Each shows enough for its ground to be placed.
inline std::map<std::string, FilmPlan> travelling_plans() {
  return {
      {"Down", {.path = [](double t) { return heading_north(t, -90); }}},
      {"Ahead", {.path = [](double t) { return heading_north(t, -20); }, .states_focal = true}},
      {"Backward",
       {.path =
            [](double t) {
              return FilmedPose{{8 * t, 0, -60}, -45, 170};
            }}},
      {"Sideways",
       {.path =
            [](double t) {
              return FilmedPose{{8 * t, 0, -60}, -40, 90};
            }}},
      {"Orbit",
       {.path =
            [](double t) {
              return FilmedPose{{-70 * std::cos(t / 9), -70 * std::sin(t / 9), -50}, -35, degrees(t / 9)};
            }}},
      {"StopAndPan", {.seconds = 36, .path = [](double t) { return stopping(t, -40); }}},
      {"StopAndSpin",
       {.seconds = 36, .path = [](double t) { return stopping(t, -90); }, .states_angles = true}},
      {"Tilt", {.path = [](double t) { return heading_north(t, -90 + 65 * eased(t, 15, 20)); }}},
      {"TakeOff",
       {.path =
            [](double t) {
              return FilmedPose{{120 * eased(t, 14, 32), 0, -4 - 56 * eased(t, 0, 15)}, -55, 10};
            }}},
      {"StatedZoom", {.path = [](double t) { return zooming(t, -60); }, .states_focal = true}},
      {"HiddenZoom", {.path = [](double t) { return zooming(t, -45); }}},
      {"HiddenZoomDown", {.path = [](double t) { return zooming(t, -90); }, .states_angles = true}},
      {"Cuts", {.seconds = 32, .path = cutting}},
      {"CoarseTrack",
       {.seconds = 36, .path = [](double t) { return stopping(t, -60); }, .fix_period_s = 1, .rounding = 11}},
      {"Glitch",
       {.path = [](double t) { return heading_north(t, -60); },
        .receiver = [](double t, const Vec3& at) -> Vec3 {
          return at + Vec3(0, t > 12 && t < 16 ? 25 : 0, 0);
        }}},
      {"ReversedYaw",
       {.path = [](double t) { return heading_north(t, -70); }, .states_angles = true, .yaw_error_deg = 180}},
  };
}

inline std::map<std::string, FilmPlan> standing_plans() {
  const auto hover = [](double) { return FilmedPose{{0, 0, -60}, -50, 130}; };
  return {
      {"Hover", {.path = hover, .states_angles = true, .states_focal = true}},
      {"BareHover", {.path = hover}},
      {"Pan", {.path = panning, .states_angles = true}},
      {"BarePan", {.path = panning}},
      {"Climb",
       {.path =
            [](double t) {
              return FilmedPose{{0, 0, -20 - 2 * t}, -70, 200};
            },
        .states_angles = true}},
      {"BareClimb",
       {.path =
            [](double t) {
              return FilmedPose{{0, 0, -20 - 2 * t}, -70, 200};
            }}},
  };
}

}  // namespace dunlin::test
