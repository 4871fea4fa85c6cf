#include "live/flight.hpp"

#include <fmt/chrono.h>
#include <pthread.h>

#include <thread>

#include "console/server.hpp"
#include "live/desk/flight_desk.hpp"
#include "live/feeds/bridge.hpp"
#include "live/senses/depth_watch.hpp"
#include "live/senses/estimator.hpp"
#include "live/senses/eye.hpp"
#include "live/steering/steersman.hpp"
#include "logs/settings_file.hpp"
#include "output/output_folder.hpp"

namespace dunlin::live {
namespace {

std::optional<CameraCalibration> calibration_of(const std::optional<Optic>& optic) {
  return optic ? std::optional(optic->calibration) : std::nullopt;
}

class Flight {
 public:
  explicit Flight(Options& options) : options_(options), settings_(options.settings), rig_(options.rig) {
    const std::optional<Site>& site = options.map.site;
    if (on("autopilot.setpoints") && !site)
      throw InputError("autopilot.setpoints needs a site map. Give --site or set map.site.");
    if (!settings_.text("fleet.url").empty())
      fleet_.emplace(exchange::Options{settings_.text("fleet.url"), settings_.text("fleet.name"),
                                       settings_.text("fleet.key_file"), settings_.text("fleet.ranges"),
                                       options.folder});
    exchange::Exchange* fleet = fleet_ ? &*fleet_ : nullptr;
    desk_.emplace(board_, Fittings{calibration_of(rig_.main), rig_.second.has_value(), rig_.depth.has_value(),
                                   on("camera.triggered"), site, fleet});
    tasks_.emplace_back("estimator",
                        std::make_unique<Estimator>(board_, rig_.calibration, settings_, options.map, fleet));
    add_guidance();
    add_eyes();
    tasks_.emplace_back(
        "bridge", std::make_unique<Bridge>(board_, settings_, rig_.calibration.imu.body_T_imu,
                                           site ? radians(site->heading_deg) : 0, std::move(rig_.samples)));
    if (on("recording.enabled")) outcome_.recording = options.folder / "flight.mcap";
  }

  Outcome run() {
    serve_console();
    if (!outcome_.recording.empty()) start_recording();
    {
      std::vector<std::jthread> threads;
      threads.reserve(tasks_.size());
      for (const auto& [name, task] : tasks_) threads.push_back(start(name, *task));
      while (!board_.over && options_.go_on()) keep_watch(std::chrono::milliseconds(50));
      board_.over = true;
    }
    if (board_.recorder) board_.recorder->finish();
    if (const std::string trouble = fleet_ ? fleet_->finish() : ""; !trouble.empty())
      board_.say("fault", trouble);
    keep_watch({});
    if (const std::string failure = board_.failure.get(); !failure.empty()) throw InputError(failure);
    const Progress progress = board_.progress.get();
    const Eyesight sight = board_.eyesight[0].get();
    outcome_.poses = board_.liaison.get().poses;
    outcome_.frames = sight.frames + sight.lost;
    outcome_.dropped_frames = sight.lost + progress.dropped_frames;
    outcome_.waiting_for = outcome_.poses > 0 ? "" : desk_->snapshot().waiting_for;
    return outcome_;
  }

 private:
  [[nodiscard]] bool on(const char* key) const { return settings_.get(key) != 0; }

  void add_guidance() {
    std::optional<Stereo> stereo;
    if (rig_.main && rig_.second) stereo.emplace(rig_.main->calibration, rig_.second->calibration);
    const std::optional<CameraCalibration> depth = stereo ? stereo->camera() : calibration_of(rig_.depth);
    const Commander::Options commander = commander_options(settings_, calibration_of(rig_.main), depth);
    if (depth)
      tasks_.emplace_back("depth", std::make_unique<DepthWatch>(
                                       board_, *depth, std::move(stereo),
                                       obstacles::Airframe{commander.radius, commander.half_height}));
    if (options_.map.site)
      tasks_.emplace_back("commander", std::make_unique<Steersman>(board_, *options_.map.site, commander,
                                                                   on("autopilot.setpoints")));
  }

  void add_eyes() {
    constexpr double kIndoors = 2, kOutdoors = 50;
    for (const auto& [role, optic] :
         {std::pair(Role::main, &rig_.main), {Role::second, &rig_.second}, {Role::depth, &rig_.depth}}) {
      if (!*optic) continue;
      const bool grey = role != Role::depth;
      tasks_.emplace_back("camera", make_eye(board_, {(*optic)->calibration, std::move((*optic)->source)},
                                             {role, grey && on("camera.triggered"), grey && rig_.second,
                                              options_.map.site ? kIndoors : kOutdoors}));
    }
  }

  void serve_console() {
    const std::string address = settings_.text("console.address");
    if (address == "off") return;
    try {
      server_.emplace(
          console::Options{address, settings_.text("console.token_file"), settings_.text("console.host_name"),
                           options_.map.site, options_.backdrop},
          *desk_);
      options_.tell("Console: " + server_->url());
    } catch (const InputError& error) {
      if (options_.needs_console) throw;
      options_.tell(fmt::format("warning: there is no console: {}", error.what()));
    }
  }

  void start_recording() {
    board_.recorder = std::make_unique<recorder::Recorder>(recorder::Options{
        outcome_.recording, rig_.calibration, calibration_of(rig_.depth), calibration_of(rig_.second),
        static_cast<int>(settings_.get("recording.jpeg_quality")), format_settings(settings_)});
    board_.recording = true;
  }

  std::jthread start(const char* name, Task& task) {
    return std::jthread([this, name, &task](const std::stop_token& stop) {
      pthread_setname_np(pthread_self(), name);
      while (!board_.over && !stop.stop_requested()) take_turn(name, task);
      task.finish();
    });
  }

  /// On a vehicle, a fault in one thread must not stop the others.
  void take_turn(const char* name, Task& task) {
    try {
      task.turn();
    } catch (const std::exception& error) {
      if (!replaying_) {
        board_.say("fault", fmt::format("in the {} thread: {}", name, error.what()));
        return std::this_thread::sleep_for(std::chrono::milliseconds(100));
      }
      board_.failure.set(error.what());
      board_.over = true;
    }
  }

  void keep_watch(std::chrono::milliseconds patience) {
    if (board_.recorder && !recording_stopped_) {
      const std::string reason = board_.recorder->status().stopped;
      recording_stopped_ = !reason.empty();
      if (recording_stopped_) board_.say("recording_stopped", reason);
    }
    for (const Event& event : board_.unprinted.take(patience)) {
      const Nanoseconds start = board_.start.get().value_or(event.time);
      options_.tell(fmt::format("{:7.1f} s  {}: {}", to_seconds(std::max(event.time, start) - start),
                                event.name, event.reason));
    }
  }

  Options& options_;
  const Settings& settings_;
  Rig& rig_;
  bool replaying_ = rig_.samples != nullptr;
  Board board_;
  std::optional<exchange::Exchange> fleet_;
  std::optional<FlightDesk> desk_;
  std::vector<std::pair<const char*, std::unique_ptr<Task>>> tasks_;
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

Outcome fly(Options options) { return Flight(options).run(); }

}  // namespace dunlin::live
