// The fast mode: what a tracker would have found in each picture, without the picture.
#pragma once

#include <vector>

#include "core/sensors/camera_model.hpp"
#include "dunlin/measurements.hpp"
#include "sim/outdoor/renderer/shot.hpp"
#include "sim/outdoor/worlds/world.hpp"

namespace dunlin::sim {

class PointTracks {
 public:
  PointTracks(const TrackSpec& spec, const CameraCalibration& camera, const World& world, std::uint64_t seed);

  /// As the second camera of a pair: while `leader` has points, it has those, with the same ids. The leader
  /// must outlive it.
  void pair_with(const PointTracks& leader);

  /// Shots must come in order.
  std::vector<TrackPoint> observe(const Shot& shot);

 private:
  struct Track {
    std::uint64_t id;
    Vec3 position, velocity;
    double last_s;  // the track ends after this
    double slip_s;  // from then on, the pixel is off by `slip`
    Vec2 slip, pixel;
  };

  [[nodiscard]] std::optional<Vec2> project(const Shot& shot, const Vec3& position, double row_guess) const;
  [[nodiscard]] bool usable(const Vec2& pixel) const;
  [[nodiscard]] bool hidden(const Shot& shot, const Vec3& position) const;
  bool follow(const Shot& shot, Track& track) const;
  [[nodiscard]] int crowding(const std::vector<int>& filled, int cell) const;
  void replenish(const Shot& shot);
  bool borrow(const Shot& shot);
  bool start_track(const Shot& shot, const Vec2& pixel, double strength);

  TrackSpec spec_;
  CameraCalibration camera_;
  CameraModel model_;
  const World& world_;
  const PointTracks* leader_ = nullptr;
  Random random_;
  double reach_;  // farther points are lost in the haze, m
  int columns_, rows_;
  std::vector<double> strengths_;  // for each grid cell, how much contrast it needs to find a corner
  std::vector<Track> tracks_;
  std::uint64_t next_id_ = 1, last_borrowed_ = 0, shots_ = 0;
  double previous_s_ = 0;
};

}  // namespace dunlin::sim
