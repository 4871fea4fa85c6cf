#include <utility>

#include "commands/rehearse/rehearsal.hpp"
#include "core/geometry/time.hpp"
#include "input_paths.hpp"
#include "io/logs/settings_file.hpp"
#include "io/logs/tum_file.hpp"
#include "io/output/output_file.hpp"
#include "io/output/output_folder.hpp"
#include "map_arguments.hpp"
#include "scene_arguments.hpp"
#include "sim/indoor/furniture.hpp"
#include "ui/report/diagnostic_rows.hpp"
#include "ui/report/json.hpp"
#include "ui/report/site/floor_plan.hpp"

namespace dunlin {
namespace {

namespace fs = std::filesystem;

double option_share(const char* option, const std::string& text) {
  const std::optional<double> value = parse_number(trimmed(text));
  if (!value || !(*value >= 0 && *value <= 1))
    throw InputError(fmt::format("{} cannot be '{}'. Give a share from 0 to 1.", option, printable(text)));
  return *value;
}

class RehearseCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.required("SITE", "FILE", site_, "A site map");
    scene_.declare(arguments, true);
    arguments.repeatable("--goal", "F,R,D,HEADING,SECONDS", goals_,
                         "A place to visit, and how long to hold there");
    arguments.required("--out", "DIR", out_, "Where the results go");
    arguments.option("--config", "FILE", config_, "A settings file, such as the vehicle's own for `live`");
    arguments.repeatable("--set", "KEY=VALUE", assignments_, "Change one setting");
    arguments.choice("--routing", routing_, {"direct", "site", "sensing"},
                     "What the route takes account of; commander.routing by default");
    arguments.choice("--facing", facing_, {"goal", "route", "tags"},
                     "The heading on the way; commander.facing by default");
    arguments.option("--radius", "METRES", radius_,
                     "Of the vehicle, with its propellers; the horizontal buffer changes by as much");
    arguments.option("--buffer", "H,V", buffers_,
                     "Metres for its centre to keep from everything; as in the settings by default");
    arguments.option("--memory", "FILE", memory_, "Blocked ways: read if it exists, and written at the end");
    map_.declare_places(arguments);
    arguments.flag("--tour", tour_, "A pilot shows the camera the whole building, in place of a mission");
    arguments.flag("--lifelike", lifelike_, "Real surfaces, lamps, shadows and motion blur");
    arguments.option("--bare", "SHARE", bare_, "Of the lifelike walls, from 0 to 1; a third by default");
    arguments.integer("--light", light_, 0, std::numeric_limits<std::int64_t>::max(),
                      "Picks other lamps and another exposure for a lifelike building; 0 by default");
    arguments.option("--moved", "SHARE", moved_, "Of the furniture, that is not where the site map has it");
    arguments.flag("--stereo", stereo_, "Depth comes from a stereo pair");
    arguments.flag("--rear-camera", rear_camera_, "A second camera looks back for tags");
    arguments.flag("--device-velocity", device_,
                   "Another device's late velocity takes the place of the odometry");
    arguments.flag("--fast", fast_, "Projects tracks and corners, and renders only depth");
    arguments.flag("--record", record_, "Also writes the sensors, as the log folder DIR/mav0");
    arguments.integer("--seed", seed_, 0, std::numeric_limits<std::int64_t>::max(),
                      "Picks every error and draught; 1 by default");
  }

