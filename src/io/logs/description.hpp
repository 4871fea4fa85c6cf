// What a log holds.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace dunlin {

class Log;

struct LogDescription {
  struct Entry {
    std::string name, kind;
    std::int64_t count = 0, usable = 0;
    double rate_hz = 0;
    bool used = false;
  };

  std::string format;
  double duration_s = 0;  ///< of its sensors' records, or of any if it has no sensor
  std::vector<Entry> streams;
  std::vector<std::string> warnings;
  std::optional<std::array<double, 2>> first_position;  ///< of footage: latitude and longitude
};

LogDescription describe(const Log& log);

}  // namespace dunlin
