// Little-endian fields, into and out of a string.
#pragma once

#include <cstring>
#include <string>
#include <string_view>

namespace dunlin::exchange {

template <class... Values>
void put(std::string& bytes, Values... values) {
  (bytes.append(reinterpret_cast<const char*>(&values), sizeof values), ...);
}

inline void put_text(std::string& bytes, std::string_view text) {
  bytes += static_cast<char>(text.size());
  bytes += text;
}

/// Past the end it gives zeros and sets `cut`, so that a caller checks once.
struct Cursor {
  std::string_view take_bytes(std::size_t size) {
    cut |= size > rest.size();
    const std::string_view bytes = rest.substr(0, size);
    rest.remove_prefix(bytes.size());
    return bytes;
  }

  template <class Value>
  Value take() {
    Value value{};
    const std::string_view bytes = take_bytes(sizeof value);
    if (!cut) std::memcpy(&value, bytes.data(), sizeof value);
    return value;
  }

  std::string take_text() { return std::string(take_bytes(take<unsigned char>())); }

  std::string_view rest;
  bool cut = false;
};

}  // namespace dunlin::exchange
