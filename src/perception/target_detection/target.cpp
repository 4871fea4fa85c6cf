#include "perception/target_detection/target.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <vector>

#include "core/site_map/families.hpp"
#include "dunlin/types.hpp"

namespace dunlin {
namespace {

std::vector<std::string> split_at(const std::string& text, char mark) {
  std::vector<std::string> parts(1);
  for (const char c : text) c == mark ? void(parts.emplace_back()) : parts.back().push_back(c);
  return parts;
}

/// NaN unless all of it is a number.
double number_in(std::string text) {
  std::ranges::replace(text, ',', '.');
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() ? value : NAN;
}

[[noreturn]] void refuse_target(std::string_view why) {
  throw InputError(fmt::format(
      "{}. Give checkerboard:10x7, checkerboard:10x7:METRES or aprilgrid:6x6:METRES:SPACING.", why));
}

}  // namespace

Vec3 CalibrationTarget::corner(int id) const {
  const auto along = [&](int index) {
    const int tag = index / 2;
    return kind == Kind::aprilgrid ? tag * (1 + spacing) + index % 2 : index;
  };
  return (size > 0 ? size : 1) * Vec3(along(id % corner_columns()), along(id / corner_columns()), 0);
}

CalibrationTarget parse_target(std::string_view text) {
  constexpr double kMostAcross = 100, kSmallest = 1e-4, kLargest = 2;
  std::string plain;
  for (const unsigned char c : text) plain += static_cast<char>(std::tolower(c));
  if (const std::size_t times = plain.find("×"); times != plain.npos) plain.erase(times, 1)[times] = 'x';
  std::vector<std::string> parts = split_at(plain, ':');
  const auto trim = [](std::string& word) {
    word.erase(0, word.find_first_not_of(" \t\r\n"));
    word.erase(word.find_last_not_of(" \t\r\n") + 1);
  };
  std::ranges::for_each(parts, trim);

  const bool grid = parts[0] == "aprilgrid";
  if (!grid && parts[0] != "checkerboard" && parts[0] != "chessboard")
    refuse_target("there is no such kind of target");
  if (grid ? parts.size() != 4 : parts.size() < 2 || parts.size() > 3)
    refuse_target(grid ? "an AprilGrid needs its counts, the side of a tag and the spacing"
                       : "a checkerboard needs its counts of inner corners, and at most a square's side");
  std::vector<std::string> counts = split_at(parts[1], 'x');
  std::ranges::for_each(counts, trim);
  const int least = grid ? 2 : 3;
  const auto is_count = [&](const std::string& word) {
    const double count = number_in(word);
    return count >= least && count <= kMostAcross && count == std::floor(count);
  };
  if (counts.size() != 2 || !std::ranges::all_of(counts, is_count))
    refuse_target(fmt::format("it needs two counts, from {} to {}", least, kMostAcross));

  CalibrationTarget target{grid ? CalibrationTarget::Kind::aprilgrid : CalibrationTarget::Kind::checkerboard,
                           static_cast<int>(number_in(counts[0])), static_cast<int>(number_in(counts[1]))};
  if (parts.size() > 2) {
    target.size = number_in(parts[2]);
    if (!(target.size >= kSmallest && target.size <= kLargest))
      refuse_target(fmt::format("the side must be in metres, from {} to {}", kSmallest, kLargest));
  }
  if (!grid) return target;
  target.spacing = number_in(parts[3]);
  if (!(target.spacing >= 0.1 && target.spacing <= 1))
    refuse_target("the spacing is the gap over a tag's side, from 0.1 to 1, and usually 0.3");
  if (const int codes = site_map::family_named("tag36h11").codes; target.columns * target.rows > codes)
    refuse_target(fmt::format("there are only {} tags", codes));
  return target;
}

std::string spell_target(const CalibrationTarget& target) {
  if (target.kind == CalibrationTarget::Kind::aprilgrid)
    return fmt::format("aprilgrid:{}x{}:{}:{}", target.columns, target.rows, target.size, target.spacing);
  return fmt::format("checkerboard:{}x{}{}", target.columns, target.rows,
                     target.size > 0 ? fmt::format(":{}", target.size) : "");
}

}  // namespace dunlin
