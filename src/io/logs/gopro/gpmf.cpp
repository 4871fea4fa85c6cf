#include "io/logs/gopro/gpmf.hpp"

#include <cctype>
#include <cmath>
#include <optional>

#include "io/logs/binary/cursor.hpp"

namespace dunlin::gpmf {
namespace {

std::optional<double> next_number(Cursor& cursor, char type) {
  switch (type) {
    case 'b':
      return cursor.get<std::int8_t>();
    case 'B':
      return cursor.get<std::uint8_t>();
    case 's':
      return cursor.get<std::int16_t>();
    case 'S':
      return cursor.get<std::uint16_t>();
    case 'l':
      return cursor.get<std::int32_t>();
    case 'L':
      return cursor.get<std::uint32_t>();
    case 'j':
      return static_cast<double>(cursor.get<std::int64_t>());
    case 'J':
      return static_cast<double>(cursor.get<std::uint64_t>());
    case 'f':
      return cursor.get<float>();
    case 'd':
      return cursor.get<double>();
    default:
      return std::nullopt;
  }
}

/// The types repeat for as long as there are bytes.
std::vector<double> numbers_in(std::string_view bytes, std::string_view types) {
  std::vector<double> numbers;
  for (Cursor cursor(bytes, true); !cursor.rest().empty() && !types.empty();) {
    const std::optional<double> number = next_number(cursor, types[numbers.size() % types.size()]);
    if (!number || cursor.overrun()) break;
    numbers.push_back(*number);
  }
  return numbers;
}

}  // namespace

Nest::Nest(std::string_view bytes) {
  constexpr std::size_t kWord = 4;
  const auto in_key = [](unsigned char c) { return std::isalnum(c) || c == ' '; };
  for (Cursor cursor(bytes, true); !cursor.rest().empty() && cursor.rest()[0] != '\0';) {
    Item item{cursor.bytes(kWord)};
    item.type = cursor.get<char>();
    item.sample_size = cursor.get<std::uint8_t>();
    item.bytes = cursor.bytes(item.sample_size * cursor.get<std::uint16_t>());
    damaged_ = cursor.overrun() || !std::ranges::all_of(item.key, in_key);
    if (damaged_) return;
    items_.push_back(item);
    cursor.bytes((kWord - item.bytes.size() % kWord) % kWord);
  }
}

Item Nest::find(std::string_view key) const {
  const auto found = std::ranges::find(items_, key, &Item::key);
  return found == items_.end() ? Item{} : *found;
}

std::vector<Nest> Nest::nests(std::string_view key) const {
  std::vector<Nest> found;
  for (const Item& item : items_) {
    if (item.key == key && item.type == 0) found.emplace_back(item.bytes);
  }
  return found;
}

std::string_view Nest::text(std::string_view key) const {
  const std::string_view bytes = find(key).bytes;
  return bytes.substr(0, bytes.find('\0'));
}

std::vector<double> Nest::numbers(std::string_view key) const {
  const Item item = find(key);
  return numbers_in(item.bytes, {&item.type, 1});
}

double Nest::number(std::string_view key, double otherwise) const {
  const std::vector<double> all = numbers(key);
  return all.empty() || !std::isfinite(all[0]) ? otherwise : all[0];
}

std::vector<std::vector<double>> Nest::samples(std::string_view key) const {
  std::vector<std::vector<double>> rows;
  const std::vector<double> scales = numbers("SCAL");
  for (const Item& item : items_) {
    if (item.key != key) continue;
    const std::string_view types = item.type == '?' ? text("TYPE") : std::string_view(&item.type, 1);
    for (std::size_t at = 0; at < item.bytes.size(); at += item.sample_size) {
      std::vector<double>& row =
          rows.emplace_back(numbers_in(item.bytes.substr(at, item.sample_size), types));
      for (std::size_t i = 0; i < row.size() && !scales.empty(); ++i) row[i] /= scales[i % scales.size()];
    }
  }
  return rows;
}

}  // namespace dunlin::gpmf
