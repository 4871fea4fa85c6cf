// A video's feature tracks and its subtitles, without the pictures, and how well they are solved.
#pragma once

#include <functional>

#include "estimation/photogrammetry/reconstruction.hpp"

namespace dunlin::test {

struct FilmedPose {
  Vec3 position;
  double pitch_deg = -90, yaw_deg = 0, zoom = 1;
  int shot = 0;  ///< no track outlives one
};

struct FilmPlan {
  double seconds = 30;
  std::function<FilmedPose(double)> path;
  bool states_angles = false, states_focal = false;
  double fix_period_s = 0.2, rounding = 0.1, yaw_error_deg = 4;
  /// Where the track says that it is, given the time and the truth.
  std::function<Vec3(double, const Vec3&)> receiver;
  unsigned seed = 1;
};

struct FilmScore {
  Reconstruction solved;
  double by_pictures = 0;  ///< the share of the frames
  /// The worst of all frames, in their own sigmas.
  double position_sigmas = 0, attitude_sigmas = 0, focal_sigmas = 0;
  double attitude_deg = 0, focal_error = 0;  ///< the worst
  /// Of the points, against the ground that their pixels truly show.
  double ground_rms = 0, ground_inside = 1, height_error = 0;
};

constexpr double kFilmLagSeconds = 0.5;

FilmScore solve_film(const FilmPlan& plan);
/// With the subtitles of `other`.
FilmScore solve_film(const FilmPlan& plan, const FilmPlan& other);

/// From 0 to 1 between two times, smoothly.
double eased(double time_s, double from_s, double to_s);

}  // namespace dunlin::test
