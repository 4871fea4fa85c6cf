// A process of ours, which dies with us.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace dunlin::sitl {

/// It has a process group of its own, so Ctrl-C reaches only us. Make it while there is one thread.
class ChildProcess {
 public:
  /// A copy of this process, which exits with what `work` gives.
  explicit ChildProcess(const std::function<int()>& work);
  /// A program, run in `folder` with its output in `log`. `environment` adds NAME=VALUE entries.
  ChildProcess(const std::vector<std::string>& command, const std::filesystem::path& folder,
               const std::filesystem::path& log, const std::vector<std::string>& environment = {});
  /// Kills it, and whatever it started.
  ~ChildProcess();
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;

  [[nodiscard]] pid_t id() const { return id_; }
  /// As a shell gives it; nothing while it runs.
  std::optional<int> exit_status();
  int wait();

 private:
  std::optional<int> reap(int flags);

  pid_t id_ = 0;
  std::optional<int> status_;
};

/// Until there is something to read. Throws InputError, naming the log, if the firmware exits or is silent
/// for a minute.
void await_firmware(int descriptor, ChildProcess& firmware, const std::filesystem::path& log);

}  // namespace dunlin::sitl
