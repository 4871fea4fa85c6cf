// How a table's cell names a file.
#pragma once

#include <algorithm>
#include <cctype>

#include "io/logs/text/columns.hpp"
#include "io/logs/text/text_decoder.hpp"

namespace dunlin {

constexpr Column kFileColumn{
    "file",
    "file filename filepath image imagename imagefile imagepath img photo photoname picture sourcefile"};

inline std::string lower_case(std::string text) {
  std::ranges::transform(text, text.begin(), [](unsigned char c) { return std::tolower(c); });
  return text;
}

/// The same for any spelling of one file's name: with no folder of any system, and in lower case.
inline std::string file_key(std::string_view path) {
  return lower_case(composed(path.substr(path.find_last_of("/\\") + 1)));
}

}  // namespace dunlin
