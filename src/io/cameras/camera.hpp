// A camera that keeps trying: V4L2 or a GStreamer pipeline.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "core/sensors/depth_image.hpp"
#include "core/sensors/measurement.hpp"
#include "dunlin/results.hpp"

namespace dunlin::cameras {

struct CapturedFrame {
  Nanoseconds time = 0;                  // the middle of the exposure, on the clock of host_now()
  std::optional<std::int64_t> sequence;  // the driver's count
  double exposure_s = 0;                 // 0 if unknown
  std::variant<Image, DepthImage> content;
  bool on_flight_clock = false;  // `time` is on that one instead, which the camera shares with the IMU
};

struct Hints {
  double blur_px_per_s = 0;       // how fast the picture moves
  std::vector<TagSighting> tags;  // lately in view
};

struct CameraOptions {
  std::string source;         // the path of a V4L2 device, or "gst:PIPELINE"
  int width = 0, height = 0;  // the calibration's
  bool depth = false, control_exposure = true;
};

/// For one thread, though any may ask for `trouble` and `lost`.
class Camera {
 public:
  virtual ~Camera() = default;
  /// Waits for about 100 ms at most, and longer only while a driver opens or closes.
  virtual std::optional<CapturedFrame> next() = 0;
  virtual void hint(const Hints& hints) = 0;
  /// Why no frames come, and what to try; empty if they do.
  [[nodiscard]] virtual std::string trouble() const = 0;
  /// Frames that the driver dropped or spoilt.
  [[nodiscard]] virtual std::int64_t lost() const = 0;
};

/// Throws InputError only for what can never work. A device that is absent, unplugged, stalled
/// or ended is opened again until it returns.
std::unique_ptr<Camera> open_camera(const CameraOptions& options);

class System;
/// With a stand-in for the kernel.
std::unique_ptr<Camera> open_camera(const CameraOptions& options, std::shared_ptr<System> system);

}  // namespace dunlin::cameras
