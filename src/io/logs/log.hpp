// A recorded flight, whatever its format, as one stream of measurements in the order of time.
#pragma once

#include <span>

#include "io/logs/choice.hpp"
#include "io/logs/frame_times.hpp"
#include "io/logs/recording/sample_rows.hpp"
#include "io/logs/tone_mapper.hpp"

namespace dunlin {

/// The constructor and next() throw InputError for what cannot be used.
class Log final : public MeasurementStream {
 public:
  using Rows = std::function<std::optional<SampleRow>()>;

  explicit Log(const std::filesystem::path& path, const LogOptions& options = {});

  [[nodiscard]] const Calibration& calibration() const override { return choice_.calibration; }
  std::optional<Measurement> next() override;
  void rewind();

  /// Whether next() gives the frames of every camera that can navigate, and calibration() has them all. Until
  /// this is called it is the chosen camera alone. It rewinds.
  void use_further_cameras(bool used);
  /// Those in use, in the order of their numbers.
  [[nodiscard]] std::span<const FurtherStream> further_cameras() const {
    return further_.empty() ? std::span<const FurtherStream>() : *further_streams_;
  }
  /// From 0 to 1.
  [[nodiscard]] double progress() const;

  /// What has been passed over so far.
  [[nodiscard]] std::vector<std::string> warnings() const { return recording_.warnings.messages(); }
  void warn(std::string_view kind, std::string message) { recording_.warnings.add(kind, std::move(message)); }
  /// A TUM file of the true path that came with the log, or an empty path.
  [[nodiscard]] std::filesystem::path truth() const { return recording_.truth; }
  [[nodiscard]] const Recording& recording() const { return recording_; }
  [[nodiscard]] const SensorChoice& choice() const { return choice_; }

  /// Of the chosen stream, from its start. An IMU in two halves is joined at the gyro's stamps.
  [[nodiscard]] Rows rows(StreamKind kind) const;
  /// The stream that gives the IMU its stamps; null if there is none.
  [[nodiscard]] const Stream* inertial() const;

  /// A video's clock has nothing to do with the IMU's until it is placed.
  [[nodiscard]] bool camera_adrift() const { return video_ && !camera_shift_; }
  /// Added to the camera's stamps.
  [[nodiscard]] Nanoseconds camera_shift() const { return camera_shift_.value_or(0); }
  /// Added to the receiver's stamps.
  [[nodiscard]] Nanoseconds receiver_shift() const { return receiver_shift_; }
  /// All three rewind.
  void shift_receiver(Nanoseconds shift);
  void shift_camera(Nanoseconds shift);
  void turn_camera(const Quaternion& body_R_camera);

  [[nodiscard]] FrameTimes frame_times(const Stream& camera) const;

  /// The frames of any camera of the log, at their best times.
  class Frames {
   public:
    Frames(const Log& log, const Stream& camera);
    [[nodiscard]] std::optional<Nanoseconds> next_time() const {
      return stamp_ ? std::optional(time_) : std::nullopt;
    }
    /// Moves on. Nothing if the frame is not there after all.
    std::optional<StoredFrame> take();
    [[nodiscard]] std::string place() const { return reader_->place(); }

   private:
    void advance();

    const Stream* camera_;
    Stream::Reader stamps_;
    FrameTimes times_;
    std::unique_ptr<FrameReader> reader_;
    ToneMapper tones_;
    std::optional<SampleRow> stamp_;
    Nanoseconds time_ = 0;
  };

 private:
  struct Channel {
    StreamKind kind;
    Rows rows;
    std::optional<SampleRow> head;
  };

  std::optional<Measurement> take_frame();
  std::optional<Measurement> take_further_frame(int camera);

  Recording recording_;
  SensorChoice choice_;
  bool video_;
  std::optional<Nanoseconds> camera_shift_;
  Nanoseconds receiver_shift_ = 0;
  std::vector<Channel> channels_;
  std::optional<Frames> frames_;
  std::optional<std::vector<FurtherStream>> further_streams_;  // once they have been chosen
  std::vector<Frames> further_;
  Nanoseconds now_ = 0, frames_checked_to_ = std::numeric_limits<Nanoseconds>::min();
  bool any_frame_ = false;
  std::string last_problem_;
};

}  // namespace dunlin
