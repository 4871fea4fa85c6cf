#include "sim/sitl/thread_watch.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <thread>

namespace dunlin::sitl {
namespace {

/// The file begins "ID (NAME) STATE", and the name may hold anything.
bool is_running(const autopilot::FileDescriptor& stat) {
  std::array<char, 48> head{};
  const std::string_view text(head.data(),
                              std::max<ssize_t>(pread(stat.get(), head.data(), head.size(), 0), 0));
  const std::size_t name_end = text.rfind(')');
  return name_end != std::string_view::npos && text.substr(name_end).starts_with(") R");
}

}  // namespace

ThreadWatch::ThreadWatch(pid_t process) {
  std::error_code gone;
  for (std::filesystem::directory_iterator thread(fmt::format("/proc/{}/task", process), gone), end;
       !gone && thread != end; thread.increment(gone))
    states_.emplace_back(open((thread->path() / "stat").c_str(), O_RDONLY | O_CLOEXEC));
}

void ThreadWatch::await_rest() const {
  using namespace std::chrono_literals;
  const auto deadline = std::chrono::steady_clock::now() + 1s;
  while (std::ranges::any_of(states_, is_running) && std::chrono::steady_clock::now() < deadline)
    std::this_thread::sleep_for(30us);
}

}  // namespace dunlin::sitl
