// The parts of the page. Each gives HTML, or nothing when it has nothing to show.
#pragma once

#include "ui/report/html/page.hpp"

namespace dunlin {

std::string headline_section(const ReportData& data);
std::string warnings_section(const ReportData& data);
std::string player_section(const ReportData& data);
std::string pictures_section(const ReportData& data);
std::string coverage_section(const ReportData& data);
std::string site_section(const ReportData& data);
std::string map_section(const ReportData& data);
std::string places_section(const ReportData& data);
std::string home_section(const ReportData& data);
std::string terrain_section(const ReportData& data);
std::string objects_section(const ReportData& data);
std::string path_section(const ReportData& data);
std::string height_section(const ReportData& data);
std::string speed_section(const ReportData& data);
std::string error_section(const ReportData& data);
std::string sigma_section(const ReportData& data);
std::string tracking_section(const ReportData& data);
std::string trust_section(const ReportData& data);
std::string distance_section(const ReportData& data);
std::string drag_section(const ReportData& data);
std::string protection_section(const ReportData& data);
std::string motion_source_section(const ReportData& data);
std::string rollbacks_section(const ReportData& data);
std::string innovations_section(const ReportData& data);
std::string states_section(const ReportData& data);
std::string frames_section(const ReportData& data);
std::string events_section(const ReportData& data);
std::string sources_section(const ReportData& data);

/// Of the cells that have one.
std::vector<double> known_heights(const terrain::HeightMap& map);

}  // namespace dunlin
