#include "commands/live/senders/correction_slew.hpp"

#include <algorithm>
#include <utility>

#include "core/geodesy/world_frame.hpp"
#include "core/geometry/time.hpp"

namespace dunlin::live {
namespace {

// The IMU does not feel this motion, so EKF3 takes its acceleration for a tilt: about a degree.
constexpr double kSlewAcceleration = 0.2, kSlewSpeed = 3;
// Less passes EKF3's gates as it is. More would take minutes, and its own reset is the better way.
constexpr double kSmallestStep = 1, kLargestOffset = 300;
constexpr double kReceiverTimeout = 4;  // ArduPilot's, after which it has left us

Vec2 limited(const Vec2& vector, double length) {
  return vector.norm() > length ? Vec2(length * vector.normalized()) : vector;
}

}  // namespace

const CorrectionSlew::Offset& CorrectionSlew::add(Nanoseconds time, const Geodetic& place,
                                                  const Vec2& velocity, bool at_once) {
  const std::optional<Estimate> last = std::exchange(last_, Estimate{time, place, velocity});
  const double seconds = last ? to_seconds(time - last->time) : INFINITY;
  if (at_once || seconds > kReceiverTimeout) return offset_ = {};

  auto& [position, rate] = offset_;
  // It brakes at half of what it may, and ends as a lag of a second.
  const double speed =
      std::min({std::sqrt(kSlewAcceleration * position.norm()), position.norm(), kSlewSpeed});
  const Vec2 change = limited(-speed * position.normalized() - rate, kSlewAcceleration * seconds);
  position += seconds * (rate + change / 2);
  rate += change;

  const Vec2 step =
      WorldFrame(last->place).position_of(place).head<2>() - seconds / 2 * (last->velocity + velocity);
  if (step.norm() > kSmallestStep) position -= step;
  if (position.norm() > kLargestOffset) offset_ = {};
  return offset_;
}

}  // namespace dunlin::live
