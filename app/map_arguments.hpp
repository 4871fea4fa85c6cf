// What `run` and `live` place the vehicle on.
#pragma once

#include "core/geometry/transform.hpp"
#include "dunlin/map.hpp"
#include "dunlin/settings.hpp"
#include "io/map_file/map_output.hpp"
#include "site_arguments.hpp"

namespace dunlin {

struct MapArguments {
  void declare(Arguments& arguments) {
    arguments.option("--ortho", "FILE", ortho, "An orthophoto to match the ground against");
    arguments.option("--dem", "FILE", dem, "An elevation model, for the orthophoto and for objects");
    arguments.option("--start-near", "LAT,LON,RADIUS", start_near,
                     "Where the flight begins, within so many metres; it outranks GNSS");
    arguments.option("--site", "FILE", site, "A site map; its tags place the vehicle, in its frame");
    declare_places(arguments);
  }

  void declare_places(Arguments& arguments) {
    arguments.option("--start-at", "F,R,D,HEADING", start_at,
                     "Where the body stands in the site at the start, in metres and degrees");
    arguments.option("--map", "FILE", places, "A visual map to be found in; positions are then in its frame");
    arguments.option("--save-map", "FILE", save_to,
                     "Saves the places that were seen, with those of --map; it may be the same file");
  }

  /// What the settings give, unless an option does.
  void complete_from(const Settings& settings) {
    const bool start_given = !start_at.empty();
    for (const auto& [key, value] : by_key()) {
      if (value->empty()) *value = settings.text(key);
    }
    // A recording's settings have the start, but not the site's file.
    if (site.empty() && !start_given) start_at.clear();
  }

  /// So that a flight's recording says what it had.
  void note_in(Settings& settings) {
    for (const auto& [key, value] : by_key()) settings.set(key, *value);
    settings.set("map.save", save_to);
  }

  [[nodiscard]] Map open(const MessageSink& warn = print_warnings) const {
    Map map;
    if (!site.empty() && (!ortho.empty() || !dem.empty()))
      throw InputError("--site cannot be used with --ortho or --dem.");
    if (!start_near.empty()) {
      const std::vector<double> numbers = option_numbers(
          "--start-near", start_near, 3, "latitude, longitude and a radius in metres, as in 47.4,8.5,800");
      map.start_near = {numbers[0], numbers[1], numbers[2]};
    }
    if (!start_at.empty()) map.site_T_start = start_pose();
    if (!places.empty()) map.places = open_places(warn);
    if (!ortho.empty()) map.orthophoto = open_orthophoto(ortho);
    if (!dem.empty()) map.elevation = open_elevation(dem);
    if (!site.empty()) map.site = open_site(site, warn);
    return map;
  }

  void check_saving(const Settings& settings) const {
    if (!save_to.empty() && settings.get("ground.loops") == 0)
      throw InputError("--save-map needs places to be remembered, and ground.loops is off. Turn it on.");
  }

  /// Null if no map is to be saved. Throws InputError if it cannot be.
  [[nodiscard]] std::shared_ptr<MapOutput> open_output(const Settings& settings) const {
    check_saving(settings);
    return save_to.empty() ? nullptr : std::make_shared<MapOutput>(save_to, places);
  }

  std::string ortho, dem, start_near, site, start_at, places, save_to;

 private:
  std::vector<std::pair<const char*, std::string*>> by_key() {
    return {{"map.site", &site},         {"map.ortho", &ortho},
            {"map.dem", &dem},           {"map.start_near", &start_near},
            {"map.start_at", &start_at}, {"map.places", &places}};
  }

  [[nodiscard]] Pose start_pose() const {
    if (site.empty()) throw InputError("--start-at is a place in a site. Give --site too.");
    const std::vector<double> numbers = option_numbers(
        "--start-at", start_at, 4, "metres forward, right and down and a heading, as in 1,2,-0.1,90");
    return to_pose({yaw_rotation(radians(numbers[3])), {numbers[0], numbers[1], numbers[2]}});
  }

  /// A file that every flight extends is not there before the first.
  [[nodiscard]] std::shared_ptr<const VisualMap> open_places(const MessageSink& warn) const {
    std::error_code unknown;
    if (save_to.empty() || !is_same_file(places, save_to) || std::filesystem::exists(places, unknown) ||
        unknown)
      return open_visual_map(places);
    warn({fmt::format("{}: there is no map there yet, so this flight begins one.", places)});
    return nullptr;
  }
};

}  // namespace dunlin
