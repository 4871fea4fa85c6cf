#include <fmt/core.h>

#include "inspect/inspection.hpp"
#include "log_arguments.hpp"
#include "logs/conversion.hpp"
#include "terminal.hpp"

namespace dunlin {
namespace {

class ConvertCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    log_.declare(arguments);
    arguments.required("--out", "DIR", out_, "Where to write mav0/");
  }

  void execute() override {
    if (out_.empty()) throw InputError("--out is empty. Give the folder to write to.");
    Log log(log_.path, log_.options(true));
    print_notes(log.choice().notes());
    if (log.camera_adrift()) print_notes(place_camera(log));
    const std::vector<std::string> written = convert(log, out_);
    print_warnings(log.warnings());
    if (written.empty())
      throw NoResult(
          fmt::format("{}: it has no sensor to write. dunlin inspect lists what it holds.", log_.path));
    print_notes(written);
    fmt::print(stderr, "Wrote {}\n", (std::filesystem::path(out_) / "mav0").string());
  }

 private:
  LogArguments log_;
  std::string out_;
};

const Registration<ConvertCommand> convert_command("convert", "Write any log as a log folder");

}  // namespace
}  // namespace dunlin
