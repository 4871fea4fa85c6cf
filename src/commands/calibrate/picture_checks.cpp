#include "commands/calibrate/picture_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "core/math/statistics.hpp"
#include "estimation/calibration/lens/lens_fit.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin {
namespace {

using TargetCounts = std::pair<int, int>;

/// The counts that most pictures show; among equals, the larger.
std::pair<TargetCounts, int> commonest(const std::map<TargetCounts, int>& tally) {
  if (tally.empty()) return {};
  return *std::ranges::max_element(tally, {},
                                   [](const auto& one) { return std::pair(one.second, one.first); });
}

std::string wrong_checkerboard(const TargetPictures& pictures, CalibrationTarget target) {
  const TargetCounts stated{std::max(target.columns, target.rows), std::min(target.columns, target.rows)};
  std::map<TargetCounts, int> others;
  int agreeing = 0, seen = 0;
  for (const TargetDetection& view : pictures.detections) {
    const TargetCounts counts{view.long_side, view.short_side};
    seen += view.long_side > 0;
    agreeing += counts == stated;
    // A smaller one may be a part of the stated one, unless it is seen to end.
    if (counts != stated && (view.bounded || counts.first > stated.first || counts.second > stated.second))
      ++others[counts];
  }
  int disagreeing = 0;
  for (const auto& other : others) disagreeing += other.second;
  if (disagreeing <= 2 * agreeing || 4 * disagreeing < seen) return "";
  const auto [counts, times] = commonest(others);
  const std::string given = fmt::format("{}x{}", target.columns, target.rows);
  std::tie(target.columns, target.rows) = counts;
  return fmt::format(
      "The count of corners is wrong: the board has {}x{} inner corners in {} of the pictures, not {}. Count "
      "the points where four squares meet, and give --target {}.",
      counts.first, counts.second, times, given, spell_target(target));
}

std::string wrong_aprilgrid(const TargetPictures& pictures, const CalibrationTarget& target) {
  constexpr double kSpacingTolerance = 0.012;
  std::map<TargetCounts, int> others;
  std::vector<double> spacings;
  int agreeing = 0, disagreeing = 0;
  for (const TargetDetection& view : pictures.detections) {
    if (view.spacing > 0) spacings.push_back(view.spacing);
    if (view.long_side == 0) continue;
    const bool agrees = view.long_side == target.columns && view.short_side <= target.rows;
    ++(agrees ? agreeing : disagreeing);
    if (!agrees) ++others[{view.long_side, view.short_side}];
  }
  if (2 * disagreeing > agreeing) {
    const TargetCounts counts = commonest(others).first;
    return fmt::format(
        "The count of tags is wrong: the pictures show a grid of {}x{}, not {}x{}. Correct --target.",
        counts.first, counts.second, target.columns, target.rows);
  }
  if (spacings.empty() || std::abs(median(spacings) - target.spacing) < kSpacingTolerance) return "";
  return fmt::format(
      "The spacing is wrong: the pictures show about {:.2f}, not {}. It is the gap between two tags over a "
      "tag's "
      "side. Correct --target.",
      median(spacings), target.spacing);
}

std::string some_names(const TargetPictures& pictures, const std::vector<std::size_t>& indices) {
  std::vector<std::string> names;
  names.reserve(indices.size());
  for (const std::size_t index : indices) names.push_back(pictures.names[index]);
  return fmt::format("{} of {} pictures ({})", names.size(), pictures.names.size(), picture_list(names));
}

}  // namespace

std::string picture_list(const std::vector<std::string>& names) {
  const std::size_t count = std::min(kMostNamedPictures, names.size());
  std::string list;
  for (std::size_t i = 0; i < count; ++i) list += (i > 0 ? ", " : "") + printable(names[i]);
  return count < names.size() ? fmt::format("{} and {} more", list, names.size() - count) : list;
}

std::string wrong_target(const TargetPictures& pictures, const CalibrationTarget& target) {
  return target.kind == CalibrationTarget::Kind::aprilgrid ? wrong_aprilgrid(pictures, target)
                                                           : wrong_checkerboard(pictures, target);
}

ScreenedPictures screen_pictures(const TargetPictures& pictures, const CalibrationTarget& target) {
  constexpr std::size_t kEnoughSharp = 10;
  constexpr std::string_view kAdvice = "Check the focus, add light, and hold still.";
  const double sharp_px = std::max(2.0, std::hypot(pictures.width, pictures.height) / 600);
  ScreenedPictures screened{pictures.detections};
  std::vector<std::size_t> sharp, blurred, lost_in_blur, missing, scraps;
  std::vector<double> blurs, lost_blurs;
  for (std::size_t i = 0; i < pictures.detections.size(); ++i) {
    const TargetDetection& view = pictures.detections[i];
    if (!view.corners.empty() && view.corners.size() < kFewestCorners) {
      scraps.push_back(i);
      continue;
    }
    const bool soft = view.blur_px > sharp_px, found = !view.corners.empty();
    (found ? (soft ? blurred : sharp) : (soft ? lost_in_blur : missing)).push_back(i);
    if (soft) (found ? blurs : lost_blurs).push_back(view.blur_px);
  }
  if (!blurred.empty()) {
    const bool spare = sharp.size() >= std::max(kEnoughSharp, blurred.size() / 2);
    if (spare) {
      for (const std::size_t i : blurred) screened.detections[i].corners.clear();
    }
    screened.warnings.push_back(fmt::format(
        "The target is blurred in {}, by about {:.1f} px. {} {}", some_names(pictures, blurred),
        median(blurs), spare ? "They were left out." : "There are too few sharp ones to leave them out.",
        kAdvice));
  }
  std::vector<std::string> unseen;
  if (!lost_in_blur.empty())
    unseen.push_back(fmt::format("No target was found in {}, which are blurred by about {:.1f} px. {}",
                                 some_names(pictures, lost_in_blur), median(lost_blurs), kAdvice));
  if (!missing.empty())
    unseen.push_back(fmt::format(
        "No {} was found in {}. Is it that kind of target? Its {} or more across, and sharp.",
        spell_target(target), some_names(pictures, missing),
        target.kind == CalibrationTarget::Kind::aprilgrid ? "tags must be 20 px" : "squares must be 8 px"));
  if (!scraps.empty())
    unseen.push_back(fmt::format("Too little of the target was found in {}: a view needs {} corners.",
                                 some_names(pictures, scraps), kFewestCorners));
  if (sharp.empty() && blurred.empty()) {
    screened.refusal = fmt::format("{}", fmt::join(unseen, " "));
  } else {
    screened.warnings.insert(screened.warnings.end(), unseen.begin(), unseen.end());
  }
  return screened;
}

}  // namespace dunlin
