#include "sim/sitl/faults.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ranges>

#include "io/logs/text/fields.hpp"

namespace dunlin::sitl {
namespace {

struct NamedFault {
  std::string_view name;
  InjectedFault::Kind kind;
  sim::GnssFault gnss = sim::GnssFault::none;
  double largest = 1e5;
};
constexpr NamedFault kNamedFaults[] = {
    {"lost", InjectedFault::Kind::gnss, sim::GnssFault::lost},
    {"jump", InjectedFault::Kind::gnss, sim::GnssFault::jump},
    {"drag-off", InjectedFault::Kind::gnss, sim::GnssFault::drag_off, 100},
    {"frozen", InjectedFault::Kind::gnss, sim::GnssFault::frozen},
    {"replayed", InjectedFault::Kind::gnss, sim::GnssFault::replayed, 60},
    {"height-only", InjectedFault::Kind::gnss, sim::GnssFault::height_only},
    {"multipath", InjectedFault::Kind::gnss, sim::GnssFault::multipath},
    {"gap", InjectedFault::Kind::gnss, sim::GnssFault::gap},
    {"cover", InjectedFault::Kind::cover},
    {"kill", InjectedFault::Kind::kill}};

}  // namespace

InjectedFault parse_fault(std::string_view text) {
  const auto refuse = [&](const std::string& why) {
    return InputError(fmt::format("--fault '{}': {}", printable(text), why));
  };
  const std::size_t at = text.find('@');
  if (at == std::string_view::npos || !(text.ends_with('s') || text.ends_with('m')))
    throw refuse("give what and when, as in jump:50@500m, from home, or cover:7@20s, after lift-off.");
  const std::string_view what = text.substr(0, at), name = what.substr(0, what.find(':'));
  const NamedFault* named = std::ranges::find(kNamedFaults, name, &NamedFault::name);
  if (named == std::end(kNamedFaults))
    throw refuse(fmt::format("the faults are {}.",
                             fmt::join(kNamedFaults | std::views::transform(&NamedFault::name), ", ")));
  const auto amount = [&](std::string_view digits, double largest) {
    const std::optional<double> value = parse_number(digits);
    if (!value || !(*value >= 0 && *value <= largest))
      throw refuse(fmt::format("'{}' is not a number from 0 to {}.", printable(digits), largest));
    return *value;
  };
  InjectedFault fault{named->kind, named->gnss};
  if (name != what) fault.size = amount(what.substr(name.size() + 1), named->largest);
  (text.ends_with('s') ? fault.after_s : fault.beyond_m) =
      amount(text.substr(at + 1, text.size() - at - 2), 1e5);
  return fault;
}

std::string_view name_of(const InjectedFault& fault) {
  for (const NamedFault& named : kNamedFaults) {
    if (named.kind == fault.kind && named.gnss == fault.gnss) return named.name;
  }
  return "none";
}

}  // namespace dunlin::sitl
