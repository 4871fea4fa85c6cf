#include "terminal.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>

namespace dunlin {
namespace {

constexpr int kBarWidth = 40;
constexpr int kLineWidth = kBarWidth + sizeof("[] 100%");

}  // namespace

void print_notes(const std::vector<std::string>& notes) {
  for (const std::string& note : notes) fmt::print(stderr, "{}\n", note);
}

void print_warnings(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) fmt::print(stderr, "warning: {}\n", warning);
}

ProgressBar::ProgressBar() : on_terminal_(isatty(STDERR_FILENO) != 0) {}

ProgressBar::~ProgressBar() {
  if (percent_ >= 0) std::fprintf(stderr, "\r%*s\r", kLineWidth, "");
}

void ProgressBar::show(double share) {
  const int percent = static_cast<int>(100 * share);
  if (!on_terminal_ || percent == percent_) return;
  percent_ = percent;
  fmt::print(stderr, "\r[{:<{}}] {:3}%", std::string(percent * kBarWidth / 100, '='), kBarWidth, percent);
}

}  // namespace dunlin
