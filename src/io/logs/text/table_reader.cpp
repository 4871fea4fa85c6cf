#include "io/logs/text/table_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace dunlin {
namespace {

constexpr std::size_t kMaxPreambleLines = 200;
constexpr char kDelimiters[] = {'\t', ';', '|', ',', ' '};  // at a tie, the earlier wins

bool is_comment(std::string_view line) {
  line = trimmed(line);
  if (line.starts_with("```")) return true;  // pasted from a chat
  if (!line.starts_with('#')) return false;
  constexpr std::string_view kSpreadsheetErrors[] = {"#DIV/0!", "#N/A",  "#NAME?",
                                                     "#NUM!",   "#REF!", "#VALUE!"};
  return std::none_of(std::begin(kSpreadsheetErrors), std::end(kSpreadsheetErrors),
                      [&](std::string_view error) { return line.starts_with(error); });
}

bool is_blank(std::string_view line) { return line.find_first_not_of(" \t,;|\"") == std::string_view::npos; }

std::size_t count_numbers(const std::vector<std::string>& fields) {
  return std::count_if(fields.begin(), fields.end(),
                       [](const auto& f) { return parse_number(f) || parse_date(f); });
}

bool stamp_suffices(const TableFormat& format) {
  return format.stamped && !format.by_name && format.required == 0;
}

/// Counts the point too.
std::size_t decimals(std::string_view field) {
  return field.size() - std::min(field.find_last_of(".,"), field.size());
}

}  // namespace

TableReader::TableReader(const std::filesystem::path& path, const TableFormat& format, Warnings& warnings,
                         Stamps stamps)
    : lines_(path), format_(format), warnings_(warnings), stamps_(stamps) {
  find_first_row();
}

bool TableReader::is_header(const std::vector<std::string>& fields) const {
  if (format_.stamped) return std::ranges::any_of(fields, is_time_heading);
  const auto is_named = [&](const Column& column) {
    return std::ranges::any_of(fields,
                               [&](const std::string& field) { return is_heading_of(field, column); });
  };
  return count_numbers(fields) == 0 && std::ranges::count_if(format_.columns, is_named) > 1;
}

/// Between spaces, a unit in brackets belongs to the name before it.
void TableReader::split_header(std::string_view line, char delimiter) {
  split_fields(line, delimiter, fields_);
  if (delimiter != ' ') return;
  std::vector<std::string> headings;
  bool open = false;
  for (const std::string& word : fields_) {
    if (headings.empty() || !(open || word.starts_with('[') || word.starts_with('('))) {
      headings.push_back(word);
    } else {
      headings.back() += ' ' + word;
    }
    if (const std::size_t last = word.find_last_of("[()]"); last != std::string::npos)
      open = word[last] == '[' || word[last] == '(';
  }
  fields_ = std::move(headings);
}

void TableReader::find_first_row() {
  std::vector<Line> preamble;
  while (lines_.next()) {
    if (is_blank(lines_.line())) continue;
    row_waiting_ = !is_comment(lines_.line()) && (choose_delimiter() || follows_header(preamble));
    if (row_waiting_ || preamble.size() == kMaxPreambleLines) break;
    preamble.push_back({lines_.number(), lines_.line()});
  }
  if (row_waiting_) return read_header(preamble);

  columns_.fields.assign(format_.columns.size(), ColumnMap::kAbsent);
  if (format_.by_name)
    throw InputError(
        fmt::format("{}: it is text, but has no rows of numbers. Give a table with a header and rows, or a "
                    "log in a format that docs/logs.md lists.",
                    name()));
  // A header alone is an empty table; anything more is a file of another kind.
  for (const Line& line : preamble) {
    if (line.number == preamble.front().number || is_comment(line.text)) continue;
    throw InputError(fmt::format("{}:{}: '{}' is not a row of this table. Each row needs: {}.", name(),
                                 line.number, printable(line.text), required_columns(format_)));
  }
  if (preamble.size() == kMaxPreambleLines) {
    fail(fmt::format("no row in the first {} lines. Shorten the comments above the table.",
                     kMaxPreambleLines));
  }
}

/// False if the line does not look like a row with any delimiter.
bool TableReader::choose_delimiter() {
  std::size_t most = 0;
  for (const char delimiter : kDelimiters) {
    split_fields(lines_.line(), delimiter, fields_);
    const std::size_t numbers = count_numbers(fields_);
    // Any title with a number in it would pass for a row split at its spaces.
    const std::size_t first_number = format_.stamped ? 0 : 1;
    if (delimiter == ' ' && (fields_.size() <= first_number || !parse_number(fields_[first_number])))
      continue;
    if ((fields_.size() > 1 || stamp_suffices(format_)) && numbers > most) {
      most = numbers;
      delimiter_ = delimiter;
    }
  }
  return 2 * most > format_.required;
}

