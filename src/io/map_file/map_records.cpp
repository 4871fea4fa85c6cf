#include "io/map_file/map_records.hpp"

#include <cmath>
#include <numeric>

#include "io/logs/binary/cursor.hpp"
#include "perception/map_matching/ground_view.hpp"
#include "perception/place_recognition/point_view.hpp"

namespace dunlin::map_file {
namespace {

using map_matching::GroundView;
using place_recognition::PointView;
using place_recognition::ViewPoint;

template <class Given, class Type>
concept Is = std::is_same_v<std::remove_const_t<Given>, Type>;

template <class Value>
concept Plain = std::is_arithmetic_v<Value> && !std::is_same_v<Value, bool>;

// Each list serves both writing and reading. The bindings stop the build when a type gains a member, which
// must then be stored too. Once a version has been released, any change here needs a new one.

void fields(auto& archive, Is<Geodetic> auto& place) {
  auto& [latitude, longitude, height] = place;
  archive(latitude, longitude, height);
}

void fields(auto& archive, Is<Pose> auto& pose) {
  auto& [x, y, z, w] = pose.rotation;
  archive(pose.position, x, y, z, w);
}

void fields(auto& archive, Is<PointView> auto& view) {
  auto& [view_T_camera, half_width, half_height, tilt_sigma, upright, points] = view;
  archive(view_T_camera, half_width, half_height, tilt_sigma, upright, points);
}

void fields(auto& archive, Is<ViewPoint> auto& point) {
  auto& [descriptor, direction, pitch, inverse_range, inverse_range_sigma] = point;
  archive(descriptor, direction, pitch, inverse_range, inverse_range_sigma);
}

void fields(auto& archive, Is<GroundView> auto& view) {
  auto& [x, y, turn, spacing, rows, columns, grey, depths, depth_sigma, tilt_sigma, signature] = view;
  archive(x, y, turn, spacing, rows, columns);
  archive.as_differences(grey);
  archive(depths, depth_sigma, tilt_sigma, signature);
}

void fields(auto& archive, Is<MapPlace> auto& place) {
  auto& [id, flight, time, map_T_view, view_R_body, sigma, height_sigma, heading_sigma, points, ground] =
      place;
  archive(id, flight, time, map_T_view.position, map_T_view.rotation, view_R_body, sigma, height_sigma,
          heading_sigma, points, ground);
}

void fields(auto& archive, Is<VisualMap> auto& map) {
  auto& [origin, site, tie_report, pending_tie, flights, places, apart] = map;
  archive(origin, site, flights);
}

class RecordWriter {
 public:
  void operator()(const auto&... values) { (put(values), ...); }

  /// Neighbouring cells of a picture are alike, so their differences compress better.
  void as_differences(std::vector<std::uint8_t> cells) {
    std::adjacent_difference(cells.begin(), cells.end(), cells.begin());
    put(cells);
  }

  std::string bytes;

 private:
  template <class Value>
  void put(const Value& value) {
    if constexpr (std::is_arithmetic_v<Value>) {
      bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else if constexpr (requires { value.reshaped(); }) {
      for (const double entry : value.reshaped()) put(entry);
    } else if constexpr (requires { value.size(); }) {
      put_items(value);
    } else if constexpr (requires { *value; }) {
      put(static_cast<bool>(value));
      if (value) put(*value);
    } else {
      fields(*this, value);
    }
  }

  template <class Items>
  void put_items(const Items& items) {
    using Item = typename Items::value_type;
    if constexpr (requires { items.capacity(); }) put(static_cast<std::uint32_t>(items.size()));
    if constexpr (Plain<Item>) {
      if (!items.empty())
        bytes.append(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(Item));
    } else {
      for (const Item& item : items) put(item);
    }
  }
};

class RecordReader {
 public:
  explicit RecordReader(std::string_view bytes) : in_(bytes) {}

  void operator()(auto&... values) { (take(values), ...); }

  void as_differences(std::vector<std::uint8_t>& cells) {
    take(cells);
    std::partial_sum(cells.begin(), cells.end(), cells.begin());
  }

  [[nodiscard]] bool ended_well() const { return !malformed_ && !in_.overrun() && in_.rest().empty(); }

