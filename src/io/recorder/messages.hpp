// Samples and estimates as ROS 2 messages.
#pragma once

#include "dunlin/commander.hpp"
#include "io/logs/ros/input_order.hpp"
#include "io/recorder/mcap_writer.hpp"
#include "io/recorder/packing.hpp"
#include "io/recorder/recorder.hpp"

namespace dunlin::recorder {

void write_message(McapWriter& mcap, const ImuSample& sample);
void write_message(McapWriter& mcap, const GnssFix& fix);
void write_message(McapWriter& mcap, const SensorSpec& sensor, Nanoseconds time,
                   std::span<const double> values);
template <TabledSample Reading>
void write_message(McapWriter& mcap, const Reading& sample) {
  write_message(mcap, kSpecOf<Reading>, sample.time, values_of(sample));
}
void write_message(McapWriter& mcap, const VelocitySample& sample);
void write_message(McapWriter& mcap, const LandmarkSighting& sighting);
void write_message(McapWriter& mcap, const TrackedFrame& frame);

struct InputOrder {
  Nanoseconds time = 0;
  std::vector<InputNote> notes;
};
void write_message(McapWriter& mcap, const InputOrder& order);
void write_message(McapWriter& mcap, const TrackerResult& result);

void write_message(McapWriter& mcap, const State& state);
void write_message(McapWriter& mcap, const Event& event);
void write_message(McapWriter& mcap, const Setpoint& setpoint);
void write_message(McapWriter& mcap, const InnovationRecord& record);
void write_message(McapWriter& mcap, const StateEstimates& estimates);

/// Lossless if `jpeg_quality` is 0.
void write_picture(McapWriter& mcap, const flight_format::CameraTopics& camera, const StampedImage& picture,
                   int jpeg_quality);
void write_picture(McapWriter& mcap, const DepthImage& depth);

/// The version, the settings and the calibrations, which dunlin reads back.
void write_preamble(McapWriter& mcap, const RecorderOptions& options);
/// The calibrations again, in the messages that viewers take them from.
void write_rig(McapWriter& mcap, const RecorderOptions& options, Nanoseconds time);

/// A NavSatFix. The sigmas are east, north and up; zeros are unknown.
Cdr place_message(Nanoseconds time, std::string_view frame, const Geodetic& place, const Vector3& sigma);

}  // namespace dunlin::recorder
