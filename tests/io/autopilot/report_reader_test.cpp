#include "io/autopilot/report_reader.hpp"

#include <gmock/gmock.h>

#include <random>

#include "io/autopilot/packet_of.hpp"
#include "io/autopilot/repeat_filter.hpp"

namespace dunlin::autopilot {
namespace {

using namespace mavlink;
using testing::ElementsAre;

struct Reports : testing::Test {
  void note(const ReportReader::Notices& notices) {
    for (const Notice& notice : notices)
      told.push_back(fmt::format("{}: {}", notice.name, notice.reason.view()));
  }
  template <class Message>
  void hear(const Message& message) {
    note(reader.take(packet_of(message), vehicle, now));
  }
  void text(u8 severity, std::string_view words, u16 id = 0, u8 chunk = 0) {
    StatusText piece{.severity = severity, .id = id, .chunk_seq = chunk};
    words.copy(piece.text, sizeof piece.text);
    hear(piece);
  }

  ReportReader reader{true};
  VehicleStatus vehicle{{1, 1}, kAutopilotPx4, true};
  Nanoseconds now = 1'000'000'000;
  std::vector<std::string> told;
};

TEST_F(Reports, TextsAreSortedIntoReasonsRefusalsWarningsAndTheRest) {
  text(2, "PreArm: VisOdom: not healthy");
  text(2, "Arm: Need Position Estimate");
  text(2, "EKF variance");
  text(6, "EKF3 IMU0 origin set\t");
  EXPECT_THAT(told, ElementsAre("autopilot_prearm: VisOdom: not healthy",
                                "autopilot_refused: Arm: Need Position Estimate",
                                "autopilot_warning: EKF variance", "autopilot_said: EKF3 IMU0 origin set"));
}

TEST_F(Reports, PiecesAreJoinedAndALostOneCostsOnlyItself) {
  const std::string a(50, 'a'), b(50, 'b'), said = "autopilot_said: ";
  text(6, a, 1, 0), text(6, b, 1, 1), text(6, "", 1, 2);
  text(6, a, 2, 0), text(6, "c", 2, 2);
  text(6, a, 3, 0), text(6, "next");
  text(6, b, 4, 0);
  note(reader.flush(vehicle, now + 1'000'000'000));
  EXPECT_THAT(told, ElementsAre(said + a + b, said + a + "...c", said + a, said + "next", said + b));
}

TEST_F(Reports, AnyBytesGiveOneLineOfPrintableText) {
  std::mt19937 random(1);
  for (int i = 0; i < 3000; ++i, now += 300'000'000) {
    std::string bytes(random() % 70, ' ');
    for (char& byte : bytes) byte = static_cast<char>(random());
    text(random() % 8, bytes, random() % 2, random() % 8);
  }
  ASSERT_GT(told.size(), 1000U);
  for (const std::string& line : told)
    ASSERT_THAT(line, testing::Each(testing::AllOf(testing::Ge(' '), testing::Le('~'))));
}

TEST_F(Reports, AFloodIsCountedAndLeavesRoomForAWarning) {
  for (int i = 0; i < 1000; ++i) text(6, "chatter");
  text(2, "EKF variance");
  EXPECT_LT(told.size(), kMostNotices);
  EXPECT_EQ(told.size() + reader.dropped(), 1001U);
  EXPECT_EQ(told.back(), "autopilot_warning: EKF variance");
}

TEST_F(Reports, OnlyRefusalsAreToldOfTheAcknowledgements) {
  for (const CommandAck& ack :
       {CommandAck{kTakeOff, kAccepted}, {kTakeOff, 4}, {kSetMessageInterval, kDenied}, {31000, 99}})
    hear(ack);
  EXPECT_THAT(told, ElementsAre("autopilot_refused: the take-off: failed",
                                "autopilot_refused: command 31000: result 99"));
}

TEST_F(Reports, Px4sChecksAreToldOnlyForTheModesInUse) {
  vehicle.mode = 2 << 16;  // Altitude, whose bit is 2
  hear(EventMessage{.id = px4_event_id("check_modes_mission"), .log_levels = 3, .arguments = {8}});
  hear(EventMessage{.id = px4_event_id("check_modes_local_alt"), .log_levels = 3, .arguments = {2}});
  hear(EventMessage{.id = px4_event_id("check_modes_local_pos"), .log_levels = 3, .arguments = {0, 0x40}});
  hear(EventMessage{.id = px4_event_id("commander_failsafe_enter_hold"),
                    .arguments = {0, 0, 6, 0, 7, 5, 0, 1}});
  hear(EventMessage{.id = 7, .log_levels = 6});
  hear(EventMessage{.id = 8, .log_levels = 2});
  EXPECT_THAT(told, ElementsAre("autopilot_prearm: it has no valid altitude",
                                "autopilot_prearm: it has no valid local position",
                                "autopilot_warning: failsafe for a lost transmitter: Land in 5 s",
                                testing::HasSubstr("event 8")));
}

TEST(RepeatFilter, AReasonThatStandsIsToldOnceForEachArming) {
  RepeatFilter filter;
  const Notice reason{0, kPrearm, FixedText("Need Position Estimate")},
      mode{0, "autopilot_mode", FixedText("Land")};
  EXPECT_TRUE(filter.admits(reason, 0) && filter.admits(mode, 0) && filter.admits(mode, 0));
  EXPECT_FALSE(filter.admits(reason, 30'000'000'000));
  EXPECT_TRUE(filter.admits({0, "autopilot_disarmed"}, 31'000'000'000) &&
              filter.admits(reason, 32'000'000'000));
}

}  // namespace
}  // namespace dunlin::autopilot
