// The commands as they declare themselves, and the texts that are made from that so as never to go stale.
#pragma once

#include <string>
#include <vector>

namespace dunlin {

struct ArgumentOutline {
  std::string name, kind, help;  ///< a flag has no kind
  std::vector<std::string> choices;
  bool required = false, repeatable = false;

  [[nodiscard]] bool positional() const { return !name.starts_with('-'); }
};

struct CommandOutline {
  std::string name, description;
  std::vector<ArgumentOutline> arguments;
};

using Outline = std::vector<CommandOutline>;

/// dunlin(1), in roff.
std::string manual_page(const Outline& outline);

std::string bash_completion(const Outline& outline);
std::string zsh_completion(const Outline& outline);

}  // namespace dunlin
