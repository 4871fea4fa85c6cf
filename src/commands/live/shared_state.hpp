// All that the threads of a flight share. Every queue is bounded, and none makes its giver wait for room.
// The real-time thread is given only the AutopilotPort.
#pragma once

#include "commands/live/autopilot_port.hpp"
#include "commands/live/measurement_queue.hpp"
#include "core/threads/latest.hpp"
#include "io/recorder/recorder.hpp"

namespace dunlin::live {

enum class Role { main, second, depth, tags, further };

/// For the thread that turns pictures into obstacles.
struct DepthInput {
  Role role;
  std::variant<SharedImage, SharedDepth> content;
};

/// For the thread that publishes to ROS 2, in the order that the estimator took and gave them.
using Ros2Feed = std::variant<ImuSample, std::pair<State, StateEstimates>>;

struct SharedState : AutopilotPort {
  /// To the operator's terminal and console, the ground station and the recording.
  void say(const Event& event);
  void say(const char* name, std::string reason) { say({clock.now().value_or(0), name, std::move(reason)}); }

  template <class... Item>
  void record(const Item&... item) {
    if (recording) recorder->add(item...);
  }

  std::unique_ptr<recorder::Recorder> recorder;
  std::atomic<bool> recording = false;       ///< once there is a recorder
  Latest<std::optional<Nanoseconds>> start;  ///< the first IMU sample's time

  MeasurementQueue inbox;
  std::atomic<std::int64_t> out_of_order = 0;  ///< samples that were dropped for that
  Queue<autopilot::Trigger> triggers[2]{Queue<autopilot::Trigger>(256),
                                        Queue<autopilot::Trigger>(256)};  ///< by Role
  Queue<DepthInput> depth_inputs{6};
  Queue<SharedDepth> depths{2};
  Queue<PublishedState> estimates{64};
  Queue<PlacesNews> places_news{1};
  Queue<Ros2Feed> ros2_feed{4096};
  bool feeds_ros2 = false;  ///< set before the threads start
  Queue<console::Request> requests{16}, preflight_requests{4};
  Queue<Event> unprinted{256}, untold{32};

  Latest<std::optional<PublishedState>> estimate;
  Latest<std::deque<State>> recent_states;
  Latest<std::deque<Event>> recent_events;
  Latest<NavigatorStatus> progress;
  Latest<LinkStatus> link_status;
  Latest<preflight::PreflightReport> preflight;
  Latest<ObstacleSectors> sectors;
  Latest<CameraStatus> camera_status[3];                       ///< by Role
  Latest<CameraStatus> tag_camera_status[1 + kMaxTagCameras];  ///< by number, of the last two roles
  Latest<MapOverlay> overlay;
  Latest<PlacesStatus> places;
  Latest<console::LivePicture> picture;
  Latest<TagSightings> tags;
  Latest<std::optional<console::GuidanceView>> guidance;
  Latest<std::optional<console::CalibrationView>> calibration;
  Latest<console::Voxels> voxels;
  Latest<std::vector<Prism>> zones;  ///< the operator's; a queue could drop one

  Latest<std::string> failure;
};

}  // namespace dunlin::live
