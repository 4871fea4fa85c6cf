#pragma once

#include "io/mavlink/codec.hpp"

namespace dunlin::mavlink {

/// As it arrives from an autopilot.
template <class Message>
Packet packet_of(const Message& message) {
  return frame(Encoder({1, kComponentAutopilot}).pack(message)).packet;
}

}  // namespace dunlin::mavlink
