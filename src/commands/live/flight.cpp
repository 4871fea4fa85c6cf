#include "commands/live/flight.hpp"

#include <fmt/chrono.h>
#include <pthread.h>

#include <ranges>
#include <thread>

#include "commands/live/console/flight_backend.hpp"
#include "commands/live/tasks/autopilot_task.hpp"
#include "commands/live/tasks/calibration_task.hpp"
#include "commands/live/tasks/camera_task.hpp"
#include "commands/live/tasks/depth_task.hpp"
#include "commands/live/tasks/guidance_task.hpp"
#include "commands/live/tasks/navigator_task.hpp"
#include "commands/live/tasks/places_task.hpp"
#include "commands/live/tasks/relay_task.hpp"
#include "commands/live/tasks/ros2_input_task.hpp"
#include "commands/live/tasks/ros2_output_task.hpp"
#include "io/logs/atomic_file.hpp"
#include "io/logs/settings_file.hpp"
#include "io/map_file/map_file.hpp"
#include "io/output/output_folder.hpp"
#include "io/recorder/as_recorded.hpp"
#include "ui/console/server.hpp"

namespace dunlin::live {
namespace {

std::optional<CameraCalibration> calibration_of(const std::optional<CameraInput>& optic) {
  return optic ? std::optional(optic->calibration) : std::nullopt;
}

constexpr std::string_view kRealTimeThread = "bridge";

/// It needs a right that the systemd unit gives. Without that it stays an ordinary thread.
void take_real_time_priority() {
  const sched_param priority{.sched_priority = 20};
  pthread_setschedparam(pthread_self(), SCHED_FIFO, &priority);
}

class LiveFlight {
 public:
  explicit LiveFlight(LiveOptions& options)
      : options_(options), settings_(options.settings), rig_(options.rig) {
    const std::optional<Site>& site = options.map.site;
    if (on("autopilot.setpoints") && !site)
      throw InputError("autopilot.setpoints needs a site map. Give --site or set map.site.");
    if (!settings_.text("fleet.url").empty())
      fleet_.emplace(fleet_link::FleetLinkOptions{settings_.text("fleet.url"), settings_.text("fleet.name"),
                                                  settings_.text("fleet.key_file"),
                                                  settings_.text("fleet.ranges"), options.folder});
    fleet_link::FleetLink* fleet = fleet_ ? &*fleet_ : nullptr;
    backend_.emplace(shared_,
                     Equipment{calibration_of(rig_.main), rig_.second.has_value(), rig_.depth.has_value(),
                               on("camera.triggered"), site, fleet, static_cast<int>(rig_.tag_cameras.size()),
                               static_cast<int>(rig_.further.size())});
    const std::vector<CameraCalibration> others = other_cameras();
    const auto for_tags =
        rig_.several_navigate ? others.end() - std::ssize(rig_.tag_cameras) : others.begin();
    rig_.calibration.further_cameras = {others.begin(), for_tags};
    if (site) rig_.calibration.tag_cameras = {for_tags, others.end()};
    if (rig_.calibrating) {
      add_calibration_guide();
    } else {
      tasks_.emplace_back("estimator",
                          std::make_unique<NavigatorTask>(shared_, recorder::as_recorded(rig_.calibration),
                                                          settings_, options.map, fleet));
      add_guidance();
      add_places();
    }
    add_cameras();
    if (options.ros2 != nullptr) add_ros2(*options.ros2);
    auto relay = std::make_unique<RelayTask>(
        shared_, std::move(rig_.samples),
        preflight::installation_of(settings_, rig_.calibration, site.has_value()));
    relay_ = relay.get();
    tasks_.emplace_back("relay", std::move(relay));
    const bool played = replaying_ || (options.ros2 != nullptr && options.ros2->gives_imu);
    tasks_.emplace_back(kRealTimeThread.data(),
                        std::make_unique<AutopilotTask>(shared_, settings_, rig_.calibration.imu.body_T_imu,
                                                        site ? radians(site->heading_deg) : 0, played,
                                                        std::move(options.lockstep_line), site));
    if (on("recording.enabled")) outcome_.recording = options.folder / "flight.mcap";
  }

