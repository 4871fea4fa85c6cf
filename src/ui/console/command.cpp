#include "ui/console/command.hpp"

#include <fmt/format.h>

#include <charconv>
#include <nlohmann/json.hpp>

#include "ui/console/http.hpp"
#include "ui/console/words.hpp"

namespace dunlin::console {
namespace {

constexpr double kFarthest = 1e5;  // m, or pixels
constexpr double kLargestAngle = 720, kLatestSecond = 1e9;
constexpr std::size_t kMostCorners = 64, kLongestName = 64;
constexpr int kDeepestJson = 3;

/// Each is taken once, so that a misspelt one is left over and is not silently ignored.
class RequestFields {
 public:
  using Json = nlohmann::json;

  explicit RequestFields(std::string_view body) {
    const auto limit_depth = [](int depth, Json::parse_event_t, Json&) {
      if (depth > kDeepestJson) throw Refusal{400, "the JSON is nested too deeply"};
      return true;
    };
    left_ = Json::parse(body, limit_depth, false);
    if (!left_.is_object()) throw Refusal{400, "the body is not a JSON object"};
  }

  [[nodiscard]] bool has(const char* key) const { return left_.contains(key); }

  double number(const char* key, double largest) { return to_number(take(key), key, largest); }

  Vector3 position(const char* key) { return to_point<3>(take(key), key); }

  std::vector<FloorPoint> corners(const char* key) {
    const Json list = take(key);
    if (!list.is_array() || list.size() < 3 || list.size() > kMostCorners)
      throw wrong(key, fmt::format("3 to {} points", kMostCorners));
    std::vector<FloorPoint> points;
    for (const Json& point : list) points.push_back(to_point<2>(point, key));
    return points;
  }

  std::string text(const char* key) {
    const Json value = take(key);
    std::string word = value.is_string() ? value.get<std::string>() : "";
    if (word.empty() || word.size() > kLongestName ||
        std::ranges::any_of(word, [](unsigned char c) { return std::iscntrl(c) != 0; }))
      throw wrong(key, fmt::format("one line of 1 to {} bytes", kLongestName));
    return word;
  }

  template <class Enum, std::size_t N>
  Enum choice(const char* key, const std::array<std::string_view, N>& words) {
    const auto found = std::ranges::find(words, text(key));
    if (found == words.end()) throw wrong(key, fmt::format("one of {}", fmt::join(words, ", ")));
    return static_cast<Enum>(found - words.begin());
  }

  Nanoseconds stamp(const char* key) {
    const std::string digits = text(key);
    Nanoseconds time = 0;
    const auto [stop, error] = std::from_chars(digits.data(), digits.data() + digits.size(), time);
    if (error != std::errc() || *stop != '\0') throw wrong(key, "a picture's stamp");
    return time;
  }

  void expect_no_more() const {
    if (!left_.empty()) throw Refusal{400, fmt::format("this command has no '{}'", left_.begin().key())};
  }

 private:
  static Refusal wrong(const char* key, const std::string& wanted) {
    return {400, fmt::format("'{}' must be {}", key, wanted)};
  }

  static double to_number(const Json& value, const char* key, double largest) {
    if (!value.is_number() || !(std::abs(value.get<double>()) <= largest))
      throw wrong(key, fmt::format("numeric, and within {} of zero", largest));
    return value.get<double>();
  }

  template <std::size_t N>
  static std::array<double, N> to_point(const Json& value, const char* key) {
    if (!value.is_array() || value.size() != N) throw wrong(key, fmt::format("{} numbers to a point", N));
    std::array<double, N> point{};
    for (std::size_t i = 0; i < N; ++i) point[i] = to_number(value[i], key, kFarthest);
    return point;
  }

  Json take(const char* key) {
    if (!has(key)) throw Refusal{400, fmt::format("'{}' is missing", key)};
    Json value = std::move(left_[key]);
    left_.erase(key);
    return value;
  }

  Json left_;
};

Request take_request(RequestFields& fields) {
  const std::string name = fields.text("command");
  if (name == "hold") return ask::Hold{};
  if (name == "take_off") return ask::TakeOff{};
  if (name == "land") return ask::Land{};
  if (name == "return_and_land") return ask::ReturnAndLand{};
  if (name == "go_to")
    return ask::GoTo{{fields.position("position"), fields.number("heading_deg", kLargestAngle)}};
  if (name == "turn") return ask::Turn{fields.number("heading_deg", kLargestAngle)};
  if (name == "add_zone") {
    Prism zone;
    zone.name = fields.text("name");
    zone.corners = fields.corners("corners");
    zone.bottom = fields.number("bottom", kFarthest);
    zone.top = fields.number("top", kFarthest);
    if (zone.top >= zone.bottom) throw Refusal{400, "'top' must be less than 'bottom', as down is positive"};
    return ask::AddZone{std::move(zone)};
  }
  if (name == "remove_zone") return ask::RemoveZone{fields.text("name")};
  if (name == "set_routing") return ask::SetRouting{fields.choice<Routing>("routing", kRoutingWords)};
  if (name == "set_facing") return ask::SetFacing{fields.choice<Facing>("facing", kFacingWords)};
  if (name == "set_parameters") return ask::SetParameters{fields.text("changes")};
  if (name == "check_again") return ask::CheckAgain{};
  if (name == "locate")
    return ask::Locate{fields.stamp("stamp"), fields.number("u", kFarthest), fields.number("v", kFarthest)};
  throw Refusal{400, fmt::format("there is no command '{}'", name)};
}

}  // namespace

ParsedRequest parse_command(std::string_view body) {
  RequestFields fields(body);
  ParsedRequest command{take_request(fields)};
  // Nothing that comes with a Hold is a reason to fly on.
  if (std::holds_alternative<ask::Hold>(command.request)) return command;
  if (fields.has("version") && fields.number("version", kFarthest) != kApiVersion)
    throw Refusal{400, fmt::format("this console speaks version {}", kApiVersion)};
  if (fields.has("issued_s")) command.issued_s = fields.number("issued_s", kLatestSecond);
  fields.expect_no_more();
  return command;
}

}  // namespace dunlin::console
