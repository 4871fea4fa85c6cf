// What a detector would have found in the frames, with the truth behind it.
#pragma once

#include "dunlin/ground.hpp"
#include "sensors/camera_model.hpp"
#include "sim/render/shot.hpp"
#include "sim/world/world.hpp"

namespace dunlin::sim {

class Camera;

struct TrueObject {
  int number = 0;                                         ///< from 1; 0 for a false detection
  Vec3 position = Vec3::Zero(), velocity = Vec3::Zero();  ///< of its foot
};

struct DetectedFrame {
  Detections detections;
  std::vector<TrueObject> truth;  ///< of each
};

/// Puts the scenario's objects into the world.
void release_objects(const Scenario& scenario, const Camera& camera, std::uint64_t seed, World& world);

class Detector {
 public:
  Detector(const ObjectSpec& spec, const CameraCalibration& camera, const World& world, std::uint64_t seed);

  /// Shots must come in order. Nothing for one that it passes over, or finds nothing in.
  std::optional<DetectedFrame> look(Nanoseconds stamp, const Shot& shot);

 private:
  ObjectSpec spec_;
  CameraModel lens_;
  double readout_s_, due_s_ = 0;
  const World& world_;
  Random random_;
};

}  // namespace dunlin::sim
