// dunlin_fly_leg SEED prints the figures of a steady indoor leg as JSON.
#include <fmt/core.h>

#include <cstdio>
#include <exception>

#include "bench/steady_leg.hpp"

int main(int count, char** words) try {
  char lead = '{';
  for (const auto& [name, value] : dunlin::fly({.seed = count > 1 ? std::stoull(words[1]) : 1})) {
    fmt::print("{}\"{}\": {:.6g}", lead, name, value);
    lead = ',';
  }
  fmt::print("}}\n");
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
