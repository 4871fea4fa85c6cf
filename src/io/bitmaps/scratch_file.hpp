// Blocks of bytes that would not fit in memory.
#pragma once

#include <string>

#include "io/logs/file_handle.hpp"

namespace dunlin {

/// It has no name, so it goes with the process however that ends. Everything throws InputError.
class ScratchFile {
 public:
  struct Stored {
    std::int64_t offset = 0, size = 0;
  };

  /// Choose the results' folder: the system's temporary one may be memory.
  explicit ScratchFile(std::filesystem::path folder);

  Stored put(std::string_view bytes);
  [[nodiscard]] std::string get(const Stored& block) const;

 private:
  void check(bool done) const;

  std::filesystem::path folder_;
  FileHandle file_;
  std::int64_t size_ = 0;
};

}  // namespace dunlin
