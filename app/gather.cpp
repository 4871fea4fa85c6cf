#include <fmt/core.h>

#include <algorithm>

#include "archive/files.hpp"
#include "archive/folders.hpp"
#include "archive/reader.hpp"
#include "command.hpp"
#include "terminal.hpp"

namespace dunlin {
namespace {

using archive::Flight;

void read_with_progress(std::vector<Flight>& flights) {
  ProgressBar bar;
  for (std::size_t i = 0; i < flights.size(); ++i) {
    bar.show(static_cast<double>(i) / static_cast<double>(flights.size()));
    flights[i] = archive::read_flight(flights[i]);
  }
}

class GatherCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.repeatable("RUNS", "DIR", runs_, "Folders that `dunlin run` wrote, or folders above them");
    arguments.required("--out", "DIR", out_, "Where the table, the GeoJSON and the page go");
  }

  void execute() override {
    if (runs_.empty()) throw InputError("RUNS is required. Give the folders that `dunlin run` wrote.");
    Warnings warnings;
    std::vector<Flight> flights = archive::find_flights(runs_, warnings);
    // While it is still empty, the output's folder looks like a run that failed.
    std::erase_if(flights, [&](const Flight& flight) {
      std::error_code unknown;
      return std::filesystem::equivalent(flight.folder, out_, unknown) && archive::is_bare(flight.folder);
    });
    OutputFolder outputs(out_, archive::archive_plan(), {});
    read_with_progress(flights);
    archive::write_archive(flights, out_, outputs);

    print_warnings(warnings.messages());
    const auto done = std::ranges::count(flights, archive::Status::done, &Flight::status);
    fmt::print(stderr, "Flights: {} done, and {} with no result. GNSS was doubted in {}.\nPage:    {}\n",
               done, std::ssize(flights) - done, std::ranges::count_if(flights, &Flight::doubted),
               (std::filesystem::path(out_) / archive::kPageFile).string());
    if (done == 0) throw NoResult("no run has a result. The table gives each one's reason.");
  }

 private:
  std::vector<std::string> runs_;
  std::string out_;
};

const Registration<GatherCommand> gather_command(
    "gather", "Join many runs into one table, and a map of where GNSS was doubted");

}  // namespace
}  // namespace dunlin
