#include "dunlin/settings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <vector>

#include "dunlin/types.hpp"
#include "settings/nearest.hpp"
#include "settings/switch_word.hpp"
#include "settings/table.hpp"

namespace dunlin {
namespace {

const SettingSpec& find_spec(std::string_view key) {
  const auto table = settings_table();
  for (const SettingSpec& spec : table) {
    if (spec.key == key) return spec;
  }
  std::vector<std::string_view> keys;
  keys.reserve(table.size());
  for (const SettingSpec& spec : table) keys.push_back(spec.key);
  throw InputError(fmt::format("unknown setting '{}'. Did you mean '{}'? `dunlin config` lists them all.",
                               key, nearest_word(key, keys)));
}

std::optional<double> parse_value(const SettingSpec& spec, std::string_view text) {
  if (spec.kind == SettingKind::on_off) return parse_switch(text);
  double value = 0;
  const char* end = text.data() + text.size();
  const auto parsed = std::from_chars(text.data(), end, value);
  if (parsed.ec != std::errc() || parsed.ptr != end) return std::nullopt;
  if (!(value >= spec.min && value <= spec.max)) return std::nullopt;
  if (spec.kind == SettingKind::integer && value != std::floor(value)) return std::nullopt;
  return value;
}

}  // namespace

void Settings::set(std::string_view key, std::string_view value) {
  const SettingSpec& spec = find_spec(key);
  const std::optional<double> parsed = parse_value(spec, value);
  if (!parsed) {
    throw InputError(fmt::format("{} cannot be '{}'. Give {}; the default is {}.", key, value,
                                 allowed_values(spec), spell(spec, spec.default_value)));
  }
  changed_.insert_or_assign(std::string(key), *parsed);
}

double Settings::get(std::string_view key) const {
  const auto changed = changed_.find(key);
  return changed != changed_.end() ? changed->second : find_spec(key).default_value;
}

}  // namespace dunlin
