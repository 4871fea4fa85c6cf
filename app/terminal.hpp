// What the commands say on stderr.
#pragma once

#include <string>
#include <vector>

namespace dunlin {

void print_notes(const std::vector<std::string>& notes);
void print_warnings(const std::vector<std::string>& warnings);

/// Draws nothing unless stderr is a terminal, and erases itself.
class ProgressBar {
 public:
  ProgressBar();
  ~ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  /// From 0 to 1.
  void show(double share);

 private:
  bool on_terminal_;
  int percent_ = -1;
};

}  // namespace dunlin
