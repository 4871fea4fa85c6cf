#include <fmt/format.h>

#include "inspect_arguments.hpp"
#include "io/logs/text/fields.hpp"
#include "io/map_file/map_description.hpp"
#include "io/map_file/map_file.hpp"
#include "ui/report/json.hpp"

namespace dunlin {
namespace {

void print_description(const LogDescription& log, const std::vector<std::string>& notes) {
  fmt::print("{}, {:.1f} s\n\n{:<44} {:<14}{:>9}{:>10}\n", log.format, log.duration_s, "stream", "kind",
             "count", "Hz");
  std::vector<std::string> others;
  for (const auto& [name, kind, count, usable, rate_hz, used] : log.streams) {
    if (kind == "other") {
      others.push_back(fmt::format("{} ({})", printable(name), count));
      continue;
    }
    fmt::print("{:<44} {:<14}{:>9}{:>10.1f}{}{}\n", printable(name), kind, count, rate_hz,
               used ? "  used" : "", usable < count ? fmt::format("  {} usable", usable) : "");
  }
  if (!others.empty()) fmt::print("\nAlso: {}\n", fmt::join(others, ", "));
  for (const std::string& note : notes) fmt::print("\n{}\n", note);
  for (const std::string& warning : log.warnings) fmt::print("\nwarning: {}\n", warning);
  if (log.warnings.empty()) fmt::print("\nNothing wrong was found.\n");
}

class InspectCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments_.declare(arguments);
    arguments.flag("--json", json_, "Print JSON");
  }

  void execute() override {
    if (map_version_of(arguments_.path())) {
      const MapDescription map = describe_map(arguments_.path());
      return fmt::print("{}", json_ ? map_description_json(map) : map_description_text(map));
    }
    std::vector<std::string> notes;
    const LogDescription description = arguments_.description(notes);
    json_ ? fmt::print("{}", description_json(description)) : print_description(description, notes);
  }

 private:
  InspectArguments arguments_;
  bool json_ = false;
};

const Registration<InspectCommand> inspect_command("inspect",
                                                   "Say what a log holds, and what is wrong with it");

}  // namespace
}  // namespace dunlin
