#include "io/autopilot/parameter_client.hpp"

#include <gtest/gtest.h>

#include <map>
#include <random>

#include "io/autopilot/packet_of.hpp"

namespace dunlin::autopilot {
namespace {

using namespace mavlink;

/// An autopilot's parameters, as bits on the wire, behind a link that may lose packets.
struct Parameters : testing::Test {
  struct Stored {
    u32 bits;
    u8 type;
    bool read_only = false;
  };

  bool lost() { return std::bernoulli_distribution(loss)(random); }

  void answer(const ParameterClient::Message& message) {
    std::string name(std::visit(
                         [](const auto& one) {
                           return ParameterName({one.param_id, 16});
                         },
                         message)
                         .view());
    const auto stored = table.find(name.empty() ? table.begin()->first : name);
    if (lost() || stored == table.end()) return;
    if (const auto* set = std::get_if<ParamSet>(&message)) {
      ++writes;
      if (!stored->second.read_only && set->param_type == stored->second.type)
        stored->second.bits = set->param_value;
    }
    ParamValue value{.param_value = stored->second.bits, .param_type = stored->second.type};
    stored->first.copy(value.param_id, 16);
    if (!lost()) client.take(packet_of(value), vehicle, replies);
  }

  ParameterReply exchange(const ParameterRequest& request) {
    EXPECT_TRUE(client.ask(request));
    for (const Nanoseconds end = now + 10'000'000'000; now < end; now += 50'000'000) {
      replies.clear();
      for (const auto& message : client.due(now, vehicle, replies)) answer(message);
      for (const ParameterReply& reply : replies) {
        if (reply.name == request.name) return reply;
      }
    }
    ADD_FAILURE() << "no reply came";
    return {};
  }

  static constexpr u32 kOne = 0x3F800000, kFour = 0x40800000, kTenth = 0x3DCCCCCD;  // as floats
  std::map<std::string, Stored> table{{"A_FIRST", {kOne, kParamReal32, true}},
                                      {"SIXTEEN_LETTERS_", {kOne, 2}},
                                      {"EKF2_EV_CTRL", {15, kParamInt32}},
                                      {"DELAY", {0, kParamReal32}}};
  VehicleStatus vehicle{{1, 1}, kAutopilotArduPilot, true};
  ParameterClient client;
  ParameterReplies replies;
  Nanoseconds now = 1;
  std::mt19937 random{1};
  double loss = 0;
  int writes = 0;
};

TEST_F(Parameters, ArduPilotCastsItsIntegersAndPx4SendsTheirBytes) {
  EXPECT_EQ(exchange({"SIXTEEN_LETTERS_"}).value, 1);
  EXPECT_EQ(exchange({"SIXTEEN_LETTERS_", 4}).outcome, ParameterReply::set);
  EXPECT_EQ(table["SIXTEEN_LETTERS_"].bits, kFour);
  vehicle.make = kAutopilotPx4;
  EXPECT_EQ(exchange({"EKF2_EV_CTRL"}).value, 15);
  EXPECT_EQ(exchange({"EKF2_EV_CTRL", -1}).value, -1);
  EXPECT_EQ(table["EKF2_EV_CTRL"].bits, 0xFFFFFFFF);
  EXPECT_EQ(exchange({"DELAY", 0.1}).outcome, ParameterReply::set);
  EXPECT_EQ(table["DELAY"].bits, kTenth);
}

TEST_F(Parameters, AMissingNameIsToldFromADeadLink) {
  EXPECT_EQ(exchange({"NO_SUCH"}).outcome, ParameterReply::missing);
  EXPECT_EQ(exchange({"NO_SUCH", 1}).outcome, ParameterReply::missing);
  loss = 1;
  EXPECT_EQ(exchange({"NO_SUCH"}).outcome, ParameterReply::unanswered);
}

TEST_F(Parameters, Px4SaysAtOnceThatANameIsMissing) {
  ASSERT_TRUE(client.ask({"NO_SUCH"}));
  client.take(packet_of(ParamError{-1, 1, 197, "NO_SUCH", 1}), vehicle, replies);
  EXPECT_EQ(replies.at(0).outcome, ParameterReply::missing);
}

TEST_F(Parameters, SetsGetThroughALinkThatLosesATenthEachWay) {
  loss = 0.1;
  for (int value = 1; value < 200; ++value) {
    ASSERT_EQ(exchange({"DELAY", value}).outcome, ParameterReply::set);
    ASSERT_EQ(std::bit_cast<float>(table["DELAY"].bits), value);
  }
}

TEST_F(Parameters, NothingIsWrittenThatIsUnchangedDoesNotFitOrIsNotMeantForFlight) {
  EXPECT_EQ(exchange({"SIXTEEN_LETTERS_", 1}).outcome, ParameterReply::set);
  for (const double value : {0.5, 128.0, double{NAN}})
    EXPECT_EQ(exchange({"SIXTEEN_LETTERS_", value}).outcome, ParameterReply::refused);
  vehicle.armed = true;
  EXPECT_EQ(exchange({"DELAY", 2}).outcome, ParameterReply::armed);
  EXPECT_EQ(writes, 0);
  EXPECT_EQ(exchange({"DELAY", 2, true}).outcome, ParameterReply::set);
}

TEST_F(Parameters, OneThatKeepsItsValueIsRefused) {
  const ParameterReply reply = exchange({"A_FIRST", 2});
  EXPECT_EQ(std::pair(reply.outcome, reply.value), std::pair(ParameterReply::refused, 1.0));
}

TEST_F(Parameters, ReadsLeaveRoomForASetAndTheNewestSetWins) {
  for (int i = 0; client.ask({std::string_view(fmt::format("P{}", i))}); ++i) continue;
  ASSERT_TRUE(client.ask({"DELAY", 1}));
  EXPECT_EQ(exchange({"DELAY", 4}).value, 4);
  EXPECT_EQ(writes, 1);
}

}  // namespace
}  // namespace dunlin::autopilot
