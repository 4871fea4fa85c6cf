// Where folders are written until they are complete.
#pragma once

#include <filesystem>

namespace dunlin {

/// Its name is fixed, so that running again clears what a killed run left.
struct Staging {
  explicit Staging(const std::filesystem::path& folder) : path(folder / ".dunlin.partial") {
    std::filesystem::remove_all(path);
  }
  Staging(const Staging&) = delete;
  Staging& operator=(const Staging&) = delete;
  ~Staging() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }
  std::filesystem::path path;
};

}  // namespace dunlin
