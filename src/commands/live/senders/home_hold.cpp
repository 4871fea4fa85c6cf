#include "commands/live/senders/home_hold.hpp"

#include <algorithm>

#include "core/geometry/transform.hpp"

namespace dunlin::live {

CorrectionSlew::Offset HomeHold::add(const State& state, const Vec2& velocity, bool takes_home) {
  constexpr double kHeldRadius = 150, kShortestFade = 350;  // m
  // The fade is then at most a tenth of the speed, which the IMU does not feel.
  constexpr double kFadeLengths = 15;
  // Beyond this many times what the two positions give, the way from home says less than they do.
  constexpr double kWorthless = 2;
  const double sigma = std::max(state.position_sigma[0], state.position_sigma[1]);
  const Vec2 from_take_off = to_vec(state.from_home.value_or(FromHome{}).offset).head<2>();
  if (takes_home) {
    home_.emplace(Home{WorldFrame(state.place.value()), from_take_off, sigma});
    shift_.setZero();
  }
  if (takes_home || !home_) return {};

  const Vec2 estimate = home_->frame.position_of(state.place.value()).head<2>();
  if (state.from_home && state.north_known && from_take_off.allFinite() &&
      state.from_home->sigma <= kWorthless * std::hypot(sigma, home_->sigma))
    shift_ = from_take_off - home_->from_take_off - estimate;

  const Vec2 from_home = estimate + shift_;
  const double length = std::max(kShortestFade, kFadeLengths * shift_.norm());
  const double out = std::clamp((from_home.norm() - kHeldRadius) / length, 0.0, 1.0);
  const double share = 1 - out * out * (3 - 2 * out), slope = -6 * out * (1 - out) / length;
  return {share * shift_, slope * from_home.normalized().dot(velocity) * shift_};
}

}  // namespace dunlin::live
