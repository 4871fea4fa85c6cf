// Payloads over a line, in MAVLink's TUNNEL messages.
#pragma once

#include <vector>

#include "exchange/wire.hpp"
#include "link/line.hpp"
#include "mavlink/codec.hpp"

namespace dunlin::exchange {

class Tunnel {
 public:
  Tunnel(std::unique_ptr<link::Line> line, const std::optional<mavlink::Key>& key, Id id);

  /// Some of those that have come. Other traffic on the line is passed over.
  std::vector<std::string> receive();
  void send(std::string_view payload);

  /// The bytes that it adds to a payload.
  [[nodiscard]] std::size_t framing() const { return framing_; }
  [[nodiscard]] const link::Line& line() const { return *line_; }
  /// Packets that were damaged, or not signed with the key.
  [[nodiscard]] std::int64_t bad() const { return decoder_.counts().damaged + decoder_.counts().refused; }
  [[nodiscard]] std::int64_t unsent() const { return unsent_; }

 private:
  std::unique_ptr<link::Line> line_;
  mavlink::Encoder encoder_;
  mavlink::Decoder decoder_;
  std::size_t framing_;
  std::int64_t unsent_ = 0;
};

}  // namespace dunlin::exchange
