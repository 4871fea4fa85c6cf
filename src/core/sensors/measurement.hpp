// The one stream that logs, live links and the simulator all produce.
#pragma once

#include <cstdint>
#include <optional>
#include <variant>
#include <vector>

#include "core/sensors/sensor_table.hpp"
#include "dunlin/calibration.hpp"

namespace dunlin {

/// An 8-bit grey picture that owns its pixels, row by row with no padding.
struct Image {
  int width = 0, height = 0;
  std::vector<std::uint8_t> pixels;
};

struct StampedImage {
  Nanoseconds time = 0;
  Image image;
  int camera = 0;

  [[nodiscard]] Frame frame() const {
    return {time, image.width, image.height, image.width, image.pixels.data(), camera};
  }
};

using Measurement =
    SensorSampleOr<ImuSample, StampedImage, TrackedFrame, VelocitySample, GnssFix, LandmarkSighting>;

inline Nanoseconds time_of(const Measurement& measurement) {
  return std::visit([](const auto& m) { return m.time; }, measurement);
}

/// The number of the camera that gave a frame; nothing for any other measurement.
inline std::optional<int> camera_of(const Measurement& measurement) {
  if (const auto* picture = std::get_if<StampedImage>(&measurement)) return picture->camera;
  if (const auto* points = std::get_if<TrackedFrame>(&measurement)) return points->camera;
  return std::nullopt;
}

/// Measurements in the order of their stamps; at equal stamps, frames come last.
class MeasurementStream {
 public:
  virtual ~MeasurementStream() = default;
  [[nodiscard]] virtual const Calibration& calibration() const = 0;
  /// Nothing at the end.
  virtual std::optional<Measurement> next() = 0;
};

/// Hands a measurement to the matching `add` of a Navigator.
template <class Sink>
void feed(Sink& sink, const Measurement& measurement) {
  std::visit(
      [&](const auto& m) {
        if constexpr (requires { m.frame(); }) {
          sink.add(m.frame());
        } else {
          sink.add(m);
        }
      },
      measurement);
}

}  // namespace dunlin
