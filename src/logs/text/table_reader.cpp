#include "logs/text/table_reader.hpp"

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

bool names_time(const std::vector<std::string>& fields) {
  return std::any_of(fields.begin(), fields.end(), is_time_heading);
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
    if (delimiter == ' ' && (fields_.empty() || !parse_number(fields_[0]))) continue;
    if (fields_.size() > 1 && numbers > most) {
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
    if (delimiter != ' ' && fields_.size() > format_.required && names_time(fields_)) {
      delimiter_ = delimiter;
      return true;
    }
  }
  return false;
}

void TableReader::read_header(const std::vector<Line>& preamble) {
  const Line* chosen = nullptr;
  for (const Line& line : preamble) {
    std::string_view text = trimmed(line.text);
    if (text.starts_with('#')) text.remove_prefix(1);
    split_fields(text, delimiter_, fields_);
    // Between spaces a sentence has as many fields as a header, so only a known name marks one.
    if (fields_.size() <= format_.required || (delimiter_ == ' ' && !names_time(fields_))) continue;
    if (delimiter_ == ' ' && is_comment(line.text) && fields_.size() > format_.columns.size() + 1) continue;
    if (chosen && names_time(header_)) continue;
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
  min_fields_ = columns_.time + 1;
  for (std::size_t i = 0; i < format_.required && !format_.by_name; ++i)
    min_fields_ = std::max(min_fields_, columns_.fields[i] + 1);
  max_fields_ = chosen ? header_.size() : format_.columns.size() + 1;
}

/// Data loggers write the units in a row of their own, under the names.
void TableReader::take_units() {
  split_fields(lines_.line(), delimiter_, fields_);
  const std::size_t time = std::ranges::find_if(header_, is_time_heading) - header_.begin();
  if (time == header_.size() || count_numbers(fields_) > 0 || fields_.size() > header_.size() ||
      !(field(time).empty() || field(time) == "-" || is_time_unit(field(time))))
    return;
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
    if (fields_.empty() || fields_ == header_) continue;
    // Bytes that no text has mark a damaged block, which lasts until the next line that is a row.
    in_damage_ = rows_ > 0 &&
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
    if (fields_.size() > max_fields_) {
      fail(fmt::format(
          "the row has {} fields where the table has {}. Look for a stray delimiter or a lost line break.",
          fields_.size(), max_fields_));
    }
    fewest_fields_ = std::min(fewest_fields_, fields_.size());
    fewest_last_decimals_ = std::min(fewest_last_decimals_, decimals(fields_.back()));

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

// Editors also leave the last line unended, so it is cut only if it is shorter than every row before.
bool TableReader::is_cut() const {
  if (lines_.terminated()) return false;
  if (rows_ == 0) return fields_.size() < min_fields_;
  const std::string& last = fields_.back();
  return fields_.size() < fewest_fields_ || decimals(last) < fewest_last_decimals_ ||
         std::string_view("eE+-\0", 5).find(last.back()) != std::string_view::npos;
}

void TableReader::read_stamp() {
  const std::string_view text = field(columns_.time);
  // With no unit stated, a fraction is of a second: nothing is stamped more finely than in nanoseconds.
  constexpr std::size_t kMostSecondDigits = 11;
  const bool fraction =
      text.find_first_of(".,") <= kMostSecondDigits && text.find_first_of("eE") == std::string_view::npos;
  if (!columns_.unit_stated && fraction && (rows_ == 0 || time_ == 0)) columns_.time_unit = TimeUnit::seconds;
  const ParsedTime parsed = parse_time(text, columns_.time_unit);
  if (parsed.problem)
    fail(fmt::format("the time stamp '{}' {}.", printable(field(columns_.time)), parsed.problem));
  time_ = parsed.time;
}

std::string_view TableReader::field(std::size_t index) const {
  return index < fields_.size() ? trimmed(fields_[index]) : std::string_view();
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
  if (delimiter_ == ',' && may_be_thousands(cell)) {
    fail(
        fmt::format("the comma in the {} '{}' may mark decimals or thousands. Write it with a decimal point.",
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
