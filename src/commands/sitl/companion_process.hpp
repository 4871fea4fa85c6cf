// `dunlin live` in a process of its own, so that it can be killed, and on the world's clock.
#pragma once

#include "commands/live/flight.hpp"
#include "commands/sitl/lockstep_channel.hpp"
#include "sim/sitl/child_process.hpp"

namespace dunlin::sitl {

/// What `live` would be given on the vehicle.
struct CompanionOptions {
  Settings settings;
  Map map;
  std::shared_ptr<const MapLayer> backdrop;
  bool needs_console = false;
  std::function<void(const std::string&)> tell;
  std::shared_ptr<MapOutput> map_output;
};

/// Destroying it is a SIGKILL.
class CompanionProcess {
 public:
  /// It records in `folder`.
  CompanionProcess(const CompanionOptions& options, const Scenery& scenery,
                   const std::filesystem::path& folder);

  /// What it has sent to the autopilot; nothing if it has exited.
  std::optional<std::vector<std::string>> exchange(const LockstepTurn& turn);
  /// Lets it close its recording.
  void stop();

 private:
  std::pair<LockstepChannel, LockstepChannel> ends_ = LockstepChannel::open();  // ours, and its
  ChildProcess process_;
};

}  // namespace dunlin::sitl
