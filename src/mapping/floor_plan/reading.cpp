#include "mapping/floor_plan/reading.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace dunlin::floor_plan {
namespace {

// No two units are closer than the ratio of these, so a door fits at most one.
constexpr double kNarrowestUsualDoor = 0.55, kWidestUsualDoor = 1.3;  // m
constexpr double kSmallestMainRoom = 4, kLongestBuilding = 1000;      // m2, m
constexpr std::span kUsualUnits = std::span(kLengthUnits).first<5>();

bool is_door_wide(double metres) { return metres >= kNarrowestUsualDoor && metres <= kWidestUsualDoor; }

double span_of(const DrawnBuilding& building) {
  const site_map::Box box = site_map::box_of(building.border);
  return (box.high - box.low).maxCoeff();
}

bool has_usual_size(const DrawnBuilding& building) {
  return building.largest_room >= kSmallestMainRoom && span_of(building) <= kLongestBuilding;
}

int door_wide_openings(const DrawnBuilding& building) {
  constexpr double kLine = 0.02, kThinnestWall = 0.07, kThickestUsualWall = 0.65;  // m
  return static_cast<int>(std::ranges::count_if(building.openings, [](const Opening& opening) {
    const double depth = opening.strip.high - opening.strip.low;
    return opening.between_ends && is_door_wide(opening.strip.length) &&
           (depth < kLine || (depth > kThinnestWall && depth < kThickestUsualWall));
  }));
}

class PlanReader {
 public:
  PlanReader(const Drawing& drawing, const SortedDrawing& sorted, const std::optional<Vec2>& at)
      : drawing_(drawing),
        sorted_(sorted),
        at_(at),
        named_(sorted.layers_with(LineRole::wall)),
        unknown_(sorted.layers_with(LineRole::unknown)) {
    if (named_.empty() && unknown_.empty()) refuse_for_no_walls();
  }

  /// The fewest layers that give as many doors between rooms as all of them do. The rest are obstacles.
  [[nodiscard]] std::optional<PlanReading> at_unit(double unit) const {
    constexpr std::size_t kMostTried = 8, kMostFiguresRead = 60'000;  // layers; over all the tries
    if (unit * sorted_.extent() < std::sqrt(kSmallestMainRoom) / 2) return std::nullopt;
    const auto doors = [](const std::optional<PlanReading>& r) {
      return r ? r->building.count(Opening::Kind::hinged_door) + r->building.count(Opening::Kind::other_door)
               : -1;
    };
    std::vector<int> kept = unknown_;
    std::optional<PlanReading> best;
    try {
      best = with_walls(unit, kept);
    } catch (const InputError&) {
      // Clutter that is too much as walls may still do as obstacles.
      if (named_.empty() || kept.empty() || !(best = with_walls(unit, {}))) throw;
      return best;
    }
    if (kept.empty()) return best;
    const auto try_walls = [&](const std::vector<int>& fewer) {
      if (fewer.empty() && named_.empty()) return;
      std::optional<PlanReading> reading = with_walls(unit, fewer);
      if (!reading || doors(reading) < doors(best)) return;
      // Dimension lines enclose ground outside, which is well lost. With no door or name, it may be a room.
      const double least_share = fewer.empty() ? 0 : doors(reading) > 0 ? 0.4 : 0.9;
      if (best && area_of({reading->building.border}) < least_share * area_of({best->building.border}))
        return;
      best = std::move(reading);
      kept = fewer;
    };
    try_walls({});
    const std::size_t tried = std::min({kMostTried, kMostFiguresRead / drawing_.figures.size(), kept.size()});
    if (tried > 0 && kept.size() > tried)
      try_walls({kept.begin(), kept.begin() + static_cast<std::ptrdiff_t>(tried)});
    for (std::size_t i = tried; i-- > 0 && kept.size() > 1;) {
      std::vector<int> fewer = kept;
      std::erase(fewer, unknown_[i]);
      try_walls(fewer);
    }
    return best;
  }

  [[noreturn]] void refuse_for_no_walls() const {
    const bool any_hidden = std::ranges::any_of(drawing_.figures, &Figure::hidden);
    throw InputError(fmt::format(
        "it has no walls that enclose a room{}. Its layers are {}. Name those with the walls with --layer.{}",
        any_hidden ? ", on the layers that are shown" : "", list_layers(drawing_),
        drawing_.figures.empty() ? " Its model space has no lines at all." : ""));
  }

 private:
  [[nodiscard]] std::optional<PlanReading> with_walls(double unit, const std::vector<int>& more) const {
    std::optional<Vec2> at;
    if (at_) at = unit * (*at_ - sorted_.origin());
    std::optional<DrawnBuilding> building = find_building(sorted_.in_metres(unit, more), more.empty(), at);
    if (!building) return std::nullopt;
    PlanReading reading{std::move(*building), unit, named_, {}};
    reading.wall_layers.insert(reading.wall_layers.end(), more.begin(), more.end());
    return reading;
  }

