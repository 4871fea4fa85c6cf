#include "io/logs/gopro/gopro_sensors.hpp"

#include <cctype>

#include "core/geodesy/geoid.hpp"
#include "core/geometry/time.hpp"
#include "core/math/statistics.hpp"

namespace dunlin {
namespace {

/// Which of GoPro's axes each channel is; a small letter is the opposite one. Before the HERO7 it is not
/// stated.
std::string_view channel_axes(const gpmf::Nest& stream, std::string_view device) {
  if (const std::string_view stated = stream.text("ORIN"); stated.size() == 3) return stated;
  const std::string_view name = stream.text("STNM");
  if (name.find("z,x,y") != name.npos || name.find("up/down,") != name.npos) return "ZXY";
  return device.starts_with("Fusion") ? "yXZ" : device.starts_with("Hero6") ? "YxZ" : "ZXY";
}

/// GoPro's X is left, Y is back and Z is up.
std::array<float, 3> in_body_axes(const std::vector<double>& channels, std::string_view axes) {
  std::array<float, 3> body{NAN, NAN, NAN};
  for (std::size_t i = 0; i < body.size() && i < channels.size(); ++i) {
    const auto letter = static_cast<unsigned char>(axes[i]);
    const std::size_t axis = std::string_view("YXZ").find(static_cast<char>(std::toupper(letter)));
    if (axis < body.size() && std::abs(channels[i]) < 1e6)
      body[axis] = static_cast<float>(std::isupper(letter) ? -channels[i] : channels[i]);
  }
  return body;
}

std::array<double, 4> gopro_fix(std::string_view key, std::vector<double> row, const gpmf::Nest& stream) {
  constexpr double kThreeDimensional = 3;
  constexpr std::size_t kQuality = 8;
  row.resize(kQuality + 1, NAN);
  const double quality = key == "GPS5" ? stream.number("GPSF", 0) : row[kQuality];
  const std::size_t first = key == "GPRI" ? 1 : 0;
  if (!(quality >= kThreeDimensional)) row[first] = NAN;
  return {row[first], row[first + 1], row[first + 2], key == "GPRI" ? row[0] : NAN};
}

}  // namespace

void GoproSensors::add(std::string_view payload, double start_s, double duration_s) {
  const gpmf::Nest top(payload);
  damaged_ |= top.damaged();
  for (const gpmf::Nest& device : top.nests("DEVC")) {
    damaged_ |= device.damaged();
    for (const gpmf::Nest& stream : device.nests("STRM"))
      add_stream(stream, device.text("DVNM"), {.start_s = start_s, .duration_s = duration_s});
  }
}

void GoproSensors::add_stream(const gpmf::Nest& stream, std::string_view device, Sensor::Batch batch) {
  // GPRI is the receiver of a Karma that carries the camera.
  constexpr std::pair<const char*, StreamKind> kKeys[] = {{"GYRO", StreamKind::gyro},
                                                          {"ACCL", StreamKind::accel},
                                                          {"GPS5", StreamKind::gnss},
                                                          {"GPS9", StreamKind::gnss},
                                                          {"GPRI", StreamKind::gnss}};
  damaged_ |= stream.damaged();
  if (const double stamp = stream.number("STMP", -1); stamp >= 0) batch.stamp_s = 1e-6 * stamp;
  // The shutter's stream has a sample for each frame.
  if (batch.stamp_s && !first_frame_stamp_s_ && !stream.numbers("SHUT").empty())
    first_frame_stamp_s_ = *batch.stamp_s - batch.start_s;
  for (const auto& [key, kind] : kKeys) {
    const std::vector<std::vector<double>> rows = stream.samples(key);
    if (rows.empty()) continue;
    Sensor& sensor = sensors_[key];
    sensor.kind = kind;
    sensor.above_sea = stream.text("GPSA") == "MSLV" || key == std::string_view("GPRI");
    batch.first = sensor.size();
    const auto count = static_cast<double>(rows.size());
    batch.count_before = stream.number("TSMP", static_cast<double>(batch.first) + count) - count;
    sensor.batches.push_back(batch);
    const std::string_view axes = channel_axes(stream, device);
    for (const std::vector<double>& row : rows) {
      kind == StreamKind::gnss ? sensor.fixes.push_back(gopro_fix(key, row, stream))
                               : sensor.vectors.push_back(in_body_axes(row, axes));
    }
  }
}

std::vector<double> GoproSensors::times_of(const Sensor& sensor) const {
  // Packets are cut wherever the camera gets round to it, so a line through their starts is better than any
  // one of them. The first holds what came before the video too.
  std::span<const Sensor::Batch> fitted = sensor.batches;
  if (fitted.size() > 3) fitted = fitted.subspan(1);
  // These two delays are those of GoPro's own sample of a HERO5 on a Karma. Frames with no stamps are half a
  // frame older than their packet says, and the aircraft's messages take a while to reach the camera.
  constexpr double kFrameAgeS = 0.017, kAircraftDelayS = 0.65;
  const auto start_of = [&](const Sensor::Batch& batch) {
    return batch.stamp_s && first_frame_stamp_s_ ? *batch.stamp_s - *first_frame_stamp_s_
                                                 : batch.start_s + kFrameAgeS;
  };
  double mean_count = 0, mean_s = 0, spread = 0, together = 0;
  for (const Sensor::Batch& batch : fitted) {
    mean_count += batch.count_before / static_cast<double>(fitted.size());
    mean_s += start_of(batch) / static_cast<double>(fitted.size());
  }
  for (const Sensor::Batch& batch : fitted) {
    spread += (batch.count_before - mean_count) * (batch.count_before - mean_count);
    together += (batch.count_before - mean_count) * (start_of(batch) - mean_s);
  }

  std::vector<double> times, lags;
  for (std::size_t b = 0; b < sensor.batches.size(); ++b) {
    const Sensor::Batch& batch = sensor.batches[b];
    const std::size_t count =
        (b + 1 < sensor.batches.size() ? sensor.batches[b + 1].first : sensor.size()) - batch.first;
    const double own_period = batch.duration_s / static_cast<double>(count);
    const double period = spread > 0 ? together / spread : own_period;
    const double start = mean_s + period * (batch.count_before - mean_count);
    // A receiver skips samples, and then no one line fits.
    constexpr double kSteadyS = 0.1;
    const bool steady = sensor.kind != StreamKind::gnss || std::abs(start - start_of(batch)) < kSteadyS;
    for (std::size_t i = 0; i < count; ++i)
      times.push_back(steady ? start + period * static_cast<double>(i)
                             : start_of(batch) + own_period * static_cast<double>(i));
  }
  for (std::size_t i = 0; i < sensor.fixes.size(); ++i) {
    if (const double lag = times[i] - sensor.fixes[i][3]; std::isfinite(lag)) lags.push_back(lag);
  }
  const double lag = median(lags) - kAircraftDelayS;
  for (std::size_t i = 0; i < sensor.fixes.size() && !lags.empty(); ++i) times[i] = sensor.fixes[i][3] + lag;
  return times;
}

void GoproSensors::finish(Recording& recording) {
  constexpr double kLongestS = 1e7;
  if (damaged_) recording.damage(recording.name, "part of the metadata track is damaged");
  for (const auto& [key, sensor] : sensors_) {
    Stream& stream = recording.stream(key, sensor.kind, key == "GPS5" ? 1 : 0);
    const std::vector<double> times = times_of(sensor);
    for (std::size_t i = 0; i < times.size(); ++i) {
      SampleRow row{std::abs(times[i]) < kLongestS ? to_nanoseconds(times[i]) : kLatestStamp + 1};
      if (sensor.kind != StreamKind::gnss) {
        std::ranges::copy(sensor.vectors[i], row.values.begin() + (sensor.kind == StreamKind::accel ? 3 : 0));
        stream.add_checked(row);
        continue;
      }
      const auto [latitude, longitude, height, own_clock] = sensor.fixes[i];
      if (!(std::abs(latitude) <= 90 && std::abs(longitude) <= 180) || (latitude == 0 && longitude == 0)) {
        stream.note(row.time);
        continue;
      }
      row.values = {latitude, longitude, height + (sensor.above_sea ? geoid_height(latitude, longitude) : 0),
                    NAN,      NAN,       NAN,
                    NAN,      NAN,       NAN};
      stream.add_checked(row);
    }
  }
}

}  // namespace dunlin
