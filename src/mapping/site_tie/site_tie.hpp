// Ties a visual map to a site, so that its frame is the site's.
#pragma once

#include "mapping/visual_map/visual_map.hpp"

namespace dunlin::site_tie {

enum class TiedBy { tags, stated_start };

/// The map is of one flight, and its places are where that has them in the site. They are fitted to the
/// site's walls, but for those that tags have fixed. It sets `tie_report`, and `site` unless the walls
/// contradict a stated start.
void tie(VisualMap& map, const Site& site, TiedBy by);

/// Throws InputError unless the map is tied to this site.
void check_tie(const VisualMap& map, const Site& site);

}  // namespace dunlin::site_tie
