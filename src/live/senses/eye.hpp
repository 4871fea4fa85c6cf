// The thread of one camera: it stamps each frame on the flight's clock, and hands it on.
#pragma once

#include "live/board.hpp"
#include "live/rig.hpp"
#include "live/task.hpp"

namespace dunlin::live {

struct EyeOptions {
  Role role = Role::main;
  bool triggered = false;
  bool stereo = false;   ///< its pictures give depth too
  double distance = 50;  ///< of what it sees, roughly
};

std::unique_ptr<Task> make_eye(Board& board, Optic optic, const EyeOptions& options);

}  // namespace dunlin::live
