// Between the world and the companion's process. The world sends what has arrived and the time, and waits
// until the companion has done with it and answered.
#pragma once

#include <string>
#include <vector>

#include "io/autopilot/file_descriptor.hpp"
#include "sim/sitl/scenery.hpp"

namespace dunlin::sitl {

struct LockstepTurn {
  Nanoseconds time = 0;
  std::vector<std::string> datagrams;  ///< on the MAVLink line
  std::vector<Picture> pictures;
};

class LockstepChannel {
 public:
  /// Its two ends.
  static std::pair<LockstepChannel, LockstepChannel> open();

  // Both fail once the other end has closed.
  bool send(const LockstepTurn& turn);
  std::optional<LockstepTurn> receive();

  void close() { socket_ = autopilot::FileDescriptor(); }

 private:
  explicit LockstepChannel(int socket) : socket_(socket) {}

  autopilot::FileDescriptor socket_;
  std::string bytes_;
};

}  // namespace dunlin::sitl
