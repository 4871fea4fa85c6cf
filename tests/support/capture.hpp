#pragma once

#include <fstream>
#include <sstream>
#include <string>

namespace dunlin::test {

/// The bytes of a file in tests/captures.
inline std::string capture(const std::string& name) {
  std::ostringstream bytes;
  bytes << std::ifstream(DUNLIN_SOURCE_DIR "/tests/captures/" + name, std::ios::binary).rdbuf();
  return bytes.str();
}

}  // namespace dunlin::test
