#include "io/footage/video/cue.hpp"

#include <algorithm>
#include <cctype>

#include "core/geometry/time.hpp"
#include "io/footage/stated_values.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin {
namespace {

bool is_letter(char c) { return std::isalpha(static_cast<unsigned char>(c)) != 0; }
bool is_digit(char c) { return c >= '0' && c <= '9'; }

std::optional<Nanoseconds> cue_time(std::string_view text) {
  constexpr double kLongest = 1e6;
  std::vector<std::string> parts;
  text = trimmed(text);
  split_fields(text.substr(0, text.find(' ')), ':', parts);
  if (parts.size() < 2 || parts.size() > 3) return std::nullopt;
  double seconds = 0;
  for (std::string& part : parts) {
    std::ranges::replace(part, ',', '.');
    seconds = 60 * seconds + number_within(part, 0, kLongest).value_or(NAN);
  }
  return seconds < kLongest ? std::optional(to_nanoseconds(seconds)) : std::nullopt;
}

/// Takes a name from the start of the text.
std::string take_name(std::string_view& text) {
  std::string name;
  for (; !text.empty() && (is_letter(text[0]) || text[0] == '_' || text[0] == '.'); text.remove_prefix(1)) {
    if (is_letter(text[0])) name += static_cast<char>(std::tolower(text[0]));
  }
  return name;
}

}  // namespace

std::optional<Cue> begin_cue(std::string_view line) {
  constexpr std::string_view kArrow = "-->";
  const std::size_t arrow = line.find(kArrow);
  if (arrow == line.npos) return std::nullopt;
  const auto start = cue_time(line.substr(0, arrow)), end = cue_time(line.substr(arrow + kArrow.size()));
  return start && end ? std::optional(Cue{*start, *end}) : std::nullopt;
}

void Cue::read(std::string_view line) {
  constexpr std::size_t kYearDigits = 4;
  const auto skip = [&](std::size_t count) { line.remove_prefix(std::min(count, line.size())); };
  const std::size_t last_bracket = line.find_last_of("[]()");
  broken_off |= last_bracket != line.npos && (line[last_bracket] == '[' || line[last_bracket] == '(');
  while (!line.empty()) {
    if (!is_letter(line[0])) {
      const std::size_t digits = std::min(line.find_first_not_of("0123456789"), line.size());
      if (!date && digits == kYearDigits && line.starts_with("20")) date = parse_camera_date(line);
      skip(std::max<std::size_t>(digits, 1));
      continue;
    }
    const std::string name = take_name(line);
    skip(line.find_first_not_of(" \t\xC2\xA0:="));
    if (line.starts_with('(')) {
      const std::size_t close = line.find(')');
      if (close != line.npos && !values.contains(name))
        split_fields(line.substr(1, close - 1), ',', values[name]);
      skip(close);
    } else if (!line.empty() && (is_digit(line[0]) || line[0] == '-' || line[0] == '+')) {
      const std::string_view written = line.substr(0, line.find_first_of(" \t,]<"));
      values.try_emplace(name, 1, std::string(written));
      skip(written.size());
    }
  }
}

std::string_view Cue::value(std::initializer_list<std::string_view> names, std::size_t member) const {
  for (const std::string_view name : names) {
    if (const auto found = values.find(name); found != values.end())
      return member < found->second.size() ? std::string_view(found->second[member]) : std::string_view();
  }
  return {};
}

}  // namespace dunlin
