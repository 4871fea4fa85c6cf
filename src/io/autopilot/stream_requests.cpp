#include "io/autopilot/stream_requests.hpp"

#include <algorithm>

#include "core/geometry/time.hpp"

namespace dunlin::autopilot {

StreamRequests::StreamRequests(const std::vector<Wish>& wishes) {
  for (const Wish& wish : wishes) streams_.push_back({wish});
  commands_.reserve(wishes.size());
}

void StreamRequests::count(mavlink::u32 id) {
  for (Stream& stream : streams_) {
    if (stream.wish.id == id) ++stream.heard, ++stream.total;
  }
}

StreamCounts StreamRequests::counts() const {
  StreamCounts counts;
  for (const Stream& stream : streams_) counts.push_back({stream.wish.id, stream.wish.rate_hz, stream.total});
  return counts;
}

const std::vector<mavlink::CommandLong>& StreamRequests::due(Nanoseconds now) {
  constexpr double kReviewSeconds = 1, kEnough = 0.6;
  // What is still missing after that may not exist, and is asked for less often.
  constexpr int kEagerRounds = 8, kLazyEvery = 10, kRoundsBeforeSecondBest = 3;
  commands_.clear();
  if (now < next_review_) return commands_;
  next_review_ = now + to_nanoseconds(kReviewSeconds);
  for (const auto& [wish, heard, total] : streams_) {
    const auto better = [id = wish.instead_of](const Stream& other) {
      return other.wish.id == id && other.heard > 0;
    };
    if (wish.instead_of != 0 && (rounds_ < kRoundsBeforeSecondBest || std::ranges::any_of(streams_, better)))
      continue;
    if (rounds_ == 0 || (heard < kEnough * kReviewSeconds * wish.rate_hz &&
                         (rounds_ < kEagerRounds || rounds_ % kLazyEvery == 0)))
      commands_.push_back({{static_cast<float>(wish.id), static_cast<float>(1e6 / wish.rate_hz)},
                           mavlink::kSetMessageInterval});
  }
  for (Stream& stream : streams_) stream.heard = 0;
  ++rounds_;
  return commands_;
}

}  // namespace dunlin::autopilot
