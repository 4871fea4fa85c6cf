// How the routes spell each enumeration, in its order.
#pragma once

#include <array>
#include <string_view>

namespace dunlin::console {

using namespace std::string_view_literals;

constexpr std::array kRoutingWords{"direct"sv, "site"sv, "sensing"sv};
constexpr std::array kFacingWords{"goal_heading"sv, "route"sv, "tags"sv};
constexpr std::array kControlWords{"grounded"sv, "flying"sv, "pilot"sv};
constexpr std::array kMotionWords{"camera"sv, "gnss"sv, "other"sv};
constexpr std::array kLandedWords{"unknown"sv, "on_ground"sv, "in_air"sv, "taking_off"sv, "landing"sv};
constexpr std::array kHealthWords{"good"sv, "doubtful"sv, "bad"sv, "absent"sv};

}  // namespace dunlin::console
