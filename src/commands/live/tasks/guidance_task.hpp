// The thread that runs the Commander. It carries messages to and from it, and decides nothing.
#pragma once

#include "commands/live/shared_state.hpp"
#include "commands/live/tasks/task.hpp"
#include "dunlin/commander.hpp"

namespace dunlin::live {

class GuidanceTask final : public Task {
 public:
  /// Throws InputError.
  GuidanceTask(SharedState& shared, const Site& site, const Commander::Options& options);

  void wait() override { shared_.requests.wait(std::chrono::nanoseconds(step_due_ - host_now())); }
  void turn() override;

 private:
  template <class Call>
  void offer(const Call& call);
  void publish(Nanoseconds now);

  SharedState& shared_;
  Commander commander_;
  Nanoseconds step_due_ = 0, voxels_due_ = 0, refusal_due_ = 0;  // on the host's clock
  int refused_take_offs_ = 0;
};

}  // namespace dunlin::live
