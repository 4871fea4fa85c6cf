// The options of a simulated indoor flight, for `rehearse` and `live --simulate indoor`.
#pragma once

#include "sim/indoor/scene.hpp"
#include "site_arguments.hpp"

namespace dunlin {

struct SceneArguments {
  /// `always` is for a command that does nothing but simulate.
  void declare(Arguments& arguments, bool always) {
    (arguments.*(always ? &Arguments::required : &Arguments::option))(
        "--from", "F,R,HEADING", from,
        "Where the simulated vehicle stands indoors, in metres and degrees. Tags or a visual map must place "
        "it");
    arguments.option(
        "--unmapped", "FILE", unmapped,
        "A site map of objects that are in the simulated building, though its own map lacks them");
  }

  [[nodiscard]] rehearsal::IndoorScene open(const Site& site) const {
    const std::vector<double> start =
        option_numbers("--from", from, 3, "metres forward and right and a heading, as in 1,2,90");
    rehearsal::IndoorScene scene{.site = site, .start = {start[0], start[1]}, .start_heading_deg = start[2]};
    for (const Prism& object : unmapped.empty() ? std::vector<Prism>() : open_site(unmapped).objects)
      scene.props.push_back({object});
    return scene;
  }

  std::string from, unmapped;
};

}  // namespace dunlin
