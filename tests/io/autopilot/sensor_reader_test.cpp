#include "io/autopilot/sensor_reader.hpp"

#include <gtest/gtest.h>

#include "io/autopilot/packet_of.hpp"

namespace dunlin::autopilot {
namespace {

using namespace mavlink;

TEST(SensorReader, OurOwnPositionIsNoFixButARealOneAtTheSamePlaceIs) {
  SensorReader reader(1);
  Readings readings;
  reader.add(packet_of(HighresImu{.time_usec = 1'000'000, .acc = {0, 0, -9.8F}}), 1, readings);
  reader.disown({.lat = 470'000'000,
                 .lon = 80'000'000,
                 .alt = 400.257F,
                 .hdop = 1,
                 .vdop = 1,
                 .speed_accuracy = 0.1234F,
                 .horiz_accuracy = 0.8765F,
                 .vert_accuracy = 1.2345F,
                 .satellites_visible = 10});
  GpsRawInt gps{1'000'000, 470'000'000, 80'000'000, 400'250, 100, 100, 0, 0, 3, 10, 0, 876, 1234, 123};
  reader.add(packet_of(gps), 2, readings);
  EXPECT_EQ(reader.discarded, 1);
  gps.time_usec += 200'000;
  gps.h_acc = 300;
  reader.add(packet_of(gps), 3, readings);
  EXPECT_TRUE(std::holds_alternative<GnssFix>(readings.measurements.back()));
}

}  // namespace
}  // namespace dunlin::autopilot
