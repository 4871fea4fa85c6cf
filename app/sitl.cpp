#include <limits>

#include "commands/sitl/sitl_flight.hpp"
#include "flight_signals.hpp"
#include "io/logs/settings_file.hpp"
#include "io/logs/text/fields.hpp"
#include "map_arguments.hpp"
#include "scene_arguments.hpp"
#include "sim/outdoor/files/scenario_file.hpp"

namespace dunlin {
namespace {

autopilot::ParameterValue parse_parameter(const std::string& text) {
  constexpr std::size_t kLongestName = 16;
  const std::size_t end = text.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_");
  const bool named = end > 0 && end <= kLongestName && text[end] == '=';
  const std::optional<double> value = named ? parse_number(text.substr(end + 1)) : std::nullopt;
  if (!value || !std::isfinite(*value))
    throw InputError(
        fmt::format("--param '{}': give a name and a number, as in LAND_SPEED=40.", printable(text)));
  return {text.substr(0, end), *value};
}

class SitlCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.required("FIRMWARE", "FILE", program_, "arducopter, arduplane or px4, as built for SITL");
    arguments.option("--scenario", "SCENARIO", scenario_,
                     "The world, the sensors and the mission; round-trip or launch by default");
    arguments.repeatable("--world", "KEY=VALUE", changes_, "Changes one key of the scenario");
    map_.declare(arguments);
    scene_.declare(arguments, false);
    arguments.repeatable("--fault", "WHAT[:SIZE]@WHEN", faults_,
                         "Such as drag-off:1@500m, lost@500m, cover:7@20s or kill@20s");
    arguments.integer("--seed", seed_, 0, std::numeric_limits<std::int64_t>::max(),
                      "Picks the world, the gusts and every sensor's errors; 1 by default");
    arguments.repeatable("--param", "NAME=VALUE", parameters_, "Sets one of the autopilot's parameters");
    arguments.option("--gcs", "URL", ground_station_, "Joins a ground station, as in udpout:127.0.0.1:14550");
    arguments.flag("--no-pilot", unpiloted_, "Nobody arms it or starts a mission but you, over --gcs");
    arguments.flag("--fast", fast_, "Runs faster than real time, if the computer can");
    arguments.integer("--duration", duration_s_, 1, 80000, "Stops after so many simulated seconds");
    arguments.option("--config", "FILE", config_, "dunlin's settings, as for `live`");
    arguments.repeatable("--set", "KEY=VALUE", assignments_, "Change one setting");
    arguments.option("--console", "HOST:PORT", console_,
                     "Where to serve the console, or off; 127.0.0.1:8750 by default");
    arguments.option("--out", "DIR", out_, "Where the flights are recorded; ./flights by default");
  }

  void execute() override {
    const sitl::FirmwareKind kind = sitl::firmware_kind(program_);
    sitl::SitlOptions options{.program = program_,
                              .ground_station = ground_station_,
                              .piloted = !unpiloted_,
                              .paced = !fast_,
                              .longest_s = static_cast<double>(duration_s_),
                              .go_on = [] { return !told_to_stop; }};
    options.companion = companion();
    for (const std::string& text : parameters_) options.parameters.push_back(parse_parameter(text));
    options.world = world(kind, options.companion);

    Settings recorded = options.companion.settings;
    recorded.set("recording.enabled", "true");  // the firmware needs a folder in any case
    const live::FlightFolder folder(recorded);
    options.folder = folder.path();
    catch_signals();
    std::signal(SIGHUP, [](int) { told_to_stop = true; });
    const std::string failure = sitl::fly(std::move(options));
    tell("The simulated flight is in " + folder.path().string());
    if (!failure.empty()) throw NoResult(failure);
  }

 private:
  sitl::CompanionOptions companion() {
    Settings settings = load_settings(config_, assignments_);
    map_.complete_from(settings);
    const bool indoors = !map_.site.empty();
    // A real vehicle's settings can be rehearsed, but for what only its hardware has.
    for (const auto& [key, value] : {std::pair<const char*, std::string>("autopilot.key_file", ""),
                                     {"autopilot.system", "0"},
                                     {"autopilot.receiver", indoors ? "0" : "1"},
                                     {"autopilot.setpoints", indoors ? "true" : "false"},
                                     {"camera.triggered", "false"}})
      settings.set(key, value);
    map_.note_in(settings);
    if (!console_.empty()) settings.set("console.address", console_);
    if (!out_.empty()) settings.set("recording.folder", out_);
    Map map = map_.open();
    std::shared_ptr<const MapLayer> backdrop = map_.ortho.empty() ? nullptr : open_orthophoto(map_.ortho);
    std::shared_ptr<MapOutput> output = map_.open_output(settings);
    // In a site, nothing flies without the console.
    return {std::move(settings),          std::move(map), std::move(backdrop),
            indoors || !console_.empty(), tell,           std::move(output)};
  }

  sitl::WorldOptions world(sitl::FirmwareKind kind, const sitl::CompanionOptions& companion) {
    sitl::WorldOptions world{.airframe = {companion.settings.get("commander.radius"),
                                          companion.settings.get("commander.half_height")},
                             .seed = static_cast<std::uint64_t>(seed_)};
    for (const std::string& text : faults_) world.faults.push_back(sitl::parse_fault(text));
    if (!companion.map.site) {
      if (!(scene_.from + scene_.unmapped).empty()) throw InputError("--from and --unmapped need --site.");
      const char* usual = kind == sitl::FirmwareKind::arduplane ? "launch" : "round-trip";
      world.scenario = sim::load_scenario(scenario_.empty() ? usual : scenario_, changes_);
      sim::WorldSpec& ground = world.scenario.world;
      if (ground.ortho.empty()) ground.ortho = map_.ortho;
      if (ground.dem.empty()) ground.dem = map_.dem;
      return world;
    }
    if (scene_.from.empty()) throw InputError("--site needs --from, for where the vehicle stands.");
    if (!scenario_.empty() || !changes_.empty())
      throw InputError("--scenario and --world are for outdoors, and cannot be used with --site.");
    if (std::ranges::count(world.faults, sitl::InjectedFault::Kind::gnss, &sitl::InjectedFault::kind) > 0)
      throw InputError("--fault: there is no GNSS in a site. The faults there are cover and kill.");
    world.indoors = scene_.open(*companion.map.site);
    world.indoors->seed = world.seed;
    return world;
  }

  std::string program_, scenario_, ground_station_, config_, console_, out_;
  std::vector<std::string> changes_, faults_, parameters_, assignments_;
  std::int64_t seed_ = 1, duration_s_ = 0;
  bool unpiloted_ = false, fast_ = false;
  MapArguments map_;
  SceneArguments scene_;
};

const Registration<SitlCommand> sitl_command(
    "sitl", "Fly ArduPilot's or PX4's own simulator build in a simulated world, with dunlin beside it");

}  // namespace
}  // namespace dunlin
