// A video's telemetry as a function of time. Subtitles repeat each fix for many frames and round it, so they
// are smoothed, and never across a jump.
#pragma once

#include "estimation/photogrammetry/evidence/flight_frame.hpp"

namespace dunlin::photogrammetry {

/// One quantity that is sampled and then held.
class HeldSignal {
 public:
  struct SignalSample {
    double time_s, value;
  };
  struct SignalReading {
    double value, rate, sigma;
  };

  HeldSignal() = default;
  /// In the order of time. It changes by no more than `jump` in a moment, and by `agility` per second
  /// squared.
  HeldSignal(const std::vector<SignalSample>& samples, double jump, double agility);

  /// At `time_s + lag_s`, in the unbroken run that has `time_s`. Nothing in a long gap.
  [[nodiscard]] std::optional<SignalReading> at(double time_s, double lag_s) const;

 private:
  [[nodiscard]] std::size_t nearest(double time_s) const;

  std::vector<SignalSample> samples_;  // without the repeats
  std::vector<int> runs_;              // of each
  double period_s_ = 0, agility_ = 0;
};

class TelemetryTrack {
 public:
  TelemetryTrack(std::span<const Telemetry> track, const FlightFrame& frame);

  /// Of the picture at that time, if places and angles lag by `lag_s`.
  [[nodiscard]] StatedPose at(double time_s, const Vec2& lag_s) const;
  /// What a zoom of nothing refers to.
  [[nodiscard]] double end_s() const { return cues_.back().time_s; }
  [[nodiscard]] const Telemetry& lens_reference() const { return lens_reference_; }

 private:
  struct TrackCue {
    double time_s;
    StatedPose stated;
  };

  std::vector<TrackCue> cues_;
  std::array<HeldSignal, kPoseAxes> signals_;
  Telemetry lens_reference_;
};

}  // namespace dunlin::photogrammetry
