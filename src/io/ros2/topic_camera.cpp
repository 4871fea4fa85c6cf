#include "io/ros2/topic_camera.hpp"

#include <thread>

#include "io/ros2/sensor_messages.hpp"

namespace dunlin::ros2 {
namespace {

class TopicCamera final : public cameras::Camera {
 public:
  TopicCamera(TopicReader& pictures, RosClock& clock, cameras::CameraOptions options)
      : pictures_(pictures), clock_(clock), options_(std::move(options)) {}

  std::optional<cameras::CapturedFrame> next() override {
    if (clock_.leads() && !clock_.flight_minus_host()) {
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
      return std::nullopt;
    }
    if (taken_.empty()) {
      pictures_.wait(std::chrono::milliseconds(100));
      taken_ = pictures_.take();
    }
    if (taken_.empty()) return std::nullopt;
    const RosMessage message = std::move(taken_.front());
    taken_.pop_front();
    try {
      cameras::CapturedFrame frame = picture_of(message.view(), options_, tones_);
      stamp(frame, message);
      pictures_.report("");
      return frame;
    } catch (const InputError& error) {
      pictures_.report(error.what());
      return std::nullopt;
    }
  }

  void hint(const cameras::Hints& /*hints*/) override {}  // the exposure is the driver's business
  [[nodiscard]] std::string trouble() const override { return pictures_.status().trouble; }
  [[nodiscard]] std::int64_t lost() const override {
    const TopicStatus status = pictures_.status();
    return status.lost + status.refused;
  }

 private:
  void stamp(cameras::CapturedFrame& frame, const RosMessage& message) {
    frame.on_flight_clock = clock_.leads();
    const std::optional<Nanoseconds> time =
        clock_.leads() ? clock_.flight_time(frame.time, message.arrived)
                       : clock_.host_time(frame.time, message.arrived, message.arrived_unix);
    if (!time) throw InputError("its stamps are seconds away from the IMU's. Stamp both on one clock");
    frame.time = *time;
  }

  TopicReader& pictures_;
  RosClock& clock_;
  cameras::CameraOptions options_;
  std::deque<RosMessage> taken_;
  ToneMapper tones_;
};

}  // namespace

std::unique_ptr<cameras::Camera> open_topic_camera(TopicReader& pictures, RosClock& clock,
                                                   const cameras::CameraOptions& options) {
  return std::make_unique<TopicCamera>(pictures, clock, options);
}

}  // namespace dunlin::ros2
