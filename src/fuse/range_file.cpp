#include "fuse/range_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "logs/text/table_reader.hpp"

namespace dunlin {
namespace {

constexpr std::size_t kMaxRanges = 1'000'000;
constexpr std::size_t kMaxStrangers = 20;  // unknown names that get a warning each
constexpr Column kRangeColumns[] = {{"first name", "from source"},
                                    {"second name", "to target"},
                                    {"range", "range rangem distance distancem"}};

class RangeRows {
 public:
  RangeRows(const TableReader& table, const Anchors& anchors, const graph::Fleet& fleet)
      : table_(table), anchors_(anchors), fleet_(fleet) {}

  std::optional<graph::Range> current() {
    graph::Range range{table_.time()};
    std::vector<std::size_t> vehicles;
    for (const std::string_view name : {table_.text(0), table_.text(1)}) {
      if (name.empty()) table_.fail("a name is missing. Each row needs: time stamp, from, to, range.");
      const auto vehicle = std::ranges::find(fleet_.vehicles, name, &graph::Vehicle::name);
      if (vehicle != fleet_.vehicles.end()) {
        if (!vehicle->track.covers(range.time))
          return skip(vehicle->name + " time",
                      fmt::format("the odometry of {} does not cover this time", name));
        vehicles.push_back(vehicle - fleet_.vehicles.begin());
      } else if (const auto anchor = anchors_.positions.find(name); anchor != anchors_.positions.end()) {
        range.anchor = anchor->second;
      } else {
        if (strangers_.size() < kMaxStrangers) strangers_.emplace(name);
        return skip(strangers_.contains(name) ? fmt::format("{} unknown", name) : "unknown",
                    fmt::format("'{}' is neither a vehicle nor an anchor", printable(name)));
      }
    }
    if (vehicles.empty()) return skip("anchors", "both ends are anchors");
    range.vehicle = vehicles[0];
    if (vehicles.size() > 1) range.other = vehicles[1];
    if (range.other == range.vehicle) return skip("self", "both ends are the same vehicle");
    // Devices write "no reading" in all these ways.
    const std::optional<double> value = parse_number(table_.text(2));
    if (table_.text(2).empty() || (value && (*value <= 0 || !std::isfinite(*value))))
      return skip("no reading", "the range is empty, not finite or not positive");
    range.range = table_.number(2);
    return range;
  }

 private:
  [[nodiscard]] std::nullopt_t skip(std::string_view kind, std::string_view cause) const {
    table_.warn(kind, fmt::format("{}, so the range was not used.", cause));
    return std::nullopt;
  }

  const TableReader& table_;
  const Anchors& anchors_;
  const graph::Fleet& fleet_;
  std::set<std::string, std::less<>> strangers_;
};

}  // namespace

std::int64_t read_ranges(const std::filesystem::path& path, const Anchors& anchors, graph::Fleet& fleet,
                         Warnings& warnings) {
  TableReader table(path, {kRangeColumns, std::size(kRangeColumns)}, warnings,
                    TableReader::Stamps::any_order);
  RangeRows rows(table, anchors, fleet);
  std::size_t count = 0;
  while (table.next()) {
    if (++count > kMaxRanges) table.fail(fmt::format("there are over {} ranges. Thin them.", kMaxRanges));
    if (const std::optional<graph::Range> range = rows.current()) fleet.ranges.push_back(*range);
  }
  if (count == 0) warnings.add(fmt::format("{}: there is no range in it.", table.name()));
  std::ranges::stable_sort(fleet.ranges, {}, &graph::Range::time);
  return static_cast<std::int64_t>(count - fleet.ranges.size());
}

}  // namespace dunlin
