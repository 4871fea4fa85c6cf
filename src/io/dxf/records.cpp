#include "io/dxf/records.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <utility>

#include "io/logs/text/fields.hpp"

namespace dunlin::dxf {
namespace {

constexpr std::string_view kBinaryStart{"AutoCAD Binary DXF\r\n\x1a\0", 22};
constexpr int kComment = 999;

enum class GroupType { text, bytes, real, int8, int16, int32, int64 };

GroupType type_of(int code) {
  const auto in = [&](int first, int last) { return code >= first && code <= last; };
  if (in(10, 59) || in(110, 149) || in(210, 239) || in(460, 469) || in(1010, 1059)) return GroupType::real;
  if (in(60, 79) || in(170, 179) || in(270, 289) || in(370, 389) || in(400, 409) || in(1060, 1070))
    return GroupType::int16;
  if (in(90, 99) || in(420, 429) || in(440, 459) || code == 1071) return GroupType::int32;
  if (in(160, 169)) return GroupType::int64;
  if (in(290, 299)) return GroupType::int8;
  return in(310, 319) || code == 1004 ? GroupType::bytes : GroupType::text;
}

[[noreturn]] void refuse_as_cut_short() {
  throw InputError("it is cut short: it ends before its EOF mark. Copy or export it again.");
}

}  // namespace

bool is_number(int code) { return type_of(code) >= GroupType::real; }

std::string_view Record::text(int code, std::string_view otherwise) const {
  const auto group = std::ranges::find(groups, code, &Group::code);
  return group == groups.end() ? otherwise : group->text;
}

double Record::number(int code, double otherwise) const {
  const auto group = std::ranges::find(groups, code, &Group::code);
  return group == groups.end() ? otherwise : group->number;
}

bool Record::flag(int code, int bit) const { return std::fmod(std::floor(number(code) / bit), 2) == 1; }

DxfReader::DxfReader(std::string_view bytes) : rest_(bytes) {
  if (rest_.starts_with("AC1") || rest_.starts_with("AC2"))
    throw InputError("it is a DWG file, which dunlin does not read. Save it as DXF from a CAD program.");
  binary_ = rest_.starts_with(kBinaryStart);
  if (binary_) rest_.remove_prefix(kBinaryStart.size());
  short_codes_ = rest_.size() > 1 && rest_[1] != 0;  // up to release 12
  if (rest_.starts_with("\xEF\xBB\xBF")) rest_.remove_prefix(3);
  if (!binary_) {
    const std::string_view blank = rest_.substr(0, rest_.find_first_not_of(" \t\r\n"));
    line_ = static_cast<int>(std::ranges::count(blank, '\n'));
    rest_.remove_prefix(blank.size());
    if (!rest_.starts_with('0') && !rest_.starts_with("999")) rest_ = {};
  }
  if (!rest_.empty()) type_ = next_group().text;
  if (type_ != "SECTION") throw InputError("it is not a DXF file: it does not begin with a SECTION.");
}

bool DxfReader::next(Record& record) {
  if (type_ == "EOF") return false;
  record.type = type_;
  record.groups.clear();
  Group group;
  while ((group = next_group()).code != 0) record.groups.push_back(group);
  type_ = group.text;
  return true;
}

std::string_view DxfReader::take(std::size_t count) {
  if (count > rest_.size()) refuse_as_cut_short();
  const std::string_view taken = rest_.substr(0, count);
  rest_.remove_prefix(count);
  return taken;
}

template <class Number>
Number DxfReader::take() {
  Number number;
  std::memcpy(&number, take(sizeof number).data(), sizeof number);
  return number;
}

std::string_view DxfReader::next_line() {
  if (rest_.empty()) refuse_as_cut_short();
  ++line_;
  const std::string_view line =
      take(std::ranges::find_if(rest_, [](char c) { return c == '\n' || c == '\r'; }) - rest_.begin());
  rest_.remove_prefix(rest_.starts_with("\r\r\n") ? 3
                      : rest_.starts_with("\r\n") ? 2
                      : rest_.empty()             ? 0
                                                  : 1);
  return trimmed(line);
}

Group DxfReader::next_group() {
  if (binary_) return next_binary_group();
  const auto refuse = [&](std::string_view text, std::string_view what) {
    if (rest_.empty()) refuse_as_cut_short();
    throw InputError(fmt::format("line {}: '{}' is not {}. The file is damaged: export it again.", line_,
                                 printable(text), what));
  };
  Group group{kComment, {}};
  while (group.code == kComment) {
    const std::string_view code = next_line();
    const auto [end, error] = std::from_chars(code.begin(), code.end(), group.code);
    if (error != std::errc() || end != code.end()) refuse(code, "a group code");
    group.text = next_line();
  }
  if (!is_number(group.code)) return group;
  const std::string_view text = std::exchange(group.text, {});
  const auto [end, error] = std::from_chars(text.begin(), text.end(), group.number);
  if (error == std::errc() && end == text.end()) return group;
  const std::optional<double> number = parse_number(text);  // some exporters write a decimal comma
  // Above these codes there is no geometry, and programs put all sorts of things.
  constexpr int kLastCoordinate = 59;
  if (!number && group.code <= kLastCoordinate) refuse(text, "a number");
  group.number = number.value_or(0);
  return group;
}

Group DxfReader::next_binary_group() {
  constexpr int kLongCodeFollows = 255;
  Group group;
  group.code = short_codes_ ? take<std::uint8_t>() : take<std::uint16_t>();
  if (short_codes_ && group.code == kLongCodeFollows) group.code = take<std::uint16_t>();
  switch (type_of(group.code)) {
    case GroupType::text:
      group.text = take(rest_.find('\0'));
      take(1);
      break;
    case GroupType::bytes:
      take(take<std::uint8_t>());
      break;
    case GroupType::real:
      group.number = take<double>();
      break;
    case GroupType::int8:
      group.number = take<std::uint8_t>();
      break;
    case GroupType::int16:
      group.number = take<std::int16_t>();
      break;
    case GroupType::int32:
      group.number = take<std::int32_t>();
      break;
    case GroupType::int64:
      group.number = static_cast<double>(take<std::int64_t>());
      break;
  }
  return group;
}

}  // namespace dunlin::dxf
