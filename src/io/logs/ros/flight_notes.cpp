#include "io/logs/ros/flight_notes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/logs/image_file.hpp"
#include "io/logs/ros/flight_format.hpp"
#include "io/logs/ros/input_order.hpp"
#include "io/logs/ros/messages.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin {
namespace {

namespace flight = flight_format;

struct FlightInput {
  flight::Topic topic;
  StreamKind kind;
  int rank = 0;
};

constexpr FlightInput kFlightInputs[] = {{flight::kImu, StreamKind::imu},
                                         {flight::kGnss, StreamKind::gnss},
                                         {flight::kVelocity, StreamKind::velocity},
                                         {flight::kLandmarks, StreamKind::landmarks},
                                         {flight::kCamera.raw, StreamKind::camera},
                                         {flight::kCamera.packed, StreamKind::camera},
                                         {flight::kCamera.tracks, StreamKind::camera, 1},
                                         {flight::kDepth.raw, StreamKind::depth}};

}  // namespace

void FlightNotes::take(std::string_view name, std::string_view bytes) {
  constexpr std::size_t kMostNotes = 64, kLargestNote = 4 << 20;
  if (name == "format_version" && !(parse_number(bytes).value_or(INFINITY) <= flight::kVersion))
    throw InputError(fmt::format(
        "{}: it is a recording of version {}, and this dunlin reads up to {}. Use a newer dunlin.",
        recording_.name, printable(bytes), flight::kVersion));
  if (notes_.size() < kMostNotes && name.size() + bytes.size() <= kLargestNote) {
    notes_.emplace(name, bytes);
    if (name == flight::kInputOrderKey && !recording_.flown) recording_.flown.emplace();
  } else {
    recording_.damage(recording_.name, "its metadata is too large");
  }
}

Stream& FlightNotes::stream_for(const BagTopic& topic) {
  for (const FlightInput& input : kFlightInputs) {
    if (input.topic.name == topic.name && input.topic.type == topic.type)
      return recording_.stream(topic.name, input.kind, input.rank);
  }
  for (std::size_t row = 0; row < kSensorSpecs.size(); ++row) {
    if (kSensorSpecs[row].topic == topic.name && kSensorSpecs[row].message == topic.type)
      return recording_.stream(topic.name, tabled_kind(row));
  }
  for (const flight::CameraTopics& camera : flight::kCameras) {
    for (const flight::Topic& own : {camera.raw, camera.packed, camera.tracks}) {
      if (own.name == topic.name && own.type == topic.type)
        return recording_.stream(topic.name, StreamKind::camera, 2);
    }
  }
  return recording_.stream(topic.name, StreamKind::other);
}

void FlightNotes::take_order(const BagMessage& message) {
  if (!recording_.flown) return;
  const bool whole = read_input_order(message, [&](std::string_view source, Nanoseconds time) {
    if (const auto note = InputNote::named(source, time); note && time > -kLatestStamp && time < kLatestStamp)
      recording_.flown->order.add(
          {time, {static_cast<double>(note->what), static_cast<double>(note->number)}});
  });
  if (!whole) recording_.damage(recording_.name, "a note of the inputs' order is too short");
}

std::function<YamlFile()> FlightNotes::calibration_of(std::string_view sensor) const {
  const auto note = notes_.find(fmt::format("{}/sensor.yaml", sensor));
  if (note == notes_.end()) return nullptr;
  return [place = fmt::format("{}: {}", recording_.name, note->first), text = note->second] {
    return YamlFile(place, text);
  };
}

void FlightNotes::calibrate(Stream& camera) {
  const std::string sensor = camera.name.substr(1, camera.name.find('/', 1) - 1);
  if (const auto yaml = calibration_of(sensor))
    camera.read_calibration = [yaml] { return read_cameras(yaml()).front(); };
  try {
    if (const auto mask = notes_.find(sensor + "/mask.png"); mask != notes_.end())
      camera.mask = decode_image(mask->second);
  } catch (const InputError&) {
    recording_.damage(recording_.name, "a camera's mask is damaged");
  }
}

void FlightNotes::complete(Flown& flown) const {
  if (const auto settings = notes_.find("settings"); settings != notes_.end())
    flown.settings = settings->second;
  if (const auto count = notes_.find(std::string(flight::kFurtherCamerasKey)); count != notes_.end()) {
    const double number = parse_number(count->second).value_or(0);
    if (number >= 0 && number <= kMaxTagCameras) flown.further_cameras = static_cast<int>(number);
  }
  for (const flight::CameraTopics& camera : flight::kCameras) {
    const auto yaml = calibration_of(camera.name);
    if (!yaml) return;
    flown.cameras.emplace_back([yaml] { return read_cameras(yaml()).front(); });
  }
}

void FlightNotes::complete() {
  if (recording_.flown) complete(*recording_.flown);
  const auto has = [&](StreamKind kind) {
    return std::ranges::count(recording_.streams, kind, &Stream::kind) > 0;
  };
  // Sightings need the camera's calibration, even with no frames.
  if (has(StreamKind::landmarks) && !has(StreamKind::camera))
    recording_.stream(std::string(flight::kCamera.raw.name), StreamKind::camera);
  for (Stream& stream : recording_.streams) {
    if (stream.kind == StreamKind::camera || stream.kind == StreamKind::depth) calibrate(stream);
  }
  if (const auto yaml = calibration_of("imu0"))
    recording_.read_imu_calibration = [yaml](const Stream&) { return read_imu_calibration(yaml()); };
  if (const auto yaml = calibration_of("gnss0"))
    recording_.read_gnss_calibration = [yaml] { return read_gnss_calibration(yaml(), nullptr); };
  if (const auto yaml = calibration_of("range0"))
    recording_.read_rangefinder_mount = [yaml](const Stream&) {
      return read_rangefinder_mount(yaml(), nullptr);
    };

  if (const auto dropped = notes_.find("dropped"); dropped != notes_.end() && dropped->second != "0")
    recording_.warnings.add(
        fmt::format("{}: the recorder dropped {} pictures or samples, so a run may differ from the flight.",
                    recording_.name, printable(dropped->second)));
  if (notes_.contains("stopped"))
    recording_.warnings.add(recording_.name +
                            ": the disk was full or failed, so the recording ends before the flight did.");
}

}  // namespace dunlin