  const Drawing& drawing_;
  const SortedDrawing& sorted_;
  std::optional<Vec2> at_;
  std::vector<int> named_, unknown_;
};

/// The unit in which most swings are as wide as a door. The header's wins unless it has under half as many.
std::optional<double> unit_by_swings(const std::vector<double>& widths, std::optional<double> stated) {
  const auto votes = [&](double unit) {
    return std::ranges::count_if(widths, [&](double width) { return is_door_wide(unit * width); });
  };
  const double best =
      std::ranges::max(kUsualUnits, {}, [&](const LengthUnit& u) { return votes(u.metres); }).metres;
  if (votes(best) == 0) return std::nullopt;
  return stated && 2 * votes(*stated) >= votes(best) ? stated : best;
}

[[noreturn]] void refuse_for_unit(const Drawing& drawing, const SortedDrawing& sorted, std::string_view why) {
  throw InputError(fmt::format(
      "its unit cannot be told: its header {}, and {}. It is {:g} units across. Give --unit mm, cm, m, in or "
      "ft.",
      drawing.stated_unit ? "says " + unit_name(*drawing.stated_unit) : "states none", why, sorted.extent()));
}

/// With no swings, the gaps in the walls and the sizes of the rooms must tell.
PlanReading read_by_gaps(const Drawing& drawing, const SortedDrawing& sorted, const PlanReader& reader) {
  std::optional<PlanReading> stated =
      drawing.stated_unit ? reader.at_unit(*drawing.stated_unit) : std::nullopt;
  bool has_walls = stated.has_value();
  if (stated && !has_usual_size(stated->building)) stated.reset();
  if (stated && door_wide_openings(stated->building) > 0) return *stated;
  std::vector<PlanReading> rivals;
  for (const LengthUnit& unit : kUsualUnits) {
    if (unit.metres == drawing.stated_unit) continue;
    std::optional<PlanReading> reading = reader.at_unit(unit.metres);
    has_walls |= reading.has_value();
    if (reading && has_usual_size(reading->building) && door_wide_openings(reading->building) > 0)
      rivals.push_back(std::move(*reading));
  }
  if (!has_walls) reader.refuse_for_no_walls();
  if (rivals.empty()) {
    constexpr double kLongestOnTrust = 250;  // m
    if (!stated || span_of(stated->building) > kLongestOnTrust)
      refuse_for_unit(
          drawing, sorted,
          drawing.stated_unit ? "in those its rooms have no usual size" : "it has no door to measure");
    stated->warnings.push_back(fmt::format(
        "it has no door to check its unit by. Its header says {}: check the size.", unit_name(stated->unit)));
    return *stated;
  }
  const auto gaps = [](const PlanReading& reading) { return door_wide_openings(reading.building); };
  std::ranges::stable_sort(rivals, std::greater(), gaps);
  const bool beats_header =
      !stated || (rivals[0].building.has_thick_walls && !stated->building.has_thick_walls);
  if (!beats_header || (rivals.size() > 1 && gaps(rivals[0]) <= 2 * gaps(rivals[1])))
    refuse_for_unit(drawing, sorted,
                    fmt::format("its openings are as wide as doors in {}{}", unit_name(rivals[0].unit),
                                rivals.size() > 1 ? " and in " + unit_name(rivals[1].unit) : ""));
  return rivals[0];
}

}  // namespace

std::string unit_name(double metres) {
  const auto known = std::ranges::find(kLengthUnits, metres, &LengthUnit::metres);
  return known != std::end(kLengthUnits) ? std::string(known->name) : fmt::format("units of {:g} m", metres);
}

PlanReading read_building(const Drawing& drawing, const SortedDrawing& sorted, std::optional<double> unit,
                          const std::optional<Vec2>& at) {
  const PlanReader reader(drawing, sorted, at);
  const std::optional<double> by_swings =
      unit_by_swings(sorted.swing_widths(), unit ? unit : drawing.stated_unit);
  std::optional<PlanReading> reading;
  if (unit) {
    reading = reader.at_unit(*unit);
    const std::string doubt = by_swings && by_swings != unit
                                  ? fmt::format(" Its doors have a usual width in {}.", unit_name(*by_swings))
                                  : "";
    if (!reading && (!doubt.empty() || *unit * sorted.extent() < kSmallestMainRoom))
      throw InputError(fmt::format("in {} it is {:.3g} m across, and has no room.{} Check --unit.",
                                   unit_name(*unit), *unit * sorted.extent(), doubt));
    if (!reading) reader.refuse_for_no_walls();
    if (!doubt.empty() || !has_usual_size(reading->building))
      reading->warnings.push_back(fmt::format("in {} it is {:.1f} m across.{} Check --unit.",
                                              unit_name(*unit), span_of(reading->building), doubt));
    return *reading;
  }
  if (by_swings) reading = reader.at_unit(*by_swings);
  if (!reading || !has_usual_size(reading->building) ||
      reading->building.count(Opening::Kind::hinged_door) + reading->building.outer_doors == 0)
    reading = read_by_gaps(drawing, sorted, reader);
  if (reading->unit != drawing.stated_unit)
    reading->warnings.push_back(
        fmt::format("its header {}, but its doors and rooms have a usual size in {}, so it is read in those. "
                    "If that is wrong, give --unit.",
                    drawing.stated_unit ? "says " + unit_name(*drawing.stated_unit) : "states no unit",
                    unit_name(reading->unit)));
  return *reading;
}

}  // namespace dunlin::floor_plan
