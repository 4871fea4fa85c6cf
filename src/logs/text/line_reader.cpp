#include "logs/text/line_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "dunlin/types.hpp"

namespace dunlin {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kBlockBytes = 16384;  // a multiple of every code unit's size
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
constexpr std::int64_t kLongestHole = 128 << 20;
constexpr char kDosEndOfFile = '\x1A';

void append_utf8(std::string& text, char32_t code) {
  constexpr unsigned kLeads[] = {0x00, 0xC0, 0xE0, 0xF0};
  const int trailing = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  text += static_cast<char>(kLeads[trailing] | (code >> (6 * trailing)));
  for (int i = trailing - 1; i >= 0; --i) text += static_cast<char>(0x80 | ((code >> (6 * i)) & 0x3F));
}

}  // namespace

LineReader::LineReader(const std::filesystem::path& path, std::size_t max_line_bytes)
    : name_(path.string()), file_(open_to_read(path)), max_line_bytes_(max_line_bytes), raw_(kBlockBytes) {}

bool LineReader::next() {
  line_.clear();
  terminated_ = false;
  zeros_ = 0;
  while (!terminated_ && (position_ < decoded_.size() || refill())) {
    if (std::exchange(after_return_, false) && decoded_[position_] == '\n') {
      ++position_;
      continue;
    }
    const char* begin = decoded_.data() + position_;
    const char* limit = decoded_.data() + decoded_.size();
    const char* end = std::find_if(begin, limit, [](char c) { return c == '\n' || c == '\r'; });
    const std::size_t before = line_.size();
    line_.append(begin, end);
    // A power loss leaves long runs of zeros. One stands for each, so that what it parts is not joined.
    if (line_.find('\0', before) != std::string::npos && (zeros_ += std::count(begin, end, 0)) < kLongestHole)
      line_.erase(std::unique(line_.begin(), line_.end(), [](char a, char b) { return a == 0 && b == 0; }),
                  line_.end());
    terminated_ = end != limit;
    after_return_ = terminated_ && *end == '\r';
    position_ += end - begin + terminated_;
    if (line_.size() > max_line_bytes_) {
      throw InputError(fmt::format("{}:{}: the line is over the limit of {} bytes. Is this a text file?",
                                   name_, number_ + 1, max_line_bytes_));
    }
  }
  // Not only on the first line: joining files leaves marks in the middle.
  while (line_.starts_with(kByteOrderMark)) line_.erase(0, kByteOrderMark.size());
  if (line_.ends_with(kDosEndOfFile)) line_.pop_back();
  if (!terminated_ && line_.empty()) return false;
  ++number_;
  return true;
}

std::string LineReader::place() const { return fmt::format("{}:{}", name_, number_); }

bool LineReader::refill() {
  const std::string_view bytes(raw_.data(), std::fread(raw_.data(), 1, raw_.size(), file_.get()));
  if (std::ferror(file_.get())) {
    const std::string cause = std::generic_category().message(errno);
    throw InputError(fmt::format("{}: cannot be read: {}. Give the path of a file.", name_, cause));
  }
  if (bytes_read_ == 0) detect_encoding(bytes);
  bytes_read_ += bytes.size();
  position_ = 0;
  if (unit_bytes_ == 1) {
    decoded_ = bytes;
  } else {
    decode_wide(bytes);
  }
  return !decoded_.empty();
}

// With no mark, the zero bytes of the first character, which is ASCII in all our formats, tell.
void LineReader::detect_encoding(std::string_view start) {
  if (start.size() < 4) return;
  if (start.starts_with("\x1F\x8B") || start.starts_with("PK\x03\x04")) {
    throw InputError(
        fmt::format("{}: this is an archive or a spreadsheet. Unpack it, or save it as text.", name_));
  }
  big_endian_ = start[0] == 0 || start.starts_with("\xFE\xFF");
  if (start.starts_with("\0\0"sv) || start.substr(2).starts_with("\0\0"sv)) {
    unit_bytes_ = 4;
  } else if (big_endian_ || start[1] == 0 || start.starts_with("\xFF\xFE")) {
    unit_bytes_ = 2;
  }
}

void LineReader::decode_wide(std::string_view bytes) {
  decoded_.clear();
  for (; bytes.size() >= unit_bytes_; bytes.remove_prefix(unit_bytes_)) {
    char32_t code = 0;
    for (std::size_t i = 0; i < unit_bytes_; ++i) {
      code = code << 8 | static_cast<unsigned char>(bytes[big_endian_ ? i : unit_bytes_ - 1 - i]);
    }
    if (code >= 0xD800 && code < 0xDC00) {
      high_surrogate_ = code - 0xD800;
    } else if (code >= 0xDC00 && code < 0xE000) {
      append_utf8(decoded_, 0x10000 + (high_surrogate_ << 10) + (code - 0xDC00));
    } else {
      append_utf8(decoded_, code);
    }
  }
}

}  // namespace dunlin
