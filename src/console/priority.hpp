#pragma once

#include <sys/resource.h>
#include <unistd.h>

namespace dunlin::console {

/// For the calling thread alone, since on Linux each has its own niceness.
inline void yield_to_the_flight(int niceness) {
  const auto thread = static_cast<id_t>(gettid());
  setpriority(PRIO_PROCESS, thread, getpriority(PRIO_PROCESS, thread) + niceness);
}

constexpr int kCommandNiceness = 2, kViewNiceness = 10;

}  // namespace dunlin::console
