// The thread that speaks with the autopilot. It waits for nothing else, so its output keeps its pace.
#pragma once

#include "dunlin/settings.hpp"
#include "live/board.hpp"
#include "live/feeds/herald.hpp"
#include "live/feeds/place_feed.hpp"
#include "live/feeds/setpoint_feed.hpp"
#include "live/task.hpp"

namespace dunlin::live {

class Bridge final : public Task {
 public:
  /// `samples`, if there are any, are played in place of the autopilot's sensors. `bearing` is as for
  /// PlaceFeed. Throws InputError.
  Bridge(Board& board, const Settings& settings, const Pose& body_T_imu, double bearing,
         std::unique_ptr<MeasurementStream> samples);

  void turn() override;
  void finish() override;

 private:
  void wait() const;
  void play();
  /// True if there was an IMU sample.
  bool note_readings();
  void send_pose(Nanoseconds now);
  void steer(const SetpointFeed::Message& message);
  void send_obstacles(Nanoseconds now);
  void keep_house();

  Board& board_;
  bool steering_;
  std::unique_ptr<MeasurementStream> samples_;
  std::optional<Measurement> next_sample_;
  link::Autopilot autopilot_;
  link::Autopilot::News news_;
  PoseFeed poses_;
  PlaceFeed places_;
  SetpointFeed setpoints_;
  Herald herald_;
  Liaison liaison_;
  Nanoseconds pose_due_ = 0, house_due_ = 0, counted_since_ = 0;  // on the host's clock
  Nanoseconds sectors_sent_ = 0;
  int counted_ = 0;
  bool begun_ = false, sensed_ = false;
};

}  // namespace dunlin::live
