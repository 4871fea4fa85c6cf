#include "io/preflight/check.hpp"

#include <gmock/gmock.h>

#include "io/autopilot/recommended_parameters.hpp"

namespace dunlin::preflight {
namespace {

using namespace mavlink;
using autopilot::ParameterReply;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::UnorderedElementsAre;

/// A Copter that is set up as we recommend, and answers at once.
struct Preflight : testing::Test {
  Preflight() { load("arducopter-outdoors"); }

  void load(const char* set_up) {
    table = {{"AHRS_EKF_TYPE", 3}, {"SCHED_LOOP_RATE", 400}, {"GPS1_TYPE", 1}};
    for (const auto& [name, value] : autopilot::recommended_parameters(set_up)) table[name] = value;
    installation.indoors = std::string_view(set_up).ends_with("indoors");
    if (std::string_view(set_up).starts_with("px4")) facts.vehicle.make = kAutopilotPx4;
  }

  ParameterReply answer(const autopilot::ParameterRequest& request) {
    const auto found = table.find(std::string(request.name.view()));
    if (found == table.end()) return {request.name, ParameterReply::missing};
    EXPECT_FALSE(request.in_flight);
    if (request.value) found->second = *request.value, ++writes;
    return {request.name, request.value ? ParameterReply::set : ParameterReply::read, found->second};
  }

  /// The subjects of the findings, after ten seconds.
  std::vector<std::string> run() {
    if (!check) check.emplace(installation);
    for (int step = 0; step < 20; ++step, now += 500'000'000) {
      facts.streams = {{HighresImu::kKind.id, 200, imu_samples += imu_rate / 2}};
      const PreflightCheck::Requests requests = check->step(facts, now);
      for (const auto& request : requests.parameters)
        check->add(answers ? answer(request) : ParameterReply{request.name});
      if (requests.prearm_checks && !reason.empty())
        check->add({0, autopilot::kPrearm, FixedText(reason)}, now);
    }
    std::vector<std::string> subjects;
    for (const PreflightFinding& finding : report().findings) subjects.push_back(finding.subject);
    return subjects;
  }
  std::vector<std::string> run_afresh() { return check.reset(), run(); }
  std::string apply() { return check->apply(report().changes_key()); }
  [[nodiscard]] const PreflightReport& report() const { return check->report(); }

