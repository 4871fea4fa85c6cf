// Whether another process has work in hand. PX4's own lockstep waits for its estimator and its controllers,
// but not for its links or its commander, which a busy machine would leave behind.
#pragma once

#include <sys/types.h>

#include <vector>

#include "io/autopilot/file_descriptor.hpp"

namespace dunlin::sitl {

class ThreadWatch {
 public:
  /// Its threads as they are now. Later ones are not seen.
  explicit ThreadWatch(pid_t process);

  /// Until each has been seen asleep, or a second has passed.
  void await_rest() const;

 private:
  std::vector<autopilot::FileDescriptor> states_;
};

}  // namespace dunlin::sitl
