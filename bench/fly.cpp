// dunlin_fly SCENARIO SEED [KEY=VALUE...] prints the figures of one simulated flight as JSON,
// and its events on stderr.
// A key is the scenario's, or one of the Navigator's after "navigator.".
#include <fmt/core.h>

#include <string_view>

#include "bench/trial.hpp"

int main(int count, char** words) try {
  if (count < 3) throw dunlin::InputError("usage: dunlin_fly SCENARIO SEED [KEY=VALUE...]");
  std::vector<std::string> changes;
  dunlin::Settings settings;
  for (int i = 3; i < count; ++i) {
    constexpr std::string_view kOwn = "navigator.";
    const std::string_view word = words[i];
    const std::size_t equals = word.find('=');
    if (word.starts_with(kOwn) && equals != std::string_view::npos) {
      settings.set(word.substr(kOwn.size(), equals - kOwn.size()), word.substr(equals + 1));
    } else {
      changes.emplace_back(word);
    }
  }
  const dunlin::Trial trial(words[1], changes, std::stoull(words[2]), settings);
  char lead = '{';
  for (const auto& [name, value] : trial.figures()) {
    fmt::print("{}\"{}\": {}", lead, name, std::isfinite(value) ? fmt::format("{:.6g}", value) : "null");
    lead = ',';
  }
  fmt::print("}}\n");
  for (const dunlin::Event& event : trial.output().events)
    fmt::print(stderr, "{:.1f} s {}: {}\n", trial.seconds(event.time), event.name, event.reason);
  for (const std::string& warning : trial.summary().warnings) fmt::print(stderr, "{}\n", warning);
  if (!trial.summary().waiting_for.empty()) fmt::print(stderr, "{}\n", trial.summary().waiting_for);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
