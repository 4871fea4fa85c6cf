// One subtitle's text as named values. DJI's dialects differ in their names and marks, and little else.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "dunlin/types.hpp"

namespace dunlin {

struct Cue {
  Nanoseconds start = 0, end = 0;
  /// Under names in lower case, of letters and digits only: "[rel_alt: 5.4]" is "relalt", "H.S 2m/s" is "hs".
  /// A list, as in "GPS(1,2,3)", has a value for each member.
  std::map<std::string, std::vector<std::string>, std::less<>> values;
  std::optional<Nanoseconds> date;
  bool broken_off = false;  ///< inside a bracket, so that its last number may have lost digits

  /// Adds what one line of its text says.
  void read(std::string_view line);
  /// Of the first of those names that it has; empty if it has none.
  [[nodiscard]] std::string_view value(std::initializer_list<std::string_view> names,
                                       std::size_t member = 0) const;
};

/// Nothing unless the line is like "00:00:01,000 --> 00:00:02,000".
std::optional<Cue> begin_cue(std::string_view line);

}  // namespace dunlin
