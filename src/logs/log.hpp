// A recorded flight, whatever its format.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "sensors/measurement.hpp"

namespace dunlin {

/// What to use in place of the log's own. An empty path replaces nothing.
struct LogOptions {
  std::vector<std::filesystem::path> calibrations;
  std::filesystem::path gnss;
  bool use_gnss = true;
  std::filesystem::path mask, landmarks;
};

class Log : public MeasurementStream {
 public:
  /// From 0 to 1.
  [[nodiscard]] virtual double progress() const = 0;
  /// What has been passed over so far.
  [[nodiscard]] virtual std::vector<std::string> warnings() const = 0;
  /// A TUM file of the true path that came with the log, or an empty path.
  [[nodiscard]] virtual std::filesystem::path truth() const = 0;
};

/// This and the log's next() throw InputError for what cannot be used.
std::unique_ptr<Log> open_log(const std::filesystem::path& path, const LogOptions& options = {});

}  // namespace dunlin
