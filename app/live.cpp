#include "commands/live/flight.hpp"
#include "commands/live/ros2/ros2_sources.hpp"
#include "flight_signals.hpp"
#include "io/logs/settings_file.hpp"
#include "map_arguments.hpp"
#include "scene_arguments.hpp"
#include "sim/fake_autopilot/fake_autopilot.hpp"
#include "sim/outdoor/files/scenario_file.hpp"

namespace dunlin {
namespace {

class LiveCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.option("--config", "FILE", config_, "A settings file; `dunlin config` prints one");
    arguments.repeatable("--set", "KEY=VALUE", assignments_, "Change one setting");
    arguments.option("--mavlink", "URL", url_,
                     "The autopilot: udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or DEVICE:BAUD");
    arguments.flag("--ros2", ros2_,
                   "Be a ROS 2 node: take sensors from its topics, and publish the estimates");
    arguments.option("--console", "HOST:PORT", console_,
                     "Where to serve the console, or off; 127.0.0.1:8750 by default");
    arguments.option("--out", "DIR", out_, "Where the flights are recorded; ./flights by default");
    arguments.repeatable("--calib", "FILE", calibrations_, "A camera's, IMU's or receiver's calibration");
    arguments.flag("--calibrate", calibrating_,
                   "Record the rig for `dunlin calibrate`, guided by the console; it sends no poses");
    map_.declare(arguments);
    arguments.option("--replay", "LOG", replay_, "Plays a log in real time in place of the sensors");
    arguments.option("--simulate", "SCENARIO", scenario_,
                     "The simulator stands in for the autopilot and the cameras; `indoor` flies in --site");
    scene_.declare(arguments, false);
  }

  void execute() override {
    catch_signals();
    live::LiveOptions options{
        .settings = gather_settings(), .map = map_.open(), .needs_console = !console_.empty(), .tell = tell};
    options.map_output = map_.open_output(options.settings);
    if (!map_.ortho.empty()) options.backdrop = open_orthophoto(map_.ortho);
    const live::FlightFolder folder(options.settings);
    options.folder = folder.path();
    const auto stand_in = scenario_.empty() ? nullptr : simulate(options);
    std::optional<live::Ros2Link> ros2;
    if (options.settings.get("ros2.enabled") != 0)
      options.ros2 = &ros2.emplace(options.settings, !replay_.empty());
    if (!open_sensors(options)) return;
    print_notes(options.rig.notes);
    print_warnings(options.rig.warnings);
    options.go_on = [&] { return !told_to_stop && !(stand_in && stand_in->ended()); };
    const live::Outcome outcome = live::fly(std::move(options));

    if (const std::string remark = stand_in ? stand_in->finish() : ""; !remark.empty()) tell(remark);
    tell(fmt::format("Sent {} poses and {} positions. Of {} frames, {} were dropped.", outcome.poses,
                     outcome.positions, outcome.frames, outcome.dropped_frames));
    if (!outcome.recording.empty()) tell("Recording: " + outcome.recording.string());
    if (calibrating_ && !outcome.recording.empty())
      tell("Give it to `dunlin calibrate`, with --out rig.yaml.");
    if (!outcome.unsaved_map.empty()) throw InputError(outcome.unsaved_map);
    if (!outcome.waiting_for.empty() && !told_to_stop)
      throw NoResult(fmt::format("{}: tracking never started: {}", replay_ + scenario_, outcome.waiting_for));
  }

 private:
  /// False if it was told to stop while it waited for ROS 2.
  bool open_sensors(live::LiveOptions& options) const try {
    std::optional<live::Ros2Sources> topics;
    if (options.ros2 != nullptr)
      topics.emplace(*options.ros2, options.settings, tell, [] { return !told_to_stop; });
    if (scenario_.empty())
      options.rig =
          live::open_rig(options.settings, replay_, calibrations_, topics ? &*topics : nullptr, calibrating_);
    options.rig.calibrating = calibrating_;
    if (topics) topics->complete(options.rig);
    return true;
  } catch (const live::StoppedWaiting&) {
    return false;
  }

  Settings gather_settings() {
    Settings settings = load_settings(config_, assignments_);
    if (ros2_) settings.set("ros2.enabled", "true");
    for (const auto& [key, value] :
         {std::pair("autopilot.url", &url_), {"console.address", &console_}, {"recording.folder", &out_}}) {
      if (!value->empty()) settings.set(key, *value);
    }
    if (calibrating_ && !map_.save_to.empty())
      throw InputError("nothing navigates with --calibrate, so there is no map for --save-map.");
    // A rehearsal of a real vehicle's settings must not replace its map.
    if (map_.save_to.empty() && scenario_.empty() && !calibrating_) map_.save_to = settings.text("map.save");
    map_.complete_from(settings);
    map_.note_in(settings);
    if (!scenario_.empty() && (!replay_.empty() || !url_.empty()))
      throw InputError(
          "--simulate is the autopilot and the sensors, so it cannot be used with --mavlink or --replay.");
    if (scenario_ != "indoor" && !(scene_.from + scene_.unmapped).empty())
      throw InputError("--from and --unmapped need --simulate indoor.");
    if ((scenario_ + replay_ + settings.text("autopilot.url")).empty() && settings.get("ros2.enabled") == 0)
      throw InputError(
          "there is no autopilot to take the IMU from. Give --mavlink URL or --ros2, or try --replay LOG or "
          "--simulate "
          "demo.");
    return settings;
  }

  [[nodiscard]] std::unique_ptr<fake_autopilot::FakeAutopilot> fly_indoors(
      const live::LiveOptions& options, const std::filesystem::path& truth) const {
    if (!options.map.site || scene_.from.empty())
      throw InputError("--simulate indoor needs --site and --from.");
    return fake_autopilot::fly_indoors(
        scene_.open(*options.map.site),
        {options.settings.get("commander.radius"), options.settings.get("commander.half_height")}, truth);
  }

  std::unique_ptr<fake_autopilot::FakeAutopilot> simulate(live::LiveOptions& options) const {
    const std::filesystem::path truth =
        options.settings.get("recording.enabled") != 0 ? options.folder / "truth.tum" : "";
    auto stand_in = scenario_ == "indoor"
                        ? fly_indoors(options, truth)
                        : fake_autopilot::fly_scenario(sim::load_scenario(scenario_), 1, truth);
    options.settings.set("autopilot.url", stand_in->url);
    // A real vehicle's settings can be rehearsed, but for what only its hardware has.
    for (const auto& [key, value] : {std::pair("autopilot.key_file", ""),
                                     {"autopilot.system", "0"},
                                     {"camera.triggered", "false"},
                                     {"ros2.imu", ""},
                                     {"ros2.gnss", ""}})
      options.settings.set(key, value);
    live::LiveRig& rig = options.rig;
    rig.calibration = stand_in->calibration;
    if (rig.calibration.camera)
      rig.main = live::CameraInput{*rig.calibration.camera, std::move(stand_in->camera)};
    if (stand_in->depth_calibration)
      rig.depth = live::CameraInput{*stand_in->depth_calibration, std::move(stand_in->depth_camera)};
    return stand_in;
  }

  std::string config_, url_, console_, out_, replay_, scenario_;
  std::vector<std::string> assignments_, calibrations_;
  bool ros2_ = false, calibrating_ = false;
  MapArguments map_;
  SceneArguments scene_;
};

const Registration<LiveCommand> live_command(
    "live", "Navigate on the vehicle, beside PX4 or ArduPilot, with a console");

}  // namespace
}  // namespace dunlin
