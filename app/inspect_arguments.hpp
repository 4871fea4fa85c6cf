// What `dunlin inspect` takes and does. The Python module's inspect() fills the same members.
#pragma once

#include "commands/inspect/inspection.hpp"
#include "footage_arguments.hpp"
#include "io/footage/footage_description.hpp"

namespace dunlin {

class InspectArguments {
 public:
  void declare(Arguments& arguments) {
    log_.declare(arguments);
    footage_.declare(arguments);
  }

  [[nodiscard]] const std::string& path() const { return log_.path; }
  [[nodiscard]] LogDescription description(std::vector<std::string>& notes) const {
    if (const std::optional<FootageOptions> options = footage_.options(log_.path, log_.options(true))) {
      const Footage footage = open_footage(log_.path, *options);
      notes = footage_notes(footage);
      return describe(footage);
    }
    Log log(log_.path, log_.options(true));
    const Findings findings = inspect(log);
    LogDescription description = describe(log);
    description.warnings.insert(description.warnings.end(), findings.begin(), findings.end());
    notes = log.choice().notes();
    return description;
  }

 private:
  LogArguments log_;
  FootageArguments footage_;
};

}  // namespace dunlin
