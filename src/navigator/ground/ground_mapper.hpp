// Maps the ground and locates what is seen on it, from whichever pipeline carries the pose. It only listens:
// nothing that it finds goes back into the navigation.
#pragma once

#include "core/sensors/measurement.hpp"
#include "dunlin/map.hpp"
#include "dunlin/settings.hpp"
#include "estimation/visual_inertial/inputs.hpp"
#include "mapping/objects/object_locator.hpp"
#include "mapping/terrain/attitude_smoother.hpp"
#include "navigator/ground/datum_survey.hpp"
#include "navigator/ground/following.hpp"

namespace dunlin {

class GroundMapper {
 public:
  GroundMapper(const Calibration& calibration, const Settings& settings, const Map& map);

  /// Frames and detections wait for a vantage that has reached their time. One that is `anew` is in another
  /// local frame than the last, which is laid on that one.
  void add(terrain::Vantage vantage, bool anew);
  void add(const FrameInput& frame, const StampedImage& picture, const TrackedFrame& points);
  void add(const Detections& detections);
  void add(const GimbalAngles& angles);
  void follow(Nanoseconds time, const Detection& box) { following_.add(time, box); }
  /// Of the camera that gives the frames.
  void refine(const terrain::Mounting& mounting) { head_.value().refine(mounting); }
  void finish();

  /// Of that camera, at an IMU time near the newest vantage's.
  [[nodiscard]] std::optional<Mat3> body_R_camera(Nanoseconds time) const;
  [[nodiscard]] const terrain::Mapper& mapper() const { return mapper_; }
  [[nodiscard]] std::vector<ObjectState> smoothed_objects(std::span<const State> states) {
    return spotter_.smoothed(states);
  }
  void take(Output& output);
  void summarise(Summary& summary) const;

 private:
  struct Waiting {
    Detections detections;
    bool own_camera;  // the one that gives the frames
  };

  [[nodiscard]] bool reached(Nanoseconds stamp, const terrain::CameraHead& head) const;
  [[nodiscard]] const terrain::CameraHead& head_of(const Waiting& waiting) const;
  void join(terrain::Vantage& vantage, bool anew);
  void queue(Waiting waiting);
  void map(const FrameInput& frame);
  void spot(const Waiting& waiting);
  void catch_up();

  bool mapping_;
  std::optional<terrain::CameraHead> head_, detector_head_;
  terrain::Vantages vantages_;
  std::optional<Nanoseconds> began_;
  std::optional<Transform> local_T_source_;
  std::optional<terrain::AttitudeSmoother> steadier_;
  terrain::Mapper mapper_;
  DatumSurvey datum_;
  objects::ObjectLocator spotter_;
  Following following_;
  std::deque<FrameInput> frames_;
  std::deque<FrameTime> frame_times_;
  std::deque<Waiting> detections_;
  std::vector<terrain::PointSighting> views_;
  Output output_;
};

}  // namespace dunlin
