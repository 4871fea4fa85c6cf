#include "odometry/health.hpp"

#include <fmt/core.h>

#include <utility>

namespace dunlin {
namespace {

constexpr int kMinPoints = 10;
constexpr double kMemorySeconds = 0.5;
constexpr double kDegradedShare = 0.5, kLostShare = 0.75;  // of measurements rejected
constexpr double kUnaidedSeconds = 2.5;                    // before it is called lost
constexpr double kCalmSeconds = 0.5;                       // before it is called good again

}  // namespace

void Health::lose(Nanoseconds now, const std::string& reason, std::vector<Event>& events) {
  if (tracking_ != Tracking::lost) events.push_back({now, "tracking_lost", reason});
  tracking_ = Tracking::lost;
  last_trouble_ = now;
}

void Health::add(Nanoseconds now, int points, const VisualOutcome& outcome, bool still,
                 std::vector<Event>& events) {
  const double fade = std::exp(-to_seconds(now - std::exchange(last_frame_, now)) / kMemorySeconds);
  fused_ = fade * fused_ + outcome.fused + (still ? points : 0);
  rejected_ = fade * rejected_ + outcome.rejected;
  const double share = rejected_ / (fused_ + rejected_ + kMinPoints);
  if (still || outcome.fused > std::max(outcome.rejected, 2)) last_fused_ = now;

  const bool blind = points < kMinPoints;
  if (!blind && share <= kDegradedShare && to_seconds(now - last_fused_) <= kUnaidedSeconds) {
    if (tracking_ != Tracking::good && last_fused_ > last_trouble_ &&
        to_seconds(now - last_trouble_) > kCalmSeconds) {
      tracking_ = Tracking::good;
      events.push_back(
          {now, "tracking_recovered", fmt::format("{} points are followed and agree with the IMU", points)});
    }
    return;
  }

  const std::string reason = blind ? fmt::format("only {} points can be followed", points)
                             : share > kDegradedShare
                                 ? fmt::format("{:.0f}% of the tracks disagree with the IMU", 100 * share)
                                 : std::string("no track lasts long enough to be used");
  if (share > kLostShare || to_seconds(now - last_fused_) > kUnaidedSeconds) return lose(now, reason, events);
  if (tracking_ == Tracking::good) {
    tracking_ = Tracking::degraded;
    events.push_back({now, "tracking_degraded", reason});
  }
  last_trouble_ = now;
}

}  // namespace dunlin
