// The photos of a flight that has a log: those of another camera, or else the log's own frames.
#pragma once

#include "commands/run/geo_txt.hpp"
#include "io/logs/log.hpp"
#include "ui/report/run_summary.hpp"

namespace dunlin {

class RunFiles;

struct PhotoOptions {
  std::filesystem::path folder;
  std::optional<Nanoseconds> start;  ///< the first photo's time, on the log's clock
};

class FlightPhotos {
 public:
  /// Finds each photo's time, before any work is done. Throws InputError if that cannot be done.
  FlightPhotos(const PhotoOptions& options, const Log& log, bool on_gimbal, Warnings& warnings);

  /// Writes geo.txt, if the states are on the Earth and there are photos. The summary gets notes and
  /// warnings.
  void write(std::span<const State> states, RunFiles& files, RunSummary& summary) const;

 private:
  struct TimedPhoto {
    std::string file;
    Nanoseconds time;
  };

  void list_frames(const Log& log);
  void time_photos(const PhotoOptions& options, const Log& log, Warnings& warnings);

  std::vector<TimedPhoto> photos_;
  std::size_t given_ = 0;  // by the user
  double time_sigma_s_ = 0;
  bool fixed_camera_;  // the log's own, whose attitude is known
  Nanoseconds camera_shift_;
  std::string note_;
};

}  // namespace dunlin
