// The one place where bytes become text.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "logs/file_handle.hpp"

namespace dunlin {

constexpr std::size_t kMaxLineBytes = 65536;

/// Streams a file as UTF-8 lines. It takes UTF-8, UTF-16 and UTF-32, with or without a byte-order
/// mark, and lines that end in LF, CRLF or CR. The bytes of other encodings pass through unchanged.
class LineReader {
 public:
  explicit LineReader(const std::filesystem::path& path, std::size_t max_line_bytes = kMaxLineBytes);

  /// False at the end of the file.
  bool next();

  [[nodiscard]] const std::string& line() const { return line_; }
  [[nodiscard]] std::int64_t number() const { return number_; }
  /// False for a last line with no line ending.
  [[nodiscard]] bool terminated() const { return terminated_; }
  /// Whether a disk sector or more of it was zeros.
  [[nodiscard]] bool has_hole() const { return zeros_ >= 512; }
  [[nodiscard]] const std::string& name() const { return name_; }
  /// The file and the line, for messages.
  [[nodiscard]] std::string place() const;

 private:
  bool refill();
  void detect_encoding(std::string_view start);
  void decode_wide(std::string_view bytes);

  std::string name_;
  FileHandle file_;
  std::size_t max_line_bytes_;
  std::uintmax_t bytes_read_ = 0;
  std::size_t unit_bytes_ = 1;
  bool big_endian_ = false;
  char32_t high_surrogate_ = 0;

  std::vector<char> raw_;
  std::string decoded_;
  std::size_t position_ = 0;
  bool after_return_ = false;

  std::string line_;
  std::int64_t number_ = 0, zeros_ = 0;
  bool terminated_ = true;
};

}  // namespace dunlin
