// From one frame's detections to objects in the world.
#pragma once

#include <variant>

#include "objects/grounds.hpp"
#include "objects/roster.hpp"
#include "terrain/camera_head.hpp"

namespace dunlin::objects {

class Spotter {
 public:
  /// What the frame was taken from, and of.
  struct Setting {
    const terrain::CameraHead& head;
    const terrain::Exposure& exposure;
    const terrain::Vantage& vantage;
    const terrain::Mapper& mapper;
  };

  explicit Spotter(std::shared_ptr<const MapLayer> elevation) : grounds_(std::move(elevation)) {}

  void add(const terrain::Vantage& vantage) { grounds_.add(vantage); }
  /// `time` is the exposure's, on the IMU's clock.
  void add(const Detections& detections, Nanoseconds time, const Setting& setting, Output& out);
  void refuse(const Detections& detections, std::string_view reason, Output& out);
  void expire(Nanoseconds time, Output& out) { roster_.expire(time, out.events); }
  void summarise(Summary& summary) const;

 private:
  struct Placed {
    Located located;  // with the errors that change from one frame to the next
    Mat3 lasting;     // and those that do not, which no number of frames may average away
    GroundSource source;
  };

  /// Or why not.
  std::variant<Placed, const char*> place(const Detection& detection, const Setting& setting);
  void refuse(Nanoseconds stamp, const Detection& detection, std::string_view reason, Output& out);

  Grounds grounds_;
  Roster roster_;
  std::optional<Nanoseconds> last_stamp_;
  Nanoseconds last_time_ = std::numeric_limits<Nanoseconds>::min();
  SourceSummary counts_{"detections"};
  std::int64_t on_level_ = 0;
  std::string first_refusal_;
};

}  // namespace dunlin::objects
