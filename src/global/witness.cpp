#include "global/witness.hpp"

#include <algorithm>

namespace dunlin {

void Witness::forget_before(Index index) {
  for (; first_ < index; ++first_) steps_.pop_front();
}

Witness::Index Witness::first_from(Nanoseconds time) const {
  return first_ + (std::ranges::lower_bound(steps_, time, {}, &Step::time) - steps_.begin());
}

Witness::Moment Witness::at(Nanoseconds time, Index last) const {
  // The filter's corrections make the velocity too rough to difference from one frame to the next.
  constexpr Nanoseconds kSpan = 150'000'000;
  const Index next = std::min(first_from(time), last);
  const Step &after = (*this)[next], &before = (*this)[std::max(next - 1, first_)];
  const Step& early = (*this)[std::max(std::min(first_from(time - kSpan), next - 1), first_)];
  const Step& late = (*this)[std::min(first_from(time + kSpan), last)];
  const auto seconds = [](const Step& from, const Step& to) {
    return to_seconds(std::max<Nanoseconds>(to.time - from.time, 1));
  };
  const Vec3 acceleration = (late.velocity - early.velocity) / seconds(early, late);

  const double share = std::clamp(to_seconds(time - before.time) / seconds(before, after), 0.0, 1.0);
  const double beyond = to_seconds(time - std::clamp(time, before.time, after.time));
  Moment moment{interpolate(before.pose, after.pose, share),
                before.velocity + share * (after.velocity - before.velocity), acceleration,
                before.rate + share * (after.rate - before.rate)};
  moment.pose.position += beyond * moment.velocity;
  moment.velocity += beyond * acceleration;
  return moment;
}

}  // namespace dunlin
