// Footage's poses as a run's states, and as the rows of cameras.csv.
#pragma once

#include "commands/footage/posed_footage.hpp"
#include "commands/run/geo_txt.hpp"
#include "dunlin/results.hpp"
#include "io/logs/atomic_file.hpp"

namespace dunlin {

struct FootagePath {
  /// The body carries the camera at its usual tilt. So it is level in most pictures, and has a yaw when the
  /// camera looks straight down.
  Pose body_T_camera;
  std::vector<State> states;  ///< one for each entry that has a pose
};

FootagePath make_path(const Footage& footage, const PosedFootage& posed);

void write_cameras(const Footage& footage, const PosedFootage& posed, AtomicFile& file);
/// A video's frames are named as FFmpeg would write them with %06d.jpg.
std::vector<PlacedPhoto> placed_photos(const Footage& footage, const PosedFootage& posed);

}  // namespace dunlin
