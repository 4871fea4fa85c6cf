// The IMU and the receiver in a GoPro's metadata track.
#pragma once

#include <map>

#include "io/logs/gopro/gpmf.hpp"
#include "io/logs/recording/recording.hpp"

namespace dunlin {

/// The body's axes are the camera's: forward along the lens, right and down.
class GoproSensors {
 public:
  /// One packet of the track, about a second long, with its time in the video. Give them in order.
  void add(std::string_view payload, double start_s, double duration_s);
  /// Adds a stream for each sensor, on the video's clock.
  void finish(Recording& recording);

 private:
  /// Samples have no stamps: a sensor's are evenly spaced, by a clock of its own.
  struct Sensor {
    struct Batch {
      std::size_t first = 0;  ///< among the rows
      double count_before = 0, start_s = 0, duration_s = 0;
      std::optional<double> stamp_s;  ///< of its first sample, on the camera's clock
    };
    StreamKind kind = StreamKind::other;
    std::vector<Batch> batches;
    std::vector<std::array<float, 3>> vectors;
    /// Latitude, longitude, height, and the aircraft's own clock or NaN.
    std::vector<std::array<double, 4>> fixes;
    bool above_sea = false;

    [[nodiscard]] std::size_t size() const { return vectors.size() + fixes.size(); }
  };

  void add_stream(const gpmf::Nest& stream, std::string_view device, Sensor::Batch batch);
  [[nodiscard]] std::vector<double> times_of(const Sensor& sensor) const;

  std::map<std::string, Sensor> sensors_;
  std::optional<double> first_frame_stamp_s_;
  bool damaged_ = false;
};

}  // namespace dunlin
