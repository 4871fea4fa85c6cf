#include "live/senses/estimator.hpp"

#include <gtest/gtest.h>

#include "sim/files/scenario_file.hpp"
#include "sim/simulation.hpp"

namespace dunlin::live {
namespace {

TEST(Estimator, ACameraThatIsAlwaysLateIsNotTakenForOneThatHasGone) {
  constexpr Nanoseconds kDelay = 700'000'000;
  sim::Simulation flight(sim::load_scenario("demo", {"fast=true", "duration_s=10"}), 1);
  Board board;
  Estimator estimator(board, flight.calibration(), {}, {}, nullptr);
  std::deque<Measurement> frames;
  while (const std::optional<Measurement> next = flight.next()) {
    std::holds_alternative<TrackedFrame>(*next) ? frames.push_back(*next) : board.inbox.add(*next);
    if (frames.empty() || time_of(*next) - time_of(frames.front()) < kDelay) continue;
    board.inbox.add(frames.front());
    frames.pop_front();
    estimator.turn();
  }
  const State state = board.estimate.get().value().state;
  EXPECT_EQ(state.tracking, Tracking::good);
  EXPECT_NEAR(to_vec(state.velocity).norm(), flight.truth(state.time).velocity.norm(), 1);
}

}  // namespace
}  // namespace dunlin::live
