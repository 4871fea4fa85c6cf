// The few things that can be changed. The defaults are meant for every flight.
#pragma once

#include <map>
#include <string>
#include <string_view>

namespace dunlin {

/// Keys and values as `dunlin config` prints them.
class Settings {
 public:
  /// Throws InputError, with a suggestion, for an unknown key or a value that is out of range.
  void set(std::string_view key, std::string_view value);

  /// The value in force; a switch is 0 or 1. Throws InputError for an unknown key, or one that holds text.
  [[nodiscard]] double get(std::string_view key) const;
  /// Any value in force, as set() takes it.
  [[nodiscard]] std::string text(std::string_view key) const;

 private:
  std::map<std::string, std::string, std::less<>> changed_;
};

}  // namespace dunlin