/// What comes after a clear header is a row, even one with few numbers, as from a receiver with no fix.
bool TableReader::follows_header(const std::vector<Line>& preamble) {
  if (preamble.empty()) return false;
  for (const char delimiter : kDelimiters) {
    split_fields(preamble.back().text, delimiter, fields_);
    if (delimiter != ' ' && fields_.size() >= fewest_headings() && is_header(fields_)) {
      delimiter_ = delimiter;
      return true;
    }
  }
  return false;
}

void TableReader::read_header(const std::vector<Line>& preamble) {
  const Line* chosen = nullptr;
  split_fields(lines_.line(), delimiter_, fields_);
  const bool one_column = fields_.size() == 1;
  for (const Line& line : preamble) {
    std::string_view text = trimmed(line.text);
    if (text.starts_with('#')) text.remove_prefix(1);
    split_header(text, delimiter_);
    // Between spaces a sentence has as many fields as a header, so only a known name marks one.
    if (fields_.size() < fewest_headings() || (delimiter_ == ' ' && !is_header(fields_))) continue;
    // And any line at all has one field.
    if (stamp_suffices(format_) && fields_.size() == 1 && !(one_column && is_header(fields_))) continue;
    if (delimiter_ == ' ' && is_comment(line.text) && fields_.size() > format_.width()) continue;
    if (chosen && is_header(header_)) continue;
    chosen = &line;
    header_ = fields_;
  }
  for (const Line& line : preamble) {
    if (is_comment(line.text) || (chosen && line.number <= chosen->number)) continue;
    const std::string message =
        fmt::format("{}:{}: '{}' is not a row", name(), line.number, printable(line.text));
    if (chosen) throw InputError(fmt::format("{}. Each row needs: {}.", message, required_columns(format_)));
    warnings_.add(name() + " title", message + ", and was skipped.");
  }

  if (chosen) take_units();
  columns_ = map_columns(format_, header_, fmt::format("{}:{}", name(), chosen ? chosen->number : 1));
  min_fields_ = format_.stamped ? columns_.time + 1 : 0;
  for (std::size_t i = 0; i < format_.required && !format_.by_name; ++i) {
    if (has(i)) min_fields_ = std::max(min_fields_, columns_.fields[i] + 1);
  }
  max_fields_ = chosen ? header_.size() : format_.width();
}

/// Data loggers write the units in a row of their own, under the names.
void TableReader::take_units() {
  split_fields(lines_.line(), delimiter_, fields_);
  const std::size_t time = std::ranges::find_if(header_, is_time_heading) - header_.begin();
  const bool untimed = time < header_.size()
                           ? field(time).empty() || field(time) == "-" || is_time_unit(field(time))
                           : !format_.stamped;
  if (!untimed || count_numbers(fields_) > 0 || fields_.size() > header_.size()) return;
  written_header_ = header_;
  for (std::size_t i = 0; i < fields_.size(); ++i) {
    if (header_[i].find_first_of("[(") == std::string::npos && !field(i).empty() && field(i) != "-")
      header_[i] += fmt::format("[{}]", field(i));
  }
  row_waiting_ = false;
}

bool TableReader::next() {
  while (std::exchange(row_waiting_, false) || lines_.next()) {
    if (is_comment(lines_.line())) continue;
    split_fields(lines_.line(), delimiter_, fields_);
    if (fields_.empty() || fields_ == header_ || fields_ == written_header_) continue;
    // Bytes that no text has mark a damaged block, which lasts until the next line that is a row.
    in_damage_ = rows_ > 0 && format_.stamped &&
                 (std::ranges::any_of(lines_.line(), [](unsigned char c) { return c < ' ' && c != '\t'; }) ||
                  (in_damage_ && (fields_.size() < fewest_fields_ ||
                                  parse_time(field(columns_.time), columns_.time_unit).problem)));
    if (in_damage_) {
      warn("damage", "the line is damaged or cut short, and was skipped.");
      continue;
    }
    if (is_cut()) {
      warn("cut", "the last row is cut short, and was skipped.");
      continue;
    }
    join_quoted_lines();
    if (fields_.size() > max_fields_) {
      fail(fmt::format(
          "the row has {} fields where the table has {}. Look for a stray delimiter or a lost line break.",
          fields_.size(), max_fields_));
    }
    fewest_fields_ = std::min(fewest_fields_, fields_.size());
    fewest_last_decimals_ = std::min(fewest_last_decimals_, decimals(fields_.back()));

    if (!format_.stamped) return true;
    const Nanoseconds before = time_;
    read_stamp();
    if (rows_++ == 0 || time_ > before || stamps_ == Stamps::any_order) return true;
    if (time_ < before) {
      const std::string message =
          fmt::format("time runs backwards, by {} s. Sort the rows, or split the log where its clock jumps.",
                      format_seconds(before - std::exchange(time_, before)));
      if (!forgiving_) fail(message);
      warn("backwards", message);
      continue;
    }
    if (stamps_ == Stamps::may_repeat) return true;
    warn("repeat", "the row repeats the time stamp before it, and was skipped as a duplicate.");
  }
  return false;
}

