#include "logs/text/columns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <optional>

namespace dunlin {
namespace {

constexpr Column kTime{"time stamp", "timestamp time t stamp datetime utc"};
constexpr std::size_t kAbsent = ColumnMap::kAbsent;

struct UnitName {
  std::string_view aliases;
  TimeUnit unit;
};
constexpr UnitName kTimeUnits[] = {{"ns nsec nanoseconds", TimeUnit::nanoseconds},
                                   {"us usec microseconds", TimeUnit::microseconds},
                                   {"ms msec milliseconds", TimeUnit::milliseconds},
                                   {"s sec seconds", TimeUnit::seconds}};

bool listed(std::string_view word, std::string_view aliases) {
  return fmt::format(" {} ", aliases).find(fmt::format(" {} ", word)) != std::string::npos;
}

std::string simplified(std::string_view text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto c = static_cast<unsigned char>(text[i]);
    if (std::isalnum(c)) result += static_cast<char>(std::tolower(c));
    if (c == 0xB5 || c == 0xBC) result += 'u';  // the last byte of a micro sign or a mu
    if (c == 0xB0) result += "deg";             // and of a degree sign
  }
  return result;
}

std::string without_unit(std::string_view heading) {
  if (heading.starts_with("field.")) heading.remove_prefix(6);  // as rostopic prints it
  const std::size_t bracket = heading.find_first_of("[(");
  const bool index = bracket != std::string_view::npos && simplified(heading.substr(bracket)).size() == 1 &&
                     heading.find_first_of("012", bracket) == bracket + 1;
  return simplified(index ? heading : heading.substr(0, bracket));
}

/// Of a heading such as "timestamp [ns]" or "time_us".
std::optional<TimeUnit> stated_time_unit(std::string_view heading) {
  const std::size_t start = heading.find_last_of("[(_ ");
  if (start == std::string_view::npos) return std::nullopt;
  for (const UnitName& name : kTimeUnits) {
    if (listed(simplified(heading.substr(start)), name.aliases)) return name.unit;
  }
  return std::nullopt;
}

/// The length of the heading before the unit, as in "wx [deg/s]" or "gyro_x_dps"; nothing if it is not there.
std::optional<std::size_t> find_unit(std::string_view heading, const Unit& unit) {
  if (unit.aliases.empty()) return std::nullopt;
  for (std::size_t at = 0; (at = heading.find_first_of("[(_ ", at)) != std::string_view::npos; ++at) {
    if (listed(simplified(heading.substr(at)), unit.aliases)) return at;
  }
  return std::nullopt;
}

template <class Matches>
std::size_t find_heading(std::span<const std::string> header, const Column& column, std::string_view place,
                         Matches matches) {
  const auto found = std::find_if(header.begin(), header.end(), matches);
  if (found == header.end()) return kAbsent;
  if (std::any_of(found + 1, header.end(), matches)) {
    throw InputError(
        fmt::format("{}: two columns are named as the {}. Remove or rename one.", place, column.name));
  }
  return found - header.begin();
}

}  // namespace

bool is_heading_of(std::string_view heading, const Column& column) {
  return listed(without_unit(heading), column.aliases);
}

bool is_time_heading(std::string_view heading) {
  if (stated_time_unit(heading)) heading = heading.substr(0, heading.find_last_of("[(_ "));
  return listed(without_unit(heading), kTime.aliases);
}

bool is_time_unit(std::string_view word) { return stated_time_unit(fmt::format("[{}", word)).has_value(); }

bool says_above_sea(std::string_view heading) {
  const std::string name = simplified(heading);
  return name.find("msl") != std::string::npos || name.find("asl") != std::string::npos ||
         name.find("sea") != std::string::npos || name.starts_with("ele");
}

ColumnMap map_columns(const TableFormat& format, std::span<const std::string> header,
                      std::string_view place) {
  std::vector<std::size_t> found{find_heading(header, kTime, place, is_time_heading)};
  for (const Column& column : format.columns) {
    found.push_back(find_heading(header, column, place, [&](const std::string& heading) {
      return is_heading_of(heading.substr(0, find_unit(heading, column.other_unit).value_or(heading.size())),
                           column);
    }));
  }
  bool in_order = true;
  for (std::size_t i = 0; i < found.size(); ++i) in_order &= found[i] == kAbsent || found[i] == i;
  const bool all_named = std::count(found.begin(), found.begin() + format.required + 1, kAbsent) == 0;
  // Optional columns come in groups: one stray column, of notes say, is not the start of a group.
  const bool positional =
      !format.by_name && in_order &&
      (!all_named || header.size() >= found.size() || header.size() > format.required + 2);

  for (std::size_t i = 0; i < found.size(); ++i) {
    if (found[i] != kAbsent) continue;
    if (positional) {
      found[i] = i;
    } else if (i == 0 || (i <= format.required && !format.by_name)) {
      const Column& column = i == 0 ? kTime : format.columns[i - 1];
      if (format.by_name)
        throw InputError(fmt::format(
            "{}: no column is named as the time stamp. Give the table a header with a 'timestamp'.", place));
      throw InputError(fmt::format("{}: no column is named as the {}. Name it '{}', or use the order: {}.",
                                   place, column.name, column.aliases.substr(0, column.aliases.find(' ')),
                                   required_columns(format)));
    }
  }
  const std::optional<TimeUnit> unit_of_time =
      found[0] < header.size() ? stated_time_unit(header[found[0]]) : std::nullopt;
  ColumnMap map{found[0],
                unit_of_time.value_or(format.time_unit),
                unit_of_time.has_value(),
                {found.begin() + 1, found.end()}};
  for (std::size_t i = 0; i < map.fields.size(); ++i) {
    const Unit& unit = format.columns[i].other_unit;
    map.in_si.push_back(map.fields[i] < header.size() && find_unit(header[map.fields[i]], unit) ? unit.in_si
                                                                                                : 1);
  }
  return map;
}

std::string required_columns(const TableFormat& format) {
  std::string list(kTime.name);
  for (const Column& column : format.columns.first(format.required)) list += fmt::format(", {}", column.name);
  return list;
}

}  // namespace dunlin
