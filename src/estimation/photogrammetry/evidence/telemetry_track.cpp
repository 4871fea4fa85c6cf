#include "estimation/photogrammetry/evidence/telemetry_track.hpp"

#include <Eigen/LU>

#include "core/geometry/time.hpp"
#include "core/math/statistics.hpp"

namespace dunlin::photogrammetry {

HeldSignal::HeldSignal(const std::vector<SignalSample>& samples, double jump, double agility)
    : agility_(agility) {
  constexpr double kLongestHold = 1, kJumpSeconds = 0.25;
  std::vector<double> gaps, holds;
  for (std::size_t i = 1, last = 0; i < samples.size(); ++i) {
    gaps.push_back(samples[i].time_s - samples[i - 1].time_s);
    if (samples[i].value == samples[last].value) continue;
    holds.push_back(samples[i].time_s - samples[last].time_s);
    last = i;
  }
  period_s_ =
      std::max(median(gaps), holds.empty() ? kLongestHold : std::min(quantile(holds, 0.3), kLongestHold));
  SignalSample changed = samples.empty() ? SignalSample{} : samples.front();
  double speed = 0;
  for (const SignalSample& sample : samples) {
    int run = 0;
    if (!samples_.empty()) {
      const double gap_s = sample.time_s - samples_.back().time_s,
                   step = sample.value - samples_.back().value;
      // A value that outlasts its period is news again, unless it stopped faster than anything can.
      const double held_s = sample.time_s - changed.time_s;
      if (step == 0 && (gap_s < 1.4 * period_s_ || speed > 2 * agility * held_s)) continue;
      if (step != 0) {
        speed = std::abs(step) > jump ? 0 : std::abs(step) / std::max(held_s, period_s_);
        changed = sample;
      }
      run = runs_.back() + (std::abs(step) > jump * std::max(1.0, gap_s / kJumpSeconds) ? 1 : 0);
    }
    samples_.push_back(sample);
    runs_.push_back(run);
  }
}

std::size_t HeldSignal::nearest(double time_s) const {
  const std::size_t after =
      std::ranges::upper_bound(samples_, time_s, {}, &SignalSample::time_s) - samples_.begin();
  if (after == 0) return 0;
  if (after == samples_.size()) return after - 1;
  const double since_s = time_s - samples_[after - 1].time_s;
  return since_s > 1.5 * period_s_ && samples_[after].time_s - time_s < since_s ? after : after - 1;
}

std::optional<HeldSignal::SignalReading> HeldSignal::at(double time_s, double lag_s) const {
  constexpr double kLongestGap = 2, kValueWindow = 0.35, kRateWindow = 1;
  if (samples_.empty()) return std::nullopt;
  const std::size_t own = nearest(time_s);
  if (std::abs(samples_[own].time_s - time_s) > kLongestGap + 1.5 * period_s_) return std::nullopt;
  const double wanted_s = time_s + lag_s;
  double gap_s = HUGE_VAL;
  // A parabola through the samples, which fade with a sigma of `window_s`; and their scatter about it.
  const auto parabola = [&](double window_s) -> std::pair<Vec3, double> {
    const double reach_s = 3 * window_s + std::abs(samples_[own].time_s - wanted_s);
    Mat3 normal = Vec3(1e-12, 1e-6, 1e-3).asDiagonal();
    Vec3 sum = Vec3::Zero();
    double squares = 0;
    for (std::size_t i = nearest(wanted_s - reach_s); i < samples_.size(); ++i) {
      const double from_s = samples_[i].time_s - wanted_s, value = samples_[i].value - samples_[own].value;
      if (from_s > reach_s) break;
      if (runs_[i] != runs_[own]) continue;
      const Vec3 powers(1, from_s, from_s * from_s);
      const double weight = std::exp(-square(from_s / window_s) / 2) + 1e-6;
      normal += weight * powers * powers.transpose();
      sum += weight * value * powers;
      squares += weight * value * value;
      gap_s = std::min(gap_s, std::abs(from_s));
    }
    const Vec3 fit = normal.inverse() * sum;
    return {fit, std::sqrt(std::max(squares - fit.dot(sum), 0.0) / normal(0, 0))};
  };
  // Noise in the rate would pass for knowledge of the lag, so it is smoothed more.
  const double rate = parabola(std::max(kRateWindow, period_s_)).first[1];
  const auto [fit, scatter] = parabola(std::max({kValueWindow, 0.8 * period_s_, gap_s}));
  return SignalReading{samples_[own].value + fit[0], rate,
                       std::hypot(scatter, agility_ * square(std::max(gap_s - period_s_, 0.0)) / 2)};
}

TelemetryTrack::TelemetryTrack(std::span<const Telemetry> track, const FlightFrame& frame) {
  constexpr double kPlaceJump = 12, kAngleJump = radians(60), kAcceleration = 3,
                   kTurnAcceleration = radians(20);
  const auto reference = std::ranges::find_if(
      track, [](const Telemetry& each) { return stated_magnification(each).has_value(); });
  lens_reference_ = reference == track.end() ? track.front() : *reference;
  const double unzoomed = stated_magnification(lens_reference_).value_or(0);
  double magnification = unzoomed, rounding = 0;
  for (const Telemetry& each : track) {
    StatedPose& stated = cues_.emplace_back(TrackCue{to_seconds(each.time), frame.stated(each)}).stated;
    if (each.focal_length.has_value() == lens_reference_.focal_length.has_value())
      magnification = stated_magnification(each).value_or(magnification);
    stated.zoom = magnification - unzoomed;
    if (each.place) rounding = std::max(rounding, each.place->rounding);
  }
  std::ranges::stable_sort(cues_, {}, &TrackCue::time_s);
  for (int axis = 0; axis < kPoseAxes; ++axis) {
    std::vector<HeldSignal::SignalSample> samples;
    for (const TrackCue& cue : cues_) {
      if (!cue.stated.value[axis]) continue;
      double value = *cue.stated.value[axis];
      if (axis == kYaw && !samples.empty())
        value += 2 * kPi * std::round((samples.back().value - value) / (2 * kPi));
      samples.push_back({cue.time_s, value});
    }
    signals_[axis] = axis < kRoll ? HeldSignal(samples, kPlaceJump + rounding, kAcceleration)
                                  : HeldSignal(samples, kAngleJump, kTurnAcceleration);
  }
}

StatedPose TelemetryTrack::at(double time_s, const Vec2& lag_s) const {
  constexpr double kZoomDoubtSeconds = 1;
  const auto cue_at = [&](double at_s) {
    return std::max(std::ranges::upper_bound(cues_, at_s, {}, &TrackCue::time_s), cues_.begin() + 1) - 1;
  };
  StatedPose stated = cue_at(time_s)->stated;
  stated.zoom = cue_at(time_s + lag_s[kAngleLag])->stated.zoom;
  stated.zooming = std::any_of(cue_at(time_s - kZoomDoubtSeconds), cue_at(time_s + 2 * kZoomDoubtSeconds) + 1,
                               [&](const TrackCue& cue) { return cue.stated.zoom != stated.zoom; });
  for (int axis = 0; axis < kPoseAxes; ++axis) {
    const auto reading = signals_[axis].at(time_s, lag_s[axis < kRoll ? kPlaceLag : kAngleLag]);
    stated.value[axis] = reading ? std::optional(reading->value) : std::nullopt;
    if (!reading) continue;
    stated.rate[axis] = reading->rate;
    stated.sigma[axis] = std::hypot(stated.sigma[axis], reading->sigma);
  }
  if (!stated.value[kNorth] || !stated.value[kEast])
    stated.value[kNorth] = stated.value[kEast] = std::nullopt;
  if (!stated.value[kRoll]) stated.value[kRoll] = 0;
  return stated;
}

}  // namespace dunlin::photogrammetry
