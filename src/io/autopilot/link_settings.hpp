#pragma once

#include "dunlin/settings.hpp"
#include "dunlin/site.hpp"
#include "io/autopilot/autopilot.hpp"

namespace dunlin::autopilot {

/// From the settings `autopilot.*`. Only in a site is the EKF offered an origin. Throws InputError.
Autopilot::Options link_options(const Settings& settings, const std::optional<Site>& site);

}  // namespace dunlin::autopilot
