// The thread of one camera: it stamps each frame on the flight's clock, and hands it on.
#pragma once

#include "commands/live/rig.hpp"
#include "commands/live/shared_state.hpp"
#include "commands/live/tasks/task.hpp"

namespace dunlin::live {

struct CameraTaskOptions {
  Role role = Role::main;
  bool triggered = false;
  bool stereo = false;   ///< its pictures give depth too
  double distance = 50;  ///< of what it sees, roughly
  int number = 0;        ///< as in a Frame, and in the recording
  bool tags = false;     ///< it is only searched for tags
  bool navigates = role == Role::main;
};

std::unique_ptr<Task> make_camera_task(SharedState& shared, CameraInput optic,
                                       const CameraTaskOptions& options);

}  // namespace dunlin::live
