#include <gtest/gtest.h>

#include "commands/live/measurement_queue.hpp"
#include "commands/live/tasks/frame_budget.hpp"

namespace dunlin::live {
namespace {

struct Worked {
  int taken = 0;
  double longest_wait_s = 0, longest_gap_s = 0;
};

/// 600 frames at 20 Hz. `cost` gives the seconds that each would take.
template <class Cost>
Worked work_through(const Cost& cost) {
  FrameBudget budget;
  Worked worked;
  double now = 0, last = 0;
  for (int frame = 0; frame < 600; ++frame) {
    const double stamp = 0.05 * frame;
    now = std::max(now, stamp);
    if (!budget.admits(std::llround(1e9 * stamp), std::llround(1e9 * (now - stamp)))) continue;
    worked = {worked.taken + 1, std::max(worked.longest_wait_s, now - stamp),
              std::max(worked.longest_gap_s, stamp - std::exchange(last, stamp))};
    budget.spend(std::llround(1e9 * cost(frame)));
    now += cost(frame);
  }
  return worked;
}

TEST(FrameBudget, OneStallCostsNoFrame) {
  EXPECT_EQ(work_through([](int frame) { return frame == 100 ? 1.5 : 0.005; }).taken, 600);
}

TEST(FrameBudget, ALastingOverloadIsSpreadEvenlyAndTheDelayStaysShort) {
  const Worked worked = work_through([](int) { return 0.15; });
  EXPECT_NEAR(worked.taken, 200, 10);
  EXPECT_LT(worked.longest_wait_s, 0.6);
  EXPECT_LT(worked.longest_gap_s, 0.26);
}

TEST(Inbox, AStalledEstimatorLeavesABoundedQueueAndACountOfTheRest) {
  MeasurementQueue inbox;
  for (int i = 0; i < 100; ++i) inbox.add(std::make_shared<const StampedImage>());
  for (int i = 0; i < 30'000; ++i) inbox.add(Measurement(ImuSample{i}));
  const std::deque<MeasurementQueue::Item> items = inbox.take();
  EXPECT_EQ(std::ssize(items), 20'000);
  EXPECT_EQ(std::ssize(items) + inbox.dropped_pictures() + inbox.dropped_samples(), 30'100);
  EXPECT_EQ(time_of(std::get<Measurement>(items.back().content)), 29'999);
}

TEST(Chart, ALongPathIsThinnedAndStillSpansTheFlight) {
  MapOverlay overlay;
  for (int i = 0; i <= 100'000; ++i) overlay.add(Vector3{1.0 * i, 0, 0});
  EXPECT_LE(overlay.path.size(), 1500U);
  EXPECT_EQ(overlay.path.front()[0], 0);
  for (std::size_t i = 1; i < overlay.path.size(); ++i)
    ASSERT_LT(overlay.path[i][0] - overlay.path[i - 1][0], 300);
  EXPECT_GT(overlay.path.back()[0], 99'700);
}

}  // namespace
}  // namespace dunlin::live
