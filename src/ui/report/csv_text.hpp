// A user's text as a cell of a table.
#pragma once

#include "io/logs/text/fields.hpp"

namespace dunlin {

/// A spreadsheet would run text that begins like a formula.
inline std::string csv_text(const std::string& text) {
  const bool formula = text.find_first_of("=+-@\t\r") == 0 && !parse_number(text);
  if (!formula && text.find_first_of(",\"\r\n#") == std::string::npos) return text;
  std::string quoted = formula ? "\"'" : "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace dunlin
