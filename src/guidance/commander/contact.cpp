#include "guidance/commander/contact.hpp"

#include "core/geometry/time.hpp"

namespace dunlin::commander {

ContactDetector::Verdict ContactDetector::add(Nanoseconds now, const Climb& climb) {
  constexpr double kLeastAsked = 0.09, kBrisk = 0.7, kSluggish = 0.25, kStep = 0.05;
  constexpr double kStoppedSeconds = 0.4, kStuckSeconds = 3, kSpinUpSeconds = 10;
  constexpr double kHop = 1.5, kAfterHopSeconds = 1.5;
  if (climb.asked < kLeastAsked) {
    *this = {};
    return Verdict::none;
  }
  if (!progress_ || climb.height > progress_->height + kStep) {
    rose_ = progress_.has_value();
    progress_ = {now, climb.height};
  }
  // Copter hops off the ground at its own speed, and stops before it takes up ours.
  if (climb.lifting_off && (hopped_at_ || (rose_ && climb.speed > kHop * climb.asked))) hopped_at_ = now;
  // A vehicle is slow to begin, so only one that has been rising can be seen at once to stop.
  if (climb.lifting_off || (hopped_at_ && to_seconds(now - *hopped_at_) < kAfterHopSeconds)) {
    brisk_at_.reset();
  } else if (rose_ && climb.speed > (brisk_at_ ? kSluggish : kBrisk) * climb.asked) {
    brisk_at_ = now;
  }
  if (brisk_at_ && to_seconds(now - *brisk_at_) > kStoppedSeconds) return Verdict::stopped;
  if (to_seconds(now - progress_->time) < (rose_ ? kStuckSeconds : kSpinUpSeconds)) return Verdict::none;
  return rose_ ? Verdict::stopped : Verdict::never_rose;
}

}  // namespace dunlin::commander
