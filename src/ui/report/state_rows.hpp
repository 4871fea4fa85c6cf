// A state as the trajectory CSV files spell it.
#pragma once

#include <string>
#include <string_view>

#include "dunlin/results.hpp"

namespace dunlin {

constexpr std::string_view kStateHeader =
    "timestamp_ns,north_m,east_m,down_m,v_north,v_east,v_down,roll_deg,pitch_deg,yaw_deg,"
    "latitude,longitude,height_m,sigma_north_m,sigma_east_m,sigma_down_m,tracking,gnss,detectable_drag,"
    "protection_m,motion,from_home_north_m,from_home_east_m,from_home_sigma_m,in_map\n";

std::string state_row(const State& state);

bool is_finite(const State& state);

}  // namespace dunlin
