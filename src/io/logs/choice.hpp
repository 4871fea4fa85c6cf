// Which of a log's sensors are used, and with which calibration.
#pragma once

#include "io/logs/recording/recording.hpp"

namespace dunlin {

/// What to use in place of the log's own. What is empty replaces nothing.
struct LogOptions {
  std::vector<std::filesystem::path> calibrations;
  std::filesystem::path gnss;
  bool use_gnss = true;
  std::filesystem::path mask, landmarks, video;
  std::string imu, camera;  ///< streams' names; "none" for no camera
  /// To describe or convert a log, which then needs no IMU and no calibration.
  bool lenient = false;
  bool detections = false;  ///< come from its camera, which then needs no frames
};

/// A camera that can navigate beside the chosen one.
struct FurtherStream {
  const Stream* stream = nullptr;
  CameraCalibration calibration;
};

class SensorChoice {
 public:
  /// Reads the options' files into the recording too. Throws InputError.
  SensorChoice(Recording& recording, const LogOptions& options);

  /// Null if there is none. For an IMU in two halves, `imu` has none, and `gyro` and `accel` have one each.
  [[nodiscard]] const Stream* operator[](StreamKind kind) const {
    return chosen_[static_cast<std::size_t>(kind)];
  }
  /// One line for each kind that offered a choice, and for each thing that was presumed.
  [[nodiscard]] const std::vector<std::string>& notes() const { return notes_; }
  /// For any camera of the log; nothing if it has none.
  [[nodiscard]] std::optional<CameraFile> calibration_of(const Stream& camera) const;

  /// Every other camera that has frames, a calibration and a mount; none if the options name one camera. The
  /// notes then say how they are numbered, and the warnings why any is left out.
  std::vector<FurtherStream> choose_further_cameras();
  /// Those that follow the first in the file that was given, with their mounts on the body.
  [[nodiscard]] std::vector<CameraFile> other_given_cameras() const;

  Calibration calibration;
  bool knows_rotation = true;  ///< of the camera

 private:
  const Stream* choose(StreamKind kind, const std::string& wanted, const std::string& preferred,
                       const char* flag);
  void choose_imu(const LogOptions& options, const std::string& preferred);
  void choose_camera(const LogOptions& options);
  [[nodiscard]] CameraFile on_body(CameraFile file) const;
  void calibrate_camera(const LogOptions& options);

  Recording& recording_;
  std::array<const Stream*, static_cast<std::size_t>(StreamKind::other) + 1> chosen_{};
  std::vector<CameraFile> given_cameras_;
  std::vector<std::string> notes_;
  bool one_camera_ = false;
};

}  // namespace dunlin
