// Cyclone DDS binds its receiving sockets to every address, whatever interface it is given, and has no
// setting against that. So two functions of its portability layer are replaced, as the dynamic linker allows.
#pragma once

namespace dunlin::ros2 {

/// While it lives, a domain that this thread creates binds every socket to 127.0.0.1. The kernel then carries
/// nothing between it and another computer.
class LoopbackOnly {
 public:
  LoopbackOnly();
  ~LoopbackOnly();
  LoopbackOnly(const LoopbackOnly&) = delete;
  LoopbackOnly& operator=(const LoopbackOnly&) = delete;

  /// It stays 0 with a build of the library that calls its own functions directly.
  int sockets_bound = 0;
};

}  // namespace dunlin::ros2
