#pragma once

#include <fstream>
#include <sstream>
#include <string>
#include <utility>

#include "io/autopilot/line.hpp"

namespace dunlin::test {

/// The bytes of a file in tests/captures.
inline std::string capture(const std::string& name) {
  std::ostringstream bytes;
  bytes << std::ifstream(DUNLIN_SOURCE_DIR "/tests/captures/" + name, std::ios::binary).rdbuf();
  return bytes.str();
}

class CapturedLine final : public autopilot::Line {
 public:
  [[nodiscard]] int descriptor() const override { return -1; }
  std::string_view read() override { return std::exchange(next, {}); }
  bool write(std::string_view bytes) override { return sent += bytes, true; }
  [[nodiscard]] const std::string& trouble() const override { return trouble_; }

  std::string_view next;
  std::string sent;

 private:
  std::string trouble_;
};

}  // namespace dunlin::test
