// The frames of a flight with a log, as posed pictures.
#pragma once

#include "dunlin/results.hpp"
#include "io/logs/log.hpp"
#include "mapping/mosaic/shot.hpp"

namespace dunlin {

class FlightShots {
 public:
  /// The first camera's frames, as they go to the Navigator.
  void add(std::span<const Measurement> measurements);
  void add(const Output& output);

  /// From the smoothed states. Frames while tracking was lost, or between states far apart, have no pose.
  /// Seconds count from `start`.
  std::vector<mosaic::CameraShot> pose(std::span<const State> states, CameraCalibration camera,
                                       std::span<const GimbalAngles> angles, Nanoseconds start);
  /// Of those shots. The log and this must outlive it. `video` is the file that was given for the camera, if
  /// any.
  [[nodiscard]] mosaic::PictureSource source(const Log& log, const std::filesystem::path& video) const;

 private:
  struct HeadingSigma {
    Nanoseconds time;
    double sigma;
  };

  [[nodiscard]] double heading_sigma(const State& state) const;
  [[nodiscard]] mosaic::PictureSource video_source(const Log& log, const std::filesystem::path& video) const;

  std::vector<Nanoseconds> stamps_, posed_;
  std::vector<HeadingSigma> headings_;
};

/// How far down the flight began, if it began at rest.
std::optional<double> take_off_level(std::span<const State> states);

}  // namespace dunlin
