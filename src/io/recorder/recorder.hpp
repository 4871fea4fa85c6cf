// The flight recorder: everything that went in and came out, in one MCAP file.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "core/sensors/depth_image.hpp"
#include "core/sensors/measurement.hpp"
#include "dunlin/calibration.hpp"
#include "dunlin/results.hpp"
#include "dunlin/tracker_result.hpp"

namespace dunlin {
struct InputNote;
struct Setpoint;
}  // namespace dunlin

namespace dunlin::recorder {

struct RecorderOptions {
  std::filesystem::path file;  // never overwritten; its folders are made
  Calibration calibration;
  std::optional<CameraCalibration> depth_camera;
  std::vector<CameraCalibration> other_cameras;  // numbered from 1: the further cameras, then the rest
  int jpeg_quality = 92;                         // 0: lossless
  std::string settings;                          // text, kept as metadata
  std::uintmax_t reserve_bytes = 64 << 20;       // of the disk, left for everything else
  bool notes_input_order = false;
};

struct RecorderStatus {
  std::int64_t bytes = 0, dropped = 0;
  std::string stopped;  // why; empty while it records, and after a whole recording
};

/// Any thread may call `add` and `status`; neither waits for the disk or for an encoder.
class Recorder {
 public:
  /// Never throws for a problem with the disk: `status` tells of it.
  explicit Recorder(RecorderOptions options);
  ~Recorder();
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;

  void add(const Measurement& measurement);
  void add(std::shared_ptr<const StampedImage> image, int camera = 0);
  void add(std::shared_ptr<const DepthImage> depth);
  void add(const std::vector<InputNote>& order);
  void add(const TrackerResult& result);
  void add(const State& state);
  /// One stamped 0 takes the stamp of whatever else was recorded last, or is recorded first.
  void add(const Event& event);
  void add(const Setpoint& setpoint);
  void add(const std::vector<InnovationRecord>& innovations, const std::vector<StateEstimates>& estimates);

  [[nodiscard]] RecorderStatus status() const;
  /// Writes what is queued and the summary, and closes the file.
  RecorderStatus finish();

 private:
  class Workers;
  std::unique_ptr<Workers> workers_;
};

}  // namespace dunlin::recorder
