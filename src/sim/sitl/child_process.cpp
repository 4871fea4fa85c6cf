#include "sim/sitl/child_process.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>

#include "dunlin/types.hpp"

namespace dunlin::sitl {
namespace {

constexpr int kCannotRun = 127, kBySignal = 128;

int become(std::vector<std::string> command, const std::filesystem::path& folder,
           const std::filesystem::path& log, std::vector<std::string> environment) {
  const int output = open(log.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0644);
  dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
  dup2(output, STDOUT_FILENO);
  dup2(output, STDERR_FILENO);
  closefrom(STDERR_FILENO + 1);
  for (std::string& entry : environment) putenv(entry.data());
  std::vector<char*> words;
  words.reserve(command.size() + 1);
  for (std::string& word : command) words.push_back(word.data());
  words.push_back(nullptr);
  if (chdir(folder.c_str()) == 0) execv(words[0], words.data());
  std::perror(words[0]);
  return kCannotRun;
}

}  // namespace

ChildProcess::ChildProcess(const std::function<int()>& work) {
  std::fflush(nullptr);
  id_ = fork();
  if (id_ < 0) throw InputError(fmt::format("cannot start a process: {}", std::strerror(errno)));
  setpgid(id_, id_);
  if (id_ > 0) return;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  std::signal(SIGTTOU, SIG_IGN);
  _exit(work());
}

ChildProcess::ChildProcess(const std::vector<std::string>& command, const std::filesystem::path& folder,
                           const std::filesystem::path& log, const std::vector<std::string>& environment)
    : ChildProcess([&] { return become(command, folder, log, environment); }) {}

ChildProcess::~ChildProcess() {
  if (status_) return;
  kill(-id_, SIGKILL);
  wait();
}

std::optional<int> ChildProcess::reap(int flags) {
  if (int status = 0; !status_ && TEMP_FAILURE_RETRY(waitpid(id_, &status, flags)) == id_)
    status_ = WIFEXITED(status) ? WEXITSTATUS(status) : kBySignal + WTERMSIG(status);
  return status_;
}

std::optional<int> ChildProcess::exit_status() { return reap(WNOHANG); }
int ChildProcess::wait() { return reap(0).value_or(kCannotRun); }

void await_firmware(int descriptor, ChildProcess& firmware, const std::filesystem::path& log) {
  constexpr int kPatienceMs = 100, kTries = 600;
  pollfd input{descriptor, POLLIN, 0};
  for (int tries = 0; poll(&input, 1, kPatienceMs) <= 0; ++tries) {
    if (const std::optional<int> status = firmware.exit_status())
      throw InputError(fmt::format("the firmware exited with status {}. See {}", *status, log.string()));
    if (tries == kTries)
      throw InputError(fmt::format("the firmware has been silent for a minute. See {}", log.string()));
  }
}

}  // namespace dunlin::sitl
