// Which field of a row holds which quantity.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "logs/text/fields.hpp"

namespace dunlin {

/// A unit that a heading may state in place of the SI one.
struct Unit {
  std::string_view aliases;  ///< as a Column's
  double in_si = 1;
};

struct Column {
  std::string_view name;     ///< for messages
  std::string_view aliases;  ///< between spaces: header names in lower case, letters and digits only
  Unit other_unit{};
};

/// A table whose first column, not listed, is a time stamp.
struct TableFormat {
  std::span<const Column> columns;
  std::size_t required = 0;                    ///< how many of them, from the first
  TimeUnit time_unit = TimeUnit::nanoseconds;  ///< unless the header says otherwise
  bool by_name = false;                        ///< none is required, and none is taken by its position
};

struct ColumnMap {
  static constexpr std::size_t kAbsent = -1;
  std::size_t time = 0;
  TimeUnit time_unit = TimeUnit::nanoseconds;
  bool unit_stated = false;
  std::vector<std::size_t> fields;  ///< for each of the format's columns
  std::vector<double> in_si;        ///< what each one's numbers are multiplied by
};

bool is_heading_of(std::string_view heading, const Column& column);
bool is_time_heading(std::string_view heading);
bool is_time_unit(std::string_view word);
/// Of a height, such as "alt_msl" or "height [m AMSL]".
bool says_above_sea(std::string_view heading);

/// By name where the header's names are known, else by position; `header` may be empty.
/// Throws InputError, starting with `place`, when it could be either.
ColumnMap map_columns(const TableFormat& format, std::span<const std::string> header, std::string_view place);

/// Such as "time stamp, pressure".
std::string required_columns(const TableFormat& format);

}  // namespace dunlin