 private:
  template <class Value>
  void take(Value& value) {
    if constexpr (Plain<Value>) {
      value = in_.get<Value>();
    } else if constexpr (requires { value.reshaped(); }) {
      for (double& entry : value.reshaped()) take(entry);
    } else if constexpr (requires { value.size(); }) {
      take_items(value);
    } else {
      fields(*this, value);
    }
  }

  void take(bool& flag) {
    const auto byte = in_.get<std::uint8_t>();
    malformed_ |= byte > 1;
    flag = byte == 1;
  }

  template <class Value>
  void take(std::optional<Value>& value) {
    bool present = false;
    take(present);
    if (present) take(value.emplace());
  }

  template <class Value>
  void take(std::shared_ptr<const Value>& shared) {
    std::optional<Value> value;
    take(value);
    if (value) shared = std::make_shared<const Value>(std::move(*value));
  }

  template <class Items>
  void take_items(Items& items) {
    using Item = typename Items::value_type;
    if constexpr (requires { items.capacity(); }) {
      // No item takes more than twice its stored size in memory, so a false count cannot exhaust that.
      const std::size_t count = in_.get<std::uint32_t>();
      malformed_ |= count > 2 * in_.rest().size() / sizeof(Item);
      if (!malformed_) items.resize(count);
    }
    if constexpr (Plain<Item>) {
      const std::string_view stored = in_.bytes(items.size() * sizeof(Item));
      stored.copy(reinterpret_cast<char*>(items.data()), stored.size());
    } else {
      for (Item& item : items) take(item);
    }
  }

  Cursor in_;
  bool malformed_ = false;
};

std::string packed(const auto& value) {
  RecordWriter out;
  out(value);
  return std::move(out.bytes);
}

bool unpacked(std::string_view bytes, auto& value) {
  RecordReader in(bytes);
  in(value);
  return in.ended_well();
}

bool is_rotation(const Mat3& matrix) {
  constexpr double kRounding = 1e-4;
  return (matrix * matrix.transpose() - Mat3::Identity()).norm() < kRounding &&
         (skew(matrix.col(0)) * matrix.col(1)).dot(matrix.col(2)) > 0;
}

constexpr double kFarthest = 2e7;  // m; no two places on the Earth are farther apart

}  // namespace

std::string pack_frame(const VisualMap& map) { return packed(map); }
std::string pack_place(const MapPlace& place) { return packed(place); }
bool unpack_frame(std::string_view bytes, VisualMap& map) { return unpacked(bytes, map); }
bool unpack_place(std::string_view bytes, MapPlace& place) { return unpacked(bytes, place); }

const char* fault_of_frame(const VisualMap& map) {
  constexpr int kMostFlights = 1'000'000'000;
  const auto [latitude, longitude, height] = map.origin.value_or(Geodetic{});
  if (!(std::abs(latitude) <= 90 && std::abs(longitude) <= 360 && std::abs(height) < kFarthest))
    return "its origin is not on the Earth";
  return map.flights < 0 || map.flights > kMostFlights ? "its count of flights is out of range" : nullptr;
}

const char* fault_of_place(const MapPlace& place, int flights) {
  constexpr double kLargestTilt = 0.5;  // the Earth's curve tips a view 3000 km away by less
  constexpr double kLargestSigma = 1e12;
  constexpr Nanoseconds kLatest = 4'600'000'000'000'000'000;  // so that any difference fits
  constexpr PlaceId kLastId = PlaceId{1} << 31;               // so that later flights have numbers left
  if (place.id >= kLastId) return "its number is out of range";
  if (place.flight < 0 || place.flight >= flights) return "it is of a flight that the map does not have";
  if (place.time < -kLatest || place.time > kLatest) return "its time is out of range";
  if (!(place.map_T_view.position.norm() < kFarthest)) return "its position is huge or not a number";
  if (!is_rotation(place.map_T_view.rotation) || !is_rotation(place.view_R_body))
    return "its attitude is not a rotation";
  if (place.map_T_view.rotation(2, 2) < std::cos(kLargestTilt)) return "its frame is not level";
  for (const double sigma : {place.sigma, place.height_sigma, place.heading_sigma}) {
    if (!(sigma >= 0 && sigma < kLargestSigma)) return "a sigma is negative, huge or not a number";
  }
  if (place.points && !well_formed(*place.points)) return "its points make no sense";
  return place.ground && !is_sound(*place.ground) ? "its picture of the ground makes no sense" : nullptr;
}

}  // namespace dunlin::map_file