  void execute() override {
    const fs::path out = out_;
    if (out.empty()) throw InputError("--out is empty. Give the folder for the results.");
    if (record_ && fast_)
      throw InputError("--record needs pictures of the tags, which --fast does not draw. Give one.");
    if (fast_ && (lifelike_ || !map_.places.empty() || !map_.save_to.empty()))
      throw InputError("--lifelike, --map and --save-map need pictures, which --fast does not draw.");
    if (device_ && (!map_.places.empty() || !map_.save_to.empty()))
      throw InputError("--map and --save-map need the camera's odometry, which --device-velocity replaces.");
    if (!lifelike_ && (light_ != 0 || !bare_.empty()))
      throw InputError("--light and --bare need --lifelike.");
    if (tour_ && !goals_.empty()) throw InputError("--tour finds its own way, and takes no --goal.");
    OutputPlan plan{
        "rehearse",
        {"truth.tum", "trajectory.tum", "events.jsonl", "innovations.csv", "states.csv", "flight.svg"}};
    if (record_) plan.names.insert(plan.names.begin(), "mav0");
    for (const std::string& name : plan.names) {
      if (!memory_.empty() &&
          fs::weakly_canonical(fs::absolute(memory_)) == fs::weakly_canonical(fs::absolute(out / name)))
        throw InputError(memory_ + ": one of the results has that name. Give --memory another.");
      if (!map_.save_to.empty() && is_same_file(map_.save_to, out / name))
        throw InputError(map_.save_to + ": one of the results has that name. Give --save-map another.");
    }
    if (!map_.save_to.empty() && !memory_.empty() && is_same_file(map_.save_to, memory_))
      throw InputError(memory_ + ": --memory and --save-map cannot be one file.");
    OutputFolder outputs(out, plan, InputPaths::of(*this));
    // It is read first, so what is there is known to be a file of blocked ways.
    std::optional<OutputFile> memory;
    if (!memory_.empty()) memory.emplace(memory_, "", InputPaths::of(*this, "--memory"));
    if (memory && fs::exists(memory_)) remembered_ = read_blockages(memory_);
    rehearsal::RehearsalOptions options = gather();
    const std::shared_ptr<MapOutput> map_output = map_.open_output(options.settings);
    if (record_) options.log = outputs.staging() / "mav0";
    const rehearsal::RehearsedFlight flight = fly(options);
    write(outputs, options, flight);
    outputs.commit();
    if (!memory_.empty()) write_blockages(memory_, flight.blockages);
    const SavedMap saved = map_output ? map_output->save(*flight.map, options.places.get()) : SavedMap();
    if (map_output && saved.complete) fmt::print(stderr, "The visual map is in {}\n", saved.message);
    if (!saved.complete) print_warnings({saved.message});
    conclude(flight);
    if (!saved.complete) throw NoResult(map_.save_to + ": it is not a map of this flight in this site.");
    fmt::print(stderr, "The flight is drawn in {}\n", fs::absolute(out / "flight.svg").string());
  }

 private:
  [[nodiscard]] Settings gather_settings() const {
    Settings settings = load_settings(config_, assignments_);
    const auto set = [&](const char* key, double metres) { settings.set(key, fmt::format("{}", metres)); };
    if (!routing_.empty()) settings.set("commander.routing", routing_);
    if (!facing_.empty()) settings.set("commander.facing", facing_);
    if (!radius_.empty()) {
      const double radius = option_metres("--radius", radius_, 0.02, 1),
                   margin = settings.get("commander.horizontal_buffer") - settings.get("commander.radius");
      set("commander.radius", radius);
      if (buffers_.empty()) set("commander.horizontal_buffer", radius + margin);
    }
    if (!buffers_.empty()) {
      const Buffers buffers = option_buffers(buffers_);
      set("commander.horizontal_buffer", buffers.horizontal);
      set("commander.vertical_buffer", buffers.vertical);
    }
    return settings;
  }

  rehearsal::RehearsalOptions gather() {
    map_.site = site_;
    const Map map = map_.open();
    rehearsal::RehearsalOptions options{scene_.open(map.site.value()), gather_settings()};
    options.seed = static_cast<std::uint64_t>(seed_);
    options.decor.lifelike = lifelike_;
    options.decor.light = static_cast<std::uint64_t>(light_);
    if (!bare_.empty()) options.decor.bare_share = option_share("--bare", bare_);
    if (!moved_.empty())
      options.real_objects = rehearsal::with_furniture_moved(options.site, option_share("--moved", moved_),
                                                             options.start, options.seed);
    options.places = map.places;
    options.site_T_start = map.site_T_start;
    options.piloted = tour_;
    options.makes_map = !map_.save_to.empty();
    if (options.site.markers.empty() && !map.places && !map.site_T_start)
      throw InputError(site_ +
                       ": it has no tags. Give a visual map of it with --map, or make one with --tour, "
                       "--start-at and --save-map.");
    options.longest_s = 3600;
    options.fast = fast_;
    options.stereo = stereo_;
    options.rear_camera = rear_camera_;
    for (const std::string& text : goals_) {
      const std::vector<double> n =
          option_numbers("--goal", text, 5, "a point, a heading and seconds to hold, as in 4,2,-1.5,90,3");
      parsed_goals_.push_back({{n[0], n[1], n[2]}, n[3], n[4]});
    }
    options.mission = rehearsal::tour_of(parsed_goals_, true);
    if (device_) options.device_delay_s = 0.12;
    return options;
  }

