#include "sim/sitl/pseudo_terminal.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <termios.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>

namespace dunlin::sitl {

// We hold the other end open too, and raw, or it would echo and hang up until the program has opened it.
PseudoTerminal::PseudoTerminal() : ours_(posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)) {
  if (ours_.open() && unlockpt(ours_.get()) == 0 &&
      ptsname_r(ours_.get(), buffer_.data(), buffer_.size()) == 0) {
    device_ = buffer_.data();
    theirs_ = autopilot::FileDescriptor(open(device_.c_str(), O_RDWR | O_NOCTTY | O_CLOEXEC));
  }
  if (!theirs_.open())
    throw InputError(fmt::format("cannot open a pseudo-terminal: {}", std::strerror(errno)));
  termios modes{};
  tcgetattr(theirs_.get(), &modes);
  cfmakeraw(&modes);
  tcsetattr(theirs_.get(), TCSANOW, &modes);
}

std::string_view PseudoTerminal::read() {
  flush();
  const ssize_t size = ::read(ours_.get(), buffer_.data(), buffer_.size());
  return {buffer_.data(), static_cast<std::size_t>(std::max<ssize_t>(size, 0))};
}

bool PseudoTerminal::write(std::string_view bytes) {
  flush();
  if (!unsent_.empty()) return false;
  unsent_ = bytes;
  flush();
  return true;
}

void PseudoTerminal::flush() {
  if (!unsent_.empty())
    unsent_.erase(0, std::max<ssize_t>(::write(ours_.get(), unsent_.data(), unsent_.size()), 0));
}

}  // namespace dunlin::sitl
