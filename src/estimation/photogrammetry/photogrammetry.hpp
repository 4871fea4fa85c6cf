// From grey pictures and what the drone said of them to a Reconstruction, with no IMU and no calibration.
// Pictures are read only during the call that takes them. Equal input gives equal output.
#pragma once

#include <functional>
#include <memory>

#include "core/sensors/telemetry.hpp"
#include "dunlin/map.hpp"
#include "dunlin/measurements.hpp"
#include "estimation/photogrammetry/reconstruction.hpp"

namespace dunlin {

/// Is told the share that is done.
using SolverProgress = std::function<void(double)>;

class VideoSolver {
 public:
  /// What it wants of a video: no more than this, and as near as the video allows.
  static constexpr int kLongestSide = 960;
  static constexpr double kFramesPerSecond = 10;

  /// The whole track, in the order of time, at any rate. Of the map, the orthophoto and the elevation count.
  VideoSolver(std::vector<Telemetry> track, Map map);
  ~VideoSolver();

  /// In the order of time, and all of one size.
  void add(const Frame& frame);
  /// Once. Throws InputError if nothing has a position.
  Reconstruction solve(const SolverProgress& progress = {});

 private:
  struct VideoWork;
  std::unique_ptr<VideoWork> work_;
};

class PhotoSolver {
 public:
  /// A larger photo is reduced to this. One of 1000 pixels or more is enough.
  static constexpr int kLongestSide = 1600;

  explicit PhotoSolver(Map map);
  ~PhotoSolver();

  /// In the order of taking. The telemetry's lens may be for any size of the same picture.
  void add(const Frame& photo, const Telemetry& telemetry);
  /// Once. Throws InputError if nothing has a position.
  Reconstruction solve(const SolverProgress& progress = {});

 private:
  struct PhotoWork;
  std::unique_ptr<PhotoWork> work_;
};

}  // namespace dunlin
