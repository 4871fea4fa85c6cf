#include <gtest/gtest.h>

#include "core/geometry/time.hpp"
#include "io/logs/gopro/gopro_sensors.hpp"

namespace dunlin {
namespace {

std::string big_endian(int bytes, std::initializer_list<std::int64_t> values) {
  std::string all;
  for (const std::int64_t value : values) {
    for (int byte = bytes - 1; byte >= 0; --byte) all += static_cast<char>(value >> 8 * byte);
  }
  return all;
}

std::string item(const char* key, char type, int size, const std::string& bytes) {
  return key + std::string{type, static_cast<char>(size)} + big_endian(2, {std::ssize(bytes) / size}) +
         bytes + std::string((4 - bytes.size() % 4) % 4, '\0');
}

std::string payload_of(const std::string& stream) { return item("DEVC", 0, 4, item("STRM", 0, 4, stream)); }

TEST(Gopro, SamplesAreEvenlySpacedAndInTheBodysAxes) {
  GoproSensors sensors;
  int total = 0;
  // A sensor at 100 Hz, whose packets are cut a little early or late.
  for (int second = 0; second < 9; ++second) {
    const int count = 100 + (second % 2 == 0 ? 1 : -1);
    std::string samples;
    for (int i = 0; i < count; ++i) samples += big_endian(2, {10, -98, 30});
    sensors.add(
        payload_of(item("TSMP", 'L', 4, big_endian(4, {total += count})) + item("ORIN", 'c', 3, "XzY") +
                   item("SCAL", 's', 2, big_endian(2, {10})) + item("ACCL", 's', 6, samples)),
        second, 1);
  }
  Recording recording("a.mp4");
  sensors.finish(recording);
  Stream::Reader rows(recording.streams.at(0));
  const Nanoseconds first = Stream::Reader(rows).next().value().time;
  EXPECT_NEAR(to_seconds(first), 0, 0.03);
  for (int i = 0; i < total; ++i) {
    const SampleRow row = rows.next().value();
    ASSERT_NEAR(to_seconds(row.time - first), i / 100.0, 0.005);
    // X is left, Y is back and Z is up.
    ASSERT_FLOAT_EQ(row.values[3], -3);
    ASSERT_FLOAT_EQ(row.values[4], -1);
    ASSERT_FLOAT_EQ(row.values[5], -9.8);
  }
}

TEST(Gopro, AFixNeedsALockAndDamageIsNamed) {
  GoproSensors sensors;
  const auto fix = [](int lock) {
    return payload_of(item("GPSF", 'L', 4, big_endian(4, {lock})) +
                      item("SCAL", 'l', 4, big_endian(4, {10'000'000, 10'000'000, 1000, 1000, 100})) +
                      item("GPS5", 'l', 20, big_endian(4, {331'250'000, -1'173'300'000, -20'500, 0, 0})));
  };
  sensors.add(fix(0), 0, 1);
  sensors.add(fix(3), 1, 1);
  sensors.add(fix(3).substr(0, 40), 2, 1);
  Recording recording("a.mp4");
  sensors.finish(recording);
  const Stream& fixes = recording.streams.at(0);
  ASSERT_EQ(fixes.usable(), 1U);
  const SampleRow row = Stream::Reader(fixes).next().value();
  EXPECT_EQ(row.values[0], 33.125);
  EXPECT_EQ(row.values[2], -20.5);
  EXPECT_FALSE(recording.first_damage.empty());
}

}  // namespace
}  // namespace dunlin
