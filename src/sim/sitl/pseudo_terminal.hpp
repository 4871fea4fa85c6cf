// A serial line to a program on this computer. Unlike PX4's UDP ports, no network can reach it.
#pragma once

#include <array>

#include "io/autopilot/file_descriptor.hpp"
#include "io/autopilot/line.hpp"

namespace dunlin::sitl {

class PseudoTerminal final : public autopilot::Line {
 public:
  /// Throws InputError if the system has none to give.
  PseudoTerminal();

  /// What the other program opens.
  [[nodiscard]] const std::string& device() const { return device_; }

  [[nodiscard]] int descriptor() const override { return ours_.get(); }
  std::string_view read() override;
  bool write(std::string_view bytes) override;
  [[nodiscard]] const std::string& trouble() const override { return trouble_; }

 private:
  void flush();

  autopilot::FileDescriptor ours_, theirs_;
  std::string device_, unsent_, trouble_;
  std::array<char, 1400> buffer_{};  // so that a piece can be passed on as one datagram
};

}  // namespace dunlin::sitl
