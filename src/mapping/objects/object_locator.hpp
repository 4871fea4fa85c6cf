// From one frame's detections to objects in the world.
#pragma once

#include <variant>

#include "mapping/objects/detection_tally.hpp"
#include "mapping/objects/history.hpp"
#include "mapping/objects/object_tracker.hpp"
#include "mapping/terrain/camera_head.hpp"

namespace dunlin::objects {

class ObjectLocator {
 public:
  /// What the frame was taken from, and of.
  struct Setting {
    const terrain::CameraHead& head;
    const terrain::ExposurePose& exposure;
    const terrain::Vantage& vantage;
    const terrain::Mapper& mapper;
  };

  /// With `remember`, it keeps what smoothed() needs.
  ObjectLocator(std::shared_ptr<const MapLayer> elevation, bool remember)
      : grounds_(std::move(elevation)), remember_(remember) {}

  void add(const terrain::Vantage& vantage) {
    grounds_.add(vantage);
    history_.add(vantage);
  }
  /// `time` is the exposure's, on the IMU's clock.
  void add(const Detections& detections, Nanoseconds time, const Setting& setting, Output& out);
  void refuse(const Detections& detections, std::string_view reason, Output& out);
  void expire(Nanoseconds time, Output& out) { roster_.expire(time, out.events); }
  void summarise(Summary& summary) const { tally_.summarise(summary); }
  [[nodiscard]] std::vector<ObjectState> smoothed(std::span<const State> states) {
    return history_.place(states, grounds_);
  }

 private:
  struct Placed {
    Located located;  // with the errors that change from one frame to the next
    Mat3 lasting;     // and those that do not
    LineOfSight sight;
  };

  /// Or why not.
  std::variant<Placed, const char*> place(const Detection& detection, const Setting& setting,
                                          terrain::TerrainView& mapped);

  Grounds grounds_;
  bool remember_;
  DetectionHistory history_;
  ObjectTracker roster_;
  std::optional<Nanoseconds> last_stamp_;
  Nanoseconds last_time_ = std::numeric_limits<Nanoseconds>::min();
  DetectionTally tally_;
};

}  // namespace dunlin::objects