  Outcome run() {
    serve_console();
    if (!outcome_.recording.empty()) start_recording();
    lockstep_ ? run_in_lockstep() : run_threads();
    relay_->finish();  // again, for what the real-time thread gave it last
    if (shared_.recorder) shared_.recorder->finish();
    if (places_ != nullptr) outcome_.unsaved_map = places_->save_last();
    if (const std::string trouble = fleet_ ? fleet_->finish() : ""; !trouble.empty())
      shared_.say("fault", trouble);
    keep_watch({});
    if (const std::string failure = shared_.failure.get(); !failure.empty()) throw InputError(failure);
    const NavigatorStatus progress = shared_.progress.get();
    const CameraStatus sight = shared_.camera_status[0].get();
    outcome_.poses = shared_.link_status.get().poses;
    outcome_.frames = sight.frames + sight.lost;
    outcome_.dropped_frames = sight.lost + progress.dropped_frames;
    outcome_.positions = shared_.link_status.get().positions;
    outcome_.waiting_for = rig_.calibrating || shared_.estimate.get() || outcome_.poses > 0
                               ? ""
                               : backend_->snapshot().waiting_for;
    return outcome_;
  }

 private:
  [[nodiscard]] bool on(const char* key) const { return settings_.get(key) != 0; }

  /// By their numbers, from 1.
  [[nodiscard]] std::vector<CameraCalibration> other_cameras() const {
    std::vector<CameraCalibration> cameras;
    if (rig_.second) cameras.push_back(rig_.second->calibration);
    for (const CameraInput& camera : rig_.further) cameras.push_back(camera.calibration);
    for (const CameraInput& camera : rig_.tag_cameras) cameras.push_back(camera.calibration);
    return cameras;
  }

  void add_calibration_guide() {
    if (!rig_.main) throw InputError("--calibrate needs a camera. Set camera.source.");
    tasks_.emplace_back("calibration", std::make_unique<CalibrationTask>(shared_, rig_.calibration.imu,
                                                                         rig_.main->calibration));
  }

  void add_guidance() {
    std::optional<Stereo> stereo;
    if (rig_.main && rig_.second) stereo.emplace(rig_.main->calibration, rig_.second->calibration);
    const std::optional<CameraCalibration> depth = stereo ? stereo->camera() : calibration_of(rig_.depth);
    std::vector<CameraCalibration> cameras = other_cameras();
    if (rig_.main) cameras.insert(cameras.begin(), rig_.main->calibration);
    const Commander::Options commander = commander_options(settings_, cameras, depth);
    if (depth)
      tasks_.emplace_back(
          "depth", std::make_unique<DepthTask>(shared_, *depth, std::move(stereo),
                                               occupancy::Airframe{commander.radius, commander.half_height}));
    if (options_.map.site)
      tasks_.emplace_back("commander",
                          std::make_unique<GuidanceTask>(shared_, *options_.map.site, commander));
  }

  void add_places() {
    auto task = std::make_unique<PlacesTask>(shared_, options_.map, options_.map_output.get());
    places_ = task.get();
    tasks_.emplace_back("places", std::move(task));
  }

  void add_cameras() {
    constexpr double kIndoors = 2, kOutdoors = 50;
    const bool in_site = options_.map.site.has_value();
    int numbered = 0;
    const auto add = [&](Role role, CameraInput& camera) {
      const bool paired = role == Role::main || role == Role::second,
                 other = role != Role::main && role != Role::depth,
                 navigates = role == Role::main || (rig_.several_navigate && role != Role::tags);
      tasks_.emplace_back("camera",
                          make_camera_task(shared_, {camera.calibration, std::move(camera.source)},
                                           {role, paired && on("camera.triggered"), paired && rig_.second,
                                            in_site ? kIndoors : kOutdoors, other ? ++numbered : 0,
                                            !navigates && in_site, navigates}));
    };
    if (rig_.main) add(Role::main, *rig_.main);
    if (rig_.second) add(Role::second, *rig_.second);
    if (rig_.depth) add(Role::depth, *rig_.depth);
    for (CameraInput& camera : rig_.further) add(Role::further, camera);
    for (CameraInput& camera : rig_.tag_cameras) add(Role::tags, camera);
  }

  void add_ros2(Ros2Link& link) {
    if (link.gives_imu) tasks_.emplace_back("ros2 input", std::make_unique<Ros2InputTask>(shared_, link));
    tasks_.emplace_back("ros2 output", std::make_unique<Ros2OutputTask>(shared_, link, *backend_,
                                                                        rig_.calibration.imu.body_T_imu,
                                                                        options_.map.site.has_value()));
  }

  void serve_console() {
    const std::string address = settings_.text("console.address");
    if (address == "off") return;
    try {
      server_.emplace(
          console::ServerOptions{address, settings_.text("console.token_file"),
                                 settings_.text("console.host_name"), options_.map.site, options_.backdrop},
          *backend_);
      options_.tell("Console: " + server_->url());
    } catch (const InputError& error) {
      if (options_.needs_console) throw;
      options_.tell(fmt::format("warning: there is no console: {}", error.what()));
    }
  }

