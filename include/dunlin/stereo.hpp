// Depth from two cameras.
#pragma once

#include <memory>

#include "dunlin/calibration.hpp"
#include "dunlin/measurements.hpp"

namespace dunlin {

class Stereo {
 public:
  /// The two look the same way, from places that are apart across their view. Throws InputError.
  Stereo(const CameraCalibration& first, const CameraCalibration& second);
  ~Stereo();
  Stereo(Stereo&&) noexcept;
  Stereo& operator=(Stereo&&) noexcept;

  /// Of the depth that comes out: a pinhole at the first camera's place.
  [[nodiscard]] const CameraCalibration& camera() const;

  /// For frames taken at the same moment. Blank and repeating surfaces give no reading. The values last until
  /// the next call.
  [[nodiscard]] DepthFrame depth(const Frame& first, const Frame& second);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace dunlin
