// Keeps the feature tracks of a video, and chooses its keyframes.
#pragma once

#include "dunlin/measurements.hpp"
#include "estimation/photogrammetry/bundle/network.hpp"

namespace dunlin::photogrammetry {

struct TrackSighting {
  std::uint64_t track = 0;
  Eigen::Vector2f pixel, flow;
};

struct VideoFrame {
  Nanoseconds time = 0;
  bool keyframe = false;
  bool after_cut = false;
  std::vector<TrackSighting> sightings;  ///< in the order of their tracks; only some, but in a keyframe
};

class VideoTracks {
 public:
  explicit VideoTracks(int longer_side) : longer_side_(longer_side) {}

  /// Returns whether it is a keyframe. The one before it may become one too, as may the last.
  bool add(const TrackedFrame& tracked);
  /// How far the view has moved in all, in longer sides.
  [[nodiscard]] double travel() const { return travel_; }

  /// Makes the network's points. Its stations must be the keyframes.
  void add_points(Network& network) const;
  [[nodiscard]] const std::vector<VideoFrame>& frames() const { return frames_; }

 private:
  double longer_side_, travel_ = 0;
  std::vector<VideoFrame> frames_;
  std::size_t keyframe_ = 0;  // the last that is not just the newest
};

}  // namespace dunlin::photogrammetry