  void start_recording() {
    shared_.recorder = std::make_unique<recorder::Recorder>(
        recorder::RecorderOptions{.file = outcome_.recording,
                                  .calibration = rig_.calibration,
                                  .depth_camera = calibration_of(rig_.depth),
                                  .other_cameras = other_cameras(),
                                  .jpeg_quality = static_cast<int>(settings_.get("recording.jpeg_quality")),
                                  .settings = format_settings(settings_),
                                  .notes_input_order = !rig_.calibrating});
    shared_.recording = true;
    if (options_.map.places && places_ != nullptr) keep_flown_map();
  }

  /// The map's own file changes with each flight that extends it, and then could not repeat this one.
  void keep_flown_map() try {
    write_file(options_.folder / kFlownMapName, encode_visual_map(*options_.map.places, kFlownMapName));
  } catch (const InputError& error) {
    options_.tell(fmt::format("warning: the visual map is not kept with the recording: {}", error.what()));
  }

  void run_threads() {
    std::vector<std::jthread> threads;
    threads.reserve(tasks_.size());
    for (const auto& [name, task] : tasks_) threads.push_back(start(name, *task));
    while (!shared_.over && options_.go_on()) keep_watch(std::chrono::milliseconds(50));
    shared_.over = true;
  }

  /// From the link to the estimator, which is the way that samples flow.
  void run_in_lockstep() {
    while (!shared_.over && options_.go_on()) {
      for (const auto& [name, task] : tasks_ | std::views::reverse) take_turn(name, *task);
      keep_watch({});
    }
    for (const auto& [name, task] : tasks_) task->finish();
  }

  std::jthread start(const char* name, Task& task) {
    return std::jthread([this, name, &task](const std::stop_token& stop) {
      if (name == kRealTimeThread) take_real_time_priority();
      pthread_setname_np(pthread_self(), name);
      while (!shared_.over && !stop.stop_requested()) take_turn(name, task);
      try {
        task.finish();
      } catch (const std::exception& error) {
        shared_.say("fault", fmt::format("in the {} thread: {}", name, error.what()));
      }
    });
  }

  /// On a vehicle, a fault in one thread must not stop the others.
  void take_turn(const char* name, Task& task) {
    try {
      if (!lockstep_) task.wait();
      task.turn();
    } catch (const std::exception& error) {
      if (!replaying_) {
        shared_.say("fault", fmt::format("in the {} thread: {}", name, error.what()));
        return std::this_thread::sleep_for(std::chrono::milliseconds(100));
      }
      shared_.failure.set(error.what());
      shared_.over = true;
    }
  }

  void keep_watch(std::chrono::milliseconds patience) {
    if (shared_.recorder && !recording_stopped_) {
      const std::string reason = shared_.recorder->status().stopped;
      recording_stopped_ = !reason.empty();
      if (recording_stopped_) shared_.say("recording_stopped", reason);
    }
    for (const Event& event : shared_.unprinted.take(patience)) {
      // A simulator's own events count from power-on.
      const Nanoseconds start = lockstep_ ? 0 : shared_.start.get().value_or(event.time);
      options_.tell(fmt::format("{:7.1f} s  {}: {}", to_seconds(std::max(event.time, start) - start),
                                event.name, event.reason));
    }
  }

  LiveOptions& options_;
  const Settings& settings_;
  LiveRig& rig_;
  bool replaying_ = rig_.samples != nullptr;
  bool lockstep_ = options_.lockstep_line != nullptr;
  SharedState shared_;
  std::optional<fleet_link::FleetLink> fleet_;
  std::optional<FlightBackend> backend_;
  std::vector<std::pair<const char*, std::unique_ptr<Task>>> tasks_;
  RelayTask* relay_ = nullptr;
  PlacesTask* places_ = nullptr;
  std::optional<console::Server> server_;
  Outcome outcome_;
  bool recording_stopped_ = false;
};

}  // namespace

FlightFolder::FlightFolder(const Settings& settings) {
  const std::filesystem::path parent = settings.text("recording.folder");
  const std::string name = fmt::format("{:%Y-%m-%d_%H-%M-%S}", fmt::gmtime(std::time(nullptr)));
  try {
    made_ = settings.get("recording.enabled") != 0 || !settings.text("fleet.url").empty();
    path_ = made_ ? make_unique_folder(parent, name) : parent / name;
  } catch (const InputError&) {
    // That must not stop a flight. Each writer says what it cannot do.
    made_ = false;
    path_ = parent / name;
  }
}

FlightFolder::~FlightFolder() {
  std::error_code not_empty;
  if (made_) std::filesystem::remove(path_, not_empty);
}

Outcome fly(LiveOptions options) { return LiveFlight(options).run(); }

}  // namespace dunlin::live
