#include "guidance/commander/contact.hpp"

#include <gtest/gtest.h>

namespace dunlin::commander {
namespace {

/// When it first finds a contact, if it is asked to rise at 0.2 m/s and has these speeds, a tenth of a second
/// apart.
std::optional<double> contact_in(const std::vector<double>& speeds, std::size_t lifting_off) {
  ContactDetector detector;
  double height = 0;
  for (std::size_t i = 0; i < speeds.size(); ++i) {
    height += 0.1 * speeds[i];
    if (detector.add(static_cast<Nanoseconds>(i) * 100'000'000, {0.2, speeds[i], height, i < lifting_off}) !=
        ContactDetector::Verdict::none)
      return 0.1 * static_cast<double>(i);
  }
  return std::nullopt;
}

// As ArduCopter's simulator build flew it.
const std::vector<double> kHop{0.05, 0.14, 0.23, 0.32, 0.40, 0.44, 0.45, 0.43, 0.38, 0.32,
                               0.25, 0.17, 0.10, 0.04, 0.01, 0.01, 0.02, 0.04, 0.07, 0.10};

TEST(ContactDetector, ThePauseAfterCoptersHopIsNoContactButAStopLaterIs) {
  std::vector<double> speeds = kHop;
  speeds.resize(40, 0.2);
  EXPECT_FALSE(contact_in(speeds, 10));
  speeds.resize(60, 0);
  EXPECT_NEAR(contact_in(speeds, 10).value(), 4.4, 0.11);
}

TEST(ContactDetector, AHopThatEndsUnderSomethingIsFoundToo) {
  std::vector<double> speeds = kHop;
  speeds.resize(60, 0);
  EXPECT_LT(contact_in(speeds, 10).value(), 5);
}

}  // namespace
}  // namespace dunlin::commander
