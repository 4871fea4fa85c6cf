#include "ui/report/html/page.hpp"

#include <fmt/core.h>

#include "ui/pages/bundle.hpp"
#include "ui/report/html/markup.hpp"
#include "ui/report/html/sections.hpp"
#include "ui/report/html/style.hpp"

namespace dunlin {
namespace {

constexpr std::string (*kSections[])(const ReportData&) = {
    headline_section, warnings_section,      pictures_section,  coverage_section,    player_section,
    site_section,     map_section,           terrain_section,   objects_section,     path_section,
    height_section,   speed_section,         error_section,     sigma_section,       distance_section,
    drag_section,     protection_section,    places_section,    home_section,        tracking_section,
    trust_section,    motion_source_section, rollbacks_section, innovations_section, states_section,
    frames_section,   events_section,        sources_section};

constexpr std::string_view kPage = R"html(<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src {hash}; base-uri 'none'; form-action 'none'">
<title>{name} · dunlin</title>
<style>{style}{player_style}</style>
<header><p>Flight report</p><h1>{name}</h1></header>
<main>
{sections}</main>
<footer>Made by dunlin {version}. The charts are thinned; the files beside this one hold every row.</footer>
<script>{script}</script>
</html>
)html";

}  // namespace

std::string report_page(const ReportData& data) {
  std::string sections;
  for (const auto section : kSections) sections += section(data);
  return fmt::format(kPage, fmt::arg("name", escaped(data.name)), fmt::arg("style", kStyleSheet),
                     fmt::arg("player_style", pages::kPlayerStyle), fmt::arg("script", pages::kPlayerScript),
                     fmt::arg("hash", pages::kPlayerScriptHash), fmt::arg("sections", sections),
                     fmt::arg("version", DUNLIN_VERSION));
}

}  // namespace dunlin