/// A spreadsheet's cell may hold line breaks.
void TableReader::join_quoted_lines() {
  constexpr int kMostLines = 50;
  const auto is_open = [](const std::string& text) { return std::ranges::count(text, '"') % 2 == 1; };
  const std::string& first = lines_.line();
  if (first.find('"') == std::string::npos || !is_open(first) ||
      !(first.starts_with('"') || first.find(std::string{delimiter_, '"'}) != std::string::npos))
    return;
  const std::string begun = place();
  std::string row = first;
  for (int count = 0; is_open(row); ++count) {
    if (count == kMostLines || !lines_.next())
      throw InputError(begun + ": a quote begins here and is never closed. Close it, or remove it.");
    row += ' ' + lines_.line();
  }
  split_fields(row, delimiter_, fields_);
}

// Editors also leave the last line unended, so it is cut only if it is shorter than every row before.
bool TableReader::is_cut() const {
  if (lines_.terminated() || !format_.stamped) return false;
  if (rows_ == 0) return fields_.size() < min_fields_;
  const std::string& last = fields_.back();
  return fields_.size() < fewest_fields_ || decimals(last) < fewest_last_decimals_ ||
         std::string_view("eE+-\0", 5).find(last.back()) != std::string_view::npos;
}

void TableReader::read_stamp() {
  const std::string_view text = field(columns_.time);
  // With no unit stated, a fraction is of a second: nothing is stamped more finely than in nanoseconds.
  // A mark that repeats is one of thousands.
  constexpr std::size_t kMostSecondDigits = 11;
  const std::size_t mark = text.find_last_of(".,");
  const bool fraction = text.find_first_of(".,") <= kMostSecondDigits && text.find(text[mark]) == mark &&
                        text.find_first_of("eE") == std::string_view::npos;
  if (!columns_.unit_stated && fraction && (rows_ == 0 || time_ == 0)) columns_.time_unit = TimeUnit::seconds;
  // Nor is any clock at so many seconds, as EuRoC's truth would have it.
  constexpr std::size_t kLeastNanosecondDigits = 18;
  if (!columns_.unit_stated && rows_ == 0 && text.size() >= kLeastNanosecondDigits &&
      text.find_first_not_of("0123456789") == std::string_view::npos)
    columns_.time_unit = TimeUnit::nanoseconds;
  const ParsedTime parsed = parse_time(text, columns_.time_unit);
  if (parsed.problem)
    fail(fmt::format("the time stamp '{}' {}.", printable(field(columns_.time)), parsed.problem));
  time_ = parsed.time;
}

std::string_view TableReader::field(std::size_t index) const {
  return index < fields_.size() ? trimmed(fields_[index]) : std::string_view();
}

/// Such as "1.250" in a row whose other numbers have decimal commas.
bool TableReader::has_doubtful_mark(std::string_view cell) const {
  if (delimiter_ == ',') return may_be_thousands(cell);
  const auto beside = [&](char other) {
    for (std::size_t column = 0; column < columns_.fields.size(); ++column) {
      if (text(column).find(other) != std::string_view::npos && parse_number(text(column))) return true;
    }
    return false;
  };
  return (may_be_thousands(cell, '.') && beside(',')) || (may_be_thousands(cell, ',') && beside('.'));
}

double TableReader::number(std::size_t column, double min, double max) const {
  const std::string_view cell = text(column), what = format_.columns[column].name;
  if (cell.empty() && format_.by_name)
    fail(fmt::format("the {} is missing. Fill it in, or remove the row.", what));
  if (cell.empty())
    fail(fmt::format("the {} is missing. Each row needs: {}.", what, required_columns(format_)));
  const std::optional<double> value = parse_number(cell);
  if (!value || !std::isfinite(*value)) {
    fail(fmt::format("the {} is '{}', which is not a finite number. Correct or remove the row.", what,
                     printable(cell)));
  }
  if (has_doubtful_mark(cell)) {
    fail(
        fmt::format("the mark in the {} '{}' may be of decimals or thousands. Write the table with decimal "
                    "points, and no other marks.",
                    what, cell));
  }
  const double in_si = *value * columns_.in_si[column];
  if (in_si < min || in_si > max) {
    fail(fmt::format("the {} is {}, outside {} to {}. Check its unit and the order of the columns.", what,
                     *value, min, max));
  }
  return in_si;
}

Vector3 TableReader::vector(std::size_t first_column) const {
  return {number(first_column), number(first_column + 1), number(first_column + 2)};
}

std::string_view TableReader::heading(std::size_t column) const {
  return columns_.fields[column] < header_.size() ? header_[columns_.fields[column]] : std::string_view();
}

std::string TableReader::place() const { return lines_.place(); }

void TableReader::fail(std::string_view message) const {
  throw InputError(fmt::format("{}: {}", place(), message));
}

void TableReader::warn(std::string_view kind, std::string_view message) const {
  warnings_.add(fmt::format("{} {}", name(), kind), fmt::format("{}: {}", place(), message));
}

}  // namespace dunlin
