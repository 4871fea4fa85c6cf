#include "link/key_file.hpp"

#include <fmt/core.h>

#include <charconv>

#include "dunlin/types.hpp"
#include "logs/text/fields.hpp"
#include "logs/text/line_reader.hpp"

namespace dunlin::link {

std::optional<mavlink::Key> read_key(const std::string& path) {
  if (path.empty()) return std::nullopt;
  std::string digits;
  for (LineReader lines(path); lines.next() && lines.number() < 100;) {
    if (!trimmed(lines.line()).starts_with('#')) digits += trimmed(lines.line());
  }
  mavlink::Key key{};
  bool sound = digits.size() == 2 * key.size();
  for (std::size_t i = 0; sound && i < key.size(); ++i)
    sound = std::from_chars(&digits[2 * i], &digits[2 * i + 2], key[i], 16).ptr == &digits[2 * i + 2];
  if (!sound)
    throw InputError(fmt::format(
        "{}: a key is 64 hex digits. From a passphrase: printf %s 'PHRASE' | sha256sum | cut -c-64", path));
  return key;
}

}  // namespace dunlin::link
