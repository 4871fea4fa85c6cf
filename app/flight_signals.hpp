// How `live` and `sitl` stop, and speak to the terminal.
#pragma once

#include <poll.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <string>

namespace dunlin {

inline std::atomic<bool> told_to_stop = false;

/// A terminal that closes, a peer that hangs up and a file that is too large must not end the flight.
inline void catch_signals() {
  for (const int number : {SIGINT, SIGTERM}) std::signal(number, [](int) { told_to_stop = true; });
  for (const int number : {SIGHUP, SIGPIPE, SIGXFSZ}) std::signal(number, SIG_IGN);
}

/// Nor may one that nobody reads hold it up.
inline void tell(const std::string& text) {
  pollfd terminal{STDERR_FILENO, POLLOUT, 0};
  if (poll(&terminal, 1, 0) > 0) std::fputs((text + "\n").c_str(), stderr);
}

}  // namespace dunlin
