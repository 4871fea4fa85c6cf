// What the flight showed to be wrong with its calibration or its sensors, as warnings for the user.
#pragma once

#include <string>
#include <vector>

#include "estimation/imu/imu_clock.hpp"
#include "estimation/imu/imu_screen.hpp"
#include "estimation/visual_inertial/odometry.hpp"

namespace dunlin {

/// Times are told in seconds since `begun`. Unless `with_camera`, only the IMU is spoken of.
void warn_of_rig(const Rig& given, const Diagnosis& diagnosis, bool with_camera, Nanoseconds begun,
                 std::vector<std::string>& warnings);
void warn_of_frames(const FrameCounts& frames, double jitter_s, Nanoseconds begun,
                    std::vector<std::string>& warnings);
void warn_of_imu(const ImuClock& clock, const ImuScreen& screen, std::vector<std::string>& warnings);
void warn_of_sources(const std::vector<SourceSummary>& sources, std::vector<std::string>& warnings);
void warn_of_landmarks(const SourceSummary& landmarks, std::vector<std::string>& warnings);

}  // namespace dunlin
