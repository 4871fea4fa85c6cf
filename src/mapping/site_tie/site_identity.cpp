#include "mapping/site_tie/site_identity.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "core/site_map/polygon.hpp"

namespace dunlin::site_tie {
namespace {

constexpr std::size_t kMostIdentityCorners = 100;  // of each kind
constexpr double kSameCorner = 0.06;               // m
constexpr const char* kIdentityVersion = "site1";

std::vector<FloorPoint> wall_corners(const Site& site) {
  std::vector<FloorPoint> corners;
  for (const Prism& object : site.objects) {
    if (is_wall(site, object)) corners.insert(corners.end(), object.corners.begin(), object.corners.end());
  }
  return corners;
}

/// Their number, and then each in millimetres.
std::string spell_some(const std::vector<FloorPoint>& corners) {
  const std::size_t count = std::min(corners.size(), kMostIdentityCorners);
  std::string text = std::to_string(count);
  for (std::size_t i = 0; i < count; ++i) {
    const FloorPoint& corner = corners[i * corners.size() / count];
    text += fmt::format(" {} {}", std::lround(1000 * corner[0]), std::lround(1000 * corner[1]));
  }
  return text;
}

/// Of the corners that `words` go on with, the share that are not among these.
double share_missing(std::istream& words, const std::vector<FloorPoint>& corners) {
  std::size_t count = 0;
  words >> count;
  double missing = 0;
  for (std::size_t i = 0; i < count && words; ++i) {
    long forward = 0, right = 0;
    words >> forward >> right;
    const Vec2 kept = Vec2(forward, right) / 1000;
    const auto same = [&](const FloorPoint& corner) {
      return (Vec2(corner.data()) - kept).norm() < kSameCorner;
    };
    missing += std::ranges::any_of(corners, same) ? 0 : 1;
  }
  return missing / static_cast<double>(std::max<std::size_t>(count, 1));
}

}  // namespace

bool is_wall(const Site& site, const Prism& object) {
  constexpr double kGap = 0.05;
  return object.bottom > site.floor - kGap && object.top < site.ceiling + kGap;
}

std::string identity_of(const Site& site) {
  return fmt::format("{} {} {} {}", kIdentityVersion, std::lround(1000 * site.floor), spell_some(site.border),
                     spell_some(wall_corners(site)));
}

std::string why_another_site(const std::string& identity, const Site& site) {
  constexpr double kMostMissing = 0.3;
  std::istringstream words(identity);
  std::string version;
  long floor = 0;
  words >> version >> floor;
  const double border = share_missing(words, site.border), walls = share_missing(words, wall_corners(site));
  if (!words || version != kIdentityVersion) return "what it says of its site cannot be read";
  if (const double down = static_cast<double>(floor) / 1000; std::abs(down - site.floor) > kSameCorner)
    return fmt::format("its site's floor is at {:.2f} m, and this one's at {:.2f} m", down, site.floor);
  if (border > kMostMissing)
    return fmt::format("{:.0f}% of the corners of its site's border are not in this one's", 100 * border);
  if (walls > kMostMissing)
    return fmt::format("{:.0f}% of the corners of its site's walls are not in this site", 100 * walls);
  return {};
}

}  // namespace dunlin::site_tie
