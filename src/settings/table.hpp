// Every setting, declared once: the checks, `dunlin config` and the defaults all come from here.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace dunlin {

enum class SettingKind { integer, real, on_off };

struct SettingSpec {
  std::string_view key;
  SettingKind kind;
  double default_value, min, max;
  std::string_view unit;  ///< empty for a switch or a pure number
  std::string_view meaning;
};

/// Keys that share the part before the dot are next to each other.
std::span<const SettingSpec> settings_table();

/// A value as a settings file spells it.
std::string spell(const SettingSpec& spec, double value);

/// Such as "a whole number from 4 to 24".
std::string allowed_values(const SettingSpec& spec);

}  // namespace dunlin
