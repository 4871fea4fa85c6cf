// Gathers the frames of several cameras into the sets that the odometry takes. The first camera that is
// giving frames sets the pace, and each other camera's newest frame rides with it, so they need not be
// triggered together.
#pragma once

#include <optional>
#include <vector>

#include "navigator/local/front_end.hpp"
#include "navigator/local/swap_check.hpp"

namespace dunlin {

class FrameSets {
 public:
  FrameSets(std::span<const CameraCalibration> cameras, const Transform& imu_T_body, const Rig& rig);

  /// That camera's stamp, on the first camera's clock.
  [[nodiscard]] Nanoseconds common_stamp(int camera, Nanoseconds stamp) const {
    return stamp + feeds_[camera].shift;
  }

  /// False if it is not newer than that camera's last, or too many are waiting. `now` is the IMU's time.
  template <class AnyFrame>
  bool add(const AnyFrame& frame, std::optional<Nanoseconds> now) {
    if (!feeds_[frame.camera].front_end.add(frame)) return false;
    note_arrival(frame.camera, now);
    return true;
  }
  /// A set with no frames was made at that common stamp.
  void add_missing(Nanoseconds stamp) { last_set_ = stamp + first_offset_; }
  /// From now on no camera is waited for.
  void finish() { finished_ = true; }

  /// Whether a frame is waiting that will give a set.
  [[nodiscard]] bool waiting() const;
  /// When the IMU has not come, and no more frames can wait for it: the time that it must be taken to have
  /// reached.
  [[nodiscard]] std::optional<Nanoseconds> overdue() const;
  /// The camera that leads the next set, if that is complete when the IMU is at `time`.
  [[nodiscard]] std::optional<int> ready(Nanoseconds time) const;
  void pop(int lead, const ImuHistory& imu, FrameSet& set, TrackerTap& tap);

  void beware_of_traffic();
  [[nodiscard]] const FrontEnd& front_end(int camera) const { return feeds_[camera].front_end; }
  /// The second cameras of pairs that were found swapped. Their frames are `missing` from then on.
  [[nodiscard]] CameraSet swapped() const { return swapped_; }

 private:
  struct CameraFeed {
    FrontEnd front_end;
    int leader;
    Nanoseconds shift;
    Nanoseconds last = 0, period = 0;  // on the IMU's clock
    bool heard = false;
    std::optional<SwapCheck> swap_check;  // of a pair's second camera
  };

  void note_arrival(int camera, std::optional<Nanoseconds> now);
  /// Of its first waiting frame that is newer than the last set.
  [[nodiscard]] std::optional<Nanoseconds> next_time(int camera) const;
  [[nodiscard]] Nanoseconds tolerance(int lead, int camera) const;
  [[nodiscard]] bool complete(int lead, Nanoseconds time, bool patient) const;
  void make_common(int camera, FrameSet& set) const;
  void withhold_if_swapped(int camera, FrameSet& set);

  std::vector<CameraFeed> feeds_;
  Nanoseconds first_offset_;
  std::optional<Nanoseconds> newest_, last_set_;
  Nanoseconds heard_at_ = 0;  // the IMU's time when a frame last came
  CameraSet swapped_;
  bool finished_ = false;
};

}  // namespace dunlin
