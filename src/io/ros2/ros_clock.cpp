#include "io/ros2/ros_clock.hpp"

#include <algorithm>
#include <utility>

#include "core/sensors/host_clock.hpp"
#include "io/cameras/source.hpp"

namespace dunlin::ros2 {
namespace {

constexpr Nanoseconds kMillisecond = 1'000'000, kSecond = 1000 * kMillisecond;
constexpr Nanoseconds kSameClock = 5 * kSecond;

bool is_system_time(Nanoseconds stamp, Nanoseconds arrived_unix, Nanoseconds oldest = kSecond / 2) {
  return arrived_unix - stamp > -50 * kMillisecond && arrived_unix - stamp < oldest;
}

}  // namespace

// No message arrives before it is stamped, so the quickest give the offset. When all are late for a while, it
// is the clock that has fallen behind.
void RosClock::track(Nanoseconds time, Nanoseconds arrived) {
  constexpr Nanoseconds kSlew = 2000, kLate = 50 * kMillisecond, kLasting = 200 * kMillisecond;
  const Nanoseconds bound = time - arrived;
  offset_ = offset_ ? std::max(bound, *offset_ - (arrived - last_arrived_) / kSlew) : bound;
  if (late_since_ && arrived - *late_since_ > kLasting && *offset_ - bound > kLate) offset_ = bound;
  late_since_ = *offset_ - bound > kLate ? std::optional(late_since_.value_or(arrived)) : std::nullopt;
  last_ = time;
  last_arrived_ = arrived;
}

std::optional<Nanoseconds> RosClock::add_imu(Nanoseconds stamp, Nanoseconds arrived,
                                             Nanoseconds arrived_unix) {
  constexpr int kFewestAstray = 5;
  constexpr Nanoseconds kFreshStart = 6 * kSecond;  // without the IMU, after which the odometry starts again
  const std::scoped_lock lock(mutex_);
  const Nanoseconds step = stamp + shift_ - last_, elapsed = arrived - last_arrived_;
  if (offset_ && (step < -kSecond || step > elapsed + kSecond)) {
    if (++astray_ < kFewestAstray) return std::nullopt;
    // If the system's clock was set, the motion goes on. A bag that loops or skips shows another place.
    const bool clock_set = on_system_clock_ && is_system_time(stamp, arrived_unix);
    const Nanoseconds gap = clock_set ? std::max(elapsed, kMillisecond) : std::max(elapsed, kFreshStart);
    earlier_shift_ = std::exchange(shift_, last_ + gap - stamp);
    jumped_at_ = last_ + gap;
  } else if (offset_ && step <= 0) {
    return std::nullopt;
  }
  astray_ = 0;
  on_system_clock_ = is_system_time(stamp, arrived_unix);
  track(stamp + shift_, arrived);
  return last_;
}

std::optional<Nanoseconds> RosClock::flight_minus_host() const {
  const std::scoped_lock lock(mutex_);
  return offset_;
}

std::optional<Nanoseconds> RosClock::flight_time(Nanoseconds stamp, Nanoseconds arrived) const {
  const std::scoped_lock lock(mutex_);
  const Nanoseconds time = stamp + shift_;
  // The first holds after a pause, and the second while the IMU is silent.
  const bool near =
      offset_ && (std::abs(time - last_) < kSameClock || std::abs(time - arrived - *offset_) < kSameClock);
  return near ? std::optional(time) : std::nullopt;
}

Nanoseconds RosClock::host_time(Nanoseconds stamp, Nanoseconds arrived, Nanoseconds arrived_unix) {
  const std::scoped_lock lock(mutex_);
  on_system_clock_ = is_system_time(stamp, arrived_unix, on_system_clock_ ? kSameClock : kSecond / 2);
  if (on_system_clock_) {
    offset_.reset();
    return arrived - (arrived_unix - stamp);
  }
  track(stamp, arrived);
  return cameras::believable(stamp - *offset_, arrived);
}

Nanoseconds RosClock::stamp_of(Nanoseconds flight_time, Nanoseconds flight_minus_host) const {
  const std::scoped_lock lock(mutex_);
  if (leads_) return flight_time - (flight_time < jumped_at_ ? earlier_shift_ : shift_);
  return flight_time - flight_minus_host + offset_.value_or(unix_now() - host_now());
}

}  // namespace dunlin::ros2