  std::map<std::string, double> table;
  Installation installation;
  PreflightCheck::Facts facts{{.make = kAutopilotArduPilot,
                               .heard = true,
                               .type = kTypeQuadrotor,
                               .origin = autopilot::OriginState::set}};
  std::optional<PreflightCheck> check;
  Nanoseconds now = 0;
  std::int64_t imu_samples = 0;
  int imu_rate = 200, writes = 0;
  bool answers = true;
  std::string reason;
};

TEST_F(Preflight, EverySetUpThatWeShipPassesAndAChangeToAnyOfItsValuesIsFound) {
  installation.steered = true;
  for (const std::string set_up :
       {"arducopter-indoors", "arducopter-outdoors", "arduplane-outdoors", "px4-indoors", "px4-outdoors"}) {
    load(set_up.c_str());
    facts.vehicle.type = set_up.starts_with("arduplane") ? kTypeFixedWing : kTypeQuadrotor;
    EXPECT_THAT(run_afresh(), IsEmpty()) << set_up;
    EXPECT_EQ(std::pair(report().set_up, report().verdict), std::pair(set_up, Verdict::ready));
    for (const auto& [name, value] : autopilot::recommended_parameters(set_up)) {
      table[name] = name == "SCHED_LOOP_RATE" ? 50 : value + 5;
      EXPECT_THAT(run_afresh(), testing::Contains(name)) << set_up;
      table[name] = value;
    }
  }
  EXPECT_EQ(writes, 0);
}

TEST_F(Preflight, ItChangesOnlyWhatWasShownAndThenAsksForAReboot) {
  table["GPS2_TYPE"] = 0;
  EXPECT_THAT(run(), ElementsAre("GPS2_TYPE"));
  const std::string shown = report().changes_key();
  check->add({"GPS_PRIMARY", ParameterReply::read, table["GPS_PRIMARY"] = 0});  // the pilot sets it
  run();
  EXPECT_THAT(check->apply(shown), HasSubstr("no longer"));
  EXPECT_EQ(apply(), "");
  EXPECT_THAT(run(), ElementsAre("reboot"));
  EXPECT_EQ(std::tuple(writes, table["GPS2_TYPE"], table["GPS_PRIMARY"]), std::tuple(2, 14, 1));
  ++facts.vehicle.connections;
  EXPECT_THAT(run(), IsEmpty());
}

TEST_F(Preflight, NothingIsChangedWhileItIsArmed) {
  table["GPS_PRIMARY"] = 0;
  facts.vehicle.armed = true;
  run();
  EXPECT_THAT(apply(), HasSubstr("armed"));
  run();
  EXPECT_EQ(writes, 0);
}

TEST_F(Preflight, AnOlderFirmwaresNamesAreReadAndSet) {
  for (const char* name : {"GPS1_TYPE", "GPS2_TYPE", "GPS2_DELAY_MS"}) table.erase(name);
  table.insert({{"GPS_TYPE", 1}, {"GPS_TYPE2", 0}});
  EXPECT_THAT(run(), UnorderedElementsAre("GPS_TYPE2", "GPS2_DELAY_MS"));
  EXPECT_THAT(report().findings.back().text, HasSubstr("lacks"));
  apply();
  run();
  EXPECT_EQ(table["GPS_TYPE2"], 14);
}

TEST_F(Preflight, WithTheRealReceiverSecondWeAreTheFirst) {
  installation.receiver = 2;
  table["GPS1_DELAY_MS"] = table["GPS2_DELAY_MS"];
  EXPECT_THAT(run(), UnorderedElementsAre("GPS1_TYPE", "GPS_PRIMARY", "GPS2_TYPE"));
}

TEST_F(Preflight, TheBarOnARejectedReceiverIsNotLifted) {
  table["GPS_AUTO_SWITCH"] = 0;
  facts.receiver_rejected = true;
  EXPECT_THAT(run(), ElementsAre("gnss"));
  EXPECT_EQ(report().changes_key(), "");
}

TEST_F(Preflight, TheRigsOwnNeedsAreChecked) {
  load("arducopter-indoors");
  installation.triggered = installation.on_network = true;
  installation.imu = {0.1, 0, 0};
  installation.baud = 115200;
  facts.vehicle.origin = autopilot::OriginState::none;
  for (const auto& [name, value] : {std::pair("CAM1_TYPE", 0.0),
                                    {"CAM1_FEEDBAK_PIN", -1},
                                    {"INS_POS1_X", 0.3},
                                    {"VISO_POS_X", 0},
                                    {"INS_GYRO_FILTER", 80},
                                    {"INS_ACCEL_FILTER", 20},
                                    {"FS_THR_ENABLE", 1}})
    table[name] = value;
  EXPECT_THAT(run(), UnorderedElementsAre("CAM1_TYPE", "CAM1_FEEDBAK_PIN", "link", "origin",
                                          "INS_ACCEL_FILTER", "VISO_POS_X", "FS_THR_ENABLE", "signing"));
  apply();
  run();
  EXPECT_NEAR(table["VISO_POS_X"], 0.2, 1e-9);
  EXPECT_EQ(table["INS_ACCEL_FILTER"], 20);
}

TEST_F(Preflight, ASlowImuIsAWarningAndAVerySlowOneAProblem) {
  for (const auto& [rate, verdict] : {std::pair(150, Verdict::ready), {50, Verdict::not_ready}}) {
    imu_rate = rate;
    EXPECT_THAT(run(), ElementsAre("HIGHRES_IMU"));
    EXPECT_EQ(std::pair(report().streams.at(0).rate_hz, report().verdict), std::pair(1.0 * rate, verdict));
  }
}

TEST_F(Preflight, ParametersThatCannotBeReadAreNoPass) {
  answers = false;
  EXPECT_THAT(run(), ElementsAre("parameters"));
  answers = true;
  check->read_again();
  EXPECT_THAT(run(), IsEmpty());
}

TEST_F(Preflight, TheAutopilotsOwnReasonsStandUntilItStopsGivingThem) {
  facts.vehicle.can_arm = false;
  for (const char* words : {"VisOdom: not healthy", "Battery low"}) {
    reason = words;
    run(), run();
    EXPECT_EQ(report().findings.at(0).text, "It would not arm in Stabilize mode: " + reason + ".");
  }
  facts.vehicle.can_arm = true;
  EXPECT_THAT(run(), IsEmpty());
}

}  // namespace
}  // namespace dunlin::preflight
