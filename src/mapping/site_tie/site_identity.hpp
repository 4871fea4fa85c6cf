// What tells one site from another: its floor, and the corners of its border and its walls. Its name, its
// furniture and its tags are no part of that.
#pragma once

#include "dunlin/site.hpp"

namespace dunlin::site_tie {

/// It reaches from the floor to the ceiling.
bool is_wall(const Site& site, const Prism& object);

/// A line of text, of a few kilobytes at most.
std::string identity_of(const Site& site);

/// Why that is not this site's identity; empty if it is. Walls may have been added, and a few moved.
std::string why_another_site(const std::string& identity, const Site& site);

}  // namespace dunlin::site_tie
