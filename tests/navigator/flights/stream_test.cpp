// What must not depend on when measurements arrive, or on what GNSS says.
#include <map>

#include "estimation/visual_inertial/odometry.hpp"
#include "navigator/flights/flying.hpp"
#include "navigator/local/front_end.hpp"
#include "navigator/local/rig.hpp"
#include "sim/outdoor/files/scenario_file.hpp"
#include "ui/report/evaluation.hpp"

namespace dunlin::test {
namespace {

State last_state(bool late) {
  sim::Simulation simulation(sim::load_scenario("straight", {"fast=true", "duration_s=12"}), 1);
  Navigator navigator(simulation.calibration());
  std::multimap<Nanoseconds, Measurement> arrivals;
  for (std::int64_t count = 0; auto measurement = simulation.next(); ++count) {
    const Nanoseconds time = time_of(*measurement);
    const bool air = std::holds_alternative<BaroSample>(*measurement) ||
                     std::holds_alternative<AirspeedSample>(*measurement);
    const bool delayed = late && air && time < simulation.end_time() - 2'000'000'000;
    arrivals.emplace(time + (delayed ? count % 7 * 90'000'000 : 0), std::move(*measurement));
  }
  for (const auto& [time, measurement] : arrivals) feed(navigator, measurement);
  return navigator.take().states.back();
}

TEST(Stream, LateAndShuffledAirDataGiveThePunctualAnswer) {
  const State punctual = last_state(false), late = last_state(true);
  EXPECT_EQ(late.time, punctual.time);
  // Positions count from the first state that was given, which had to do without the late data.
  EXPECT_NEAR(to_vec(late.velocity).norm(), to_vec(punctual.velocity).norm(), 1e-9);
  EXPECT_NEAR(late.velocity[2], punctual.velocity[2], 1e-9);
  EXPECT_NEAR(to_vec(late.position_sigma).norm(), to_vec(punctual.position_sigma).norm(), 1e-9);
}

TEST(Stream, TheCamerasOdometryIsTheSameWhateverGnssDoes) {
  const auto under = [](const std::string& fault) {
    return fly("s-turns", {"duration_s=40", "gnss.enabled=true", "gnss.onset_s=25", "camera.blank=28,30",
                           "gnss.fault=" + fault});
  };
  const Trial honest = under("none"), lying = under("replayed");
  EXPECT_EQ(honest["rejections"], 0);
  EXPECT_EQ(lying["rejections"], 1);
  ASSERT_EQ(honest.output().states.size(), lying.output().states.size());
  for (std::size_t i = 0; i < honest.output().states.size(); ++i)
    ASSERT_EQ(honest.output().states[i].odometry_T_body.position,
              lying.output().states[i].odometry_T_body.position);
}

TEST(Stream, FixAtLatitudeAndLongitudeZeroIsCountedAndNotFused) {
  sim::Simulation simulation(
      sim::load_scenario("square", {"fast=true", "duration_s=30", "gnss.enabled=true"}), 1);
  Navigator navigator(simulation.calibration());
  while (auto measurement = simulation.next()) {
    if (auto* fix = std::get_if<GnssFix>(&*measurement)) *fix = {fix->time};
    feed(navigator, *measurement);
  }
  EXPECT_FALSE(navigator.take().states.back().place);
  EXPECT_THAT(navigator.summary().warnings,
              ::testing::ElementsAre(::testing::HasSubstr("longitude zero were not used")));
}

TEST(Stream, GnssLatencyAndLeverArmAreLearnt) {
  const Trial trial = fly(
      "s-turns", {"duration_s=60", "gnss.enabled=true", "gnss.latency_s=0.2", "gnss.lever_arm=0.3,0,-0.2"});
  EXPECT_NEAR(trial["latency_error_ms"], 0, 60);
  EXPECT_EQ(trial["rejections"], 0);
  EXPECT_GT(trial["within_3_sigma"], 0.9);
}

TEST(Stream, StartAttitudeThatIsOffIsCorrected) {
  sim::Simulation simulation(sim::load_scenario("s-turns", {"fast=true", "duration_s=60"}), 1);
  const Rig rig = make_rig(simulation.calibration(), {});
  FrontEnd front_end(*simulation.calibration().camera, rig.mount, 200);
  Initialiser initialiser(stated_belief(rig), rig.pixel_angle, false);
  VisualInertialOdometry odometry(rig);
  SensorHistory sensors;
  OdometryOutput out;
  FrameSet set{.frames = {{}}};
  FrameInput& frame = set.frames[0];
  bool waiting = false;
  while (const auto measurement = simulation.next()) {
    if (const auto* points = std::get_if<TrackedFrame>(&*measurement)) front_end.add(*points);
    const auto* sample = std::get_if<ImuSample>(&*measurement);
    if (sample == nullptr) continue;
    sensors.imu.add(*sample);
    if (!waiting && front_end.ready(sample->time)) {
      front_end.pop(sensors.imu, frame);
      static_cast<FrameTime&>(set) = frame;
      waiting = true;
    }
    if (!waiting || odometry.horizon(set) > sample->time) continue;
    waiting = false;
    if (odometry.state() != nullptr) {
      odometry.add(set, sensors, out);
    } else if (auto start = initialiser.add(frame, sensors, sample->time, ImuNoiseMeter(rig.imu).noise())) {
      start->rotation = exp_rotation(radians(1.5) * Vec3(0.6, 0.8, 0)) * start->rotation;
      odometry.begin(*start, sensors.imu.until(sample->time), sample->time, out);
    }
  }
  Trajectory truth, estimate;
  for (const LocalState& state : out.states) {
    truth.push_back({state.time, to_pose(simulation.truth(state.time).world_T_body)});
    estimate.push_back({state.time, to_pose(state.pose)});
  }
  const Evaluation result = evaluate(truth, estimate, Alignment::se3).value();
  const double percent = result.percent_of_path(result.ate_m).value();
  RecordProperty("ate_percent", std::to_string(percent));
  EXPECT_LT(percent, 0.4);
}

}  // namespace
}  // namespace dunlin::test
