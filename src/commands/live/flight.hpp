// One live flight: its threads, from start to stop.
#pragma once

#include <functional>

#include "commands/live/rig.hpp"
#include "dunlin/map.hpp"
#include "io/autopilot/line.hpp"
#include "io/map_file/map_output.hpp"

namespace dunlin::live {

struct Ros2Link;

struct LiveOptions {
  Settings settings;
  Ros2Link* ros2 = nullptr;  ///< if the flight is a ROS 2 node
  LiveRig rig;
  Map map;
  std::shared_ptr<MapOutput> map_output;     ///< if the visual map is to be saved
  std::shared_ptr<const MapLayer> backdrop;  ///< the orthophoto again, for the console
  std::filesystem::path folder;              ///< for this flight's files
  bool needs_console = false;                ///< if not, it flies on without one that cannot be served
  /// To a simulator in lockstep. With it, the tasks take turns on the caller's thread, each once after every
  /// call of `go_on`, and none waits for anything.
  std::unique_ptr<autopilot::Line> lockstep_line;
  /// Both are called on the caller's thread. The flight ends when the second gives false.
  std::function<void(const std::string&)> tell;
  std::function<bool()> go_on;
};

struct Outcome {
  std::int64_t poses = 0, positions = 0, frames = 0, dropped_frames = 0;
  std::string waiting_for;  ///< why tracking has not started; empty once it has
  std::filesystem::path recording;
  std::string unsaved_map;  ///< why the visual map could not be written at the end
};

/// In `recording.folder`, and named for the time. If the flight will write anything, it is made at once, so
/// that no other flight can have it, and is removed again if it stays empty.
class FlightFolder {
 public:
  explicit FlightFolder(const Settings& settings);
  ~FlightFolder();
  FlightFolder(const FlightFolder&) = delete;
  FlightFolder& operator=(const FlightFolder&) = delete;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
  bool made_ = false;
};

/// Until it is told to stop or its log ends. Throws InputError, after it has closed the recording.
Outcome fly(LiveOptions options);

}  // namespace dunlin::live