  rehearsal::RehearsedFlight fly(rehearsal::RehearsalOptions options) const {
    ProgressBar bar;
    const std::size_t tasks = options.mission.size();
    options.script = [&](double seconds, Commander& commander) {
      if (seconds == 0) commander.remember(remembered_);
      if (commander.tasks_left() > 0)
        bar.show(1 -
                 static_cast<double>(std::min(commander.tasks_left(), tasks)) / static_cast<double>(tasks));
    };
    return rehearsal::rehearse(options);
  }

  void write(OutputFolder& outputs, const rehearsal::RehearsalOptions& options,
             const rehearsal::RehearsedFlight& flight) const {
    FloorPlan plan{options.site, {{"flown", "#9fc7f5"}, {"estimated", "#1558a8"}}};
    std::string truth, estimate, events;
    Nanoseconds last = 0;
    for (const rehearsal::FlightSample& moment : flight.moments) {
      truth += tum_row(moment.setpoint.time, to_pose(moment.truth));
      plan.lines[0].points.push_back(moment.truth.position);
      if (!moment.estimate || std::exchange(last, moment.estimate->time) == moment.estimate->time) continue;
      estimate += tum_row(last, moment.estimate->world_T_body);
      plan.lines[1].points.push_back(to_vec(moment.estimate->world_T_body.position));
    }
    for (const rehearsal::Prop& prop : options.props) plan.unmapped.push_back(prop.shape);
    for (const Goal& goal : parsed_goals_) plan.goals.push_back(to_vec(goal.position));
    for (const Event& event : flight.events) events += event_json(event);
    outputs.write("truth.tum", truth);
    outputs.write("trajectory.tum", estimate);
    outputs.write("events.jsonl", events);
    outputs.write("innovations.csv", innovations_table(flight.innovations));
    outputs.write("states.csv", estimates_table(flight.estimates));
    outputs.write("flight.svg", floor_plan_svg(plan));
  }

  void conclude(const rehearsal::RehearsedFlight& flight) const {
    for (const Event& event : flight.events) {
      if (event.name == "place_recognised") continue;  // several a second
      fmt::print(stderr, "{:6.1f} s  {}: {}\n", to_seconds(event.time - rehearsal::kStartTime), event.name,
                 event.reason);
    }
    print_warnings(flight.summary.warnings);
    if (flight.collided())
      throw NoResult(fmt::format("{}: the vehicle hit something at {}.", site_,
                                 site_map::spelt(flight.moments.back().truth.position)));
    if (!flight.summary.waiting_for.empty())
      throw NoResult(fmt::format("{}: it {}: {}.", site_,
                                 tour_ || !map_.places.empty() ? "was never placed" : "never took off",
                                 flight.summary.waiting_for));
    if (flight.touched) throw NoResult(fmt::format("{}: the vehicle touched something overhead.", site_));
    if (tour_)
      return fmt::print(stderr, "Simulated: the pilot's tour took {:.0f} s.\n",
                        flight.moments.back().seconds);
    if (flight.times_of("took_off").empty() && !flight.handed_over_aloft)
      throw NoResult(fmt::format("{}: its take-off was refused or given up.", site_));
    if (flight.times_of("landed").empty())
      throw NoResult(fmt::format("{}: it did not get home and land.", site_));
    fmt::print(stderr,
               "Simulated: {} of {} goals reached in {:.0f} s. The airframe came within {:.2f} m of "
               "something. The estimate was {:.3f} m off on average.\n",
               flight.times_of("goal_reached").size() - 1, parsed_goals_.size(),
               flight.moments.back().seconds, flight.least_clearance(), flight.mean_error());
  }

  std::string site_, out_, config_, radius_, buffers_, memory_, routing_, facing_;
  std::vector<std::string> goals_, assignments_;
  std::string bare_, moved_;
  SceneArguments scene_;
  MapArguments map_;
  std::vector<Goal> parsed_goals_;
  std::vector<Vector3> remembered_;
  std::int64_t seed_ = 1, light_ = 0;
  bool stereo_ = false, rear_camera_ = false, device_ = false, fast_ = false, record_ = false;
  bool tour_ = false, lifelike_ = false;
};

const Registration<RehearseCommand> rehearse_command(
    "rehearse", "Fly a mission through a site in simulation, in closed loop");

}  // namespace
}  // namespace dunlin
