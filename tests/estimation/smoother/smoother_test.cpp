#include "estimation/smoother/smoother.hpp"

#include <gtest/gtest.h>

#include "bench/trial.hpp"
#include "core/geodesy/world_frame.hpp"
#include "core/geometry/time.hpp"
#include "estimation/smoother/track.hpp"
#include "sim/outdoor/files/scenario_file.hpp"

namespace dunlin::smoother {
namespace {

constexpr Geodetic kHome{0, 10, 0};
constexpr double kSpeed = 20;

// A perfect odometry that flies a level arc or a line, with keyframes 2 s apart.
struct Arc {
  Arc(double turn_rate, int seconds, int rate_hz) : rate(turn_rate) {
    for (int i = 0; i <= seconds * rate_hz; ++i) {
      const double t = static_cast<double>(i) / rate_hz;
      states.push_back({to_nanoseconds(t), to_pose(pose(t)), to_array(kSpeed * pose(t).rotation.col(0))});
    }
    for (int t = 0; t + 2 <= seconds; t += 2) {
      edges.push_back({{to_nanoseconds(t), {}, {kSpeed, 0, 0}},
                       {to_nanoseconds(t + 2), {}, {kSpeed, 0, 0}},
                       to_array(pose(2).position),
                       2 * rate});
      Mat<4>::Map(edges.back().covariance.data()) = Vec<4>(0.2, 0.04, 0.04, 3e-4).cwiseAbs2().asDiagonal();
    }
  }
  [[nodiscard]] Transform pose(double t) const {
    const double angle = rate * t;
    return {yaw_rotation(angle), rate == 0
                                     ? Vec3(kSpeed * t, 0, 0)
                                     : Vec3(kSpeed / rate * Vec3(std::sin(angle), 1 - std::cos(angle), 0))};
  }

  double rate;
  std::vector<State> states;
  std::vector<Edge> edges;
};

GnssFix fine_fix(double t, const Geodetic& place) {
  return {to_nanoseconds(t), place.latitude_deg, place.longitude_deg, place.height, false, {}, 0.02, 0.02};
}

TEST(Smoother, WithNoFixGivesTheStatesBack) {
  const Arc arc(0.1, 10, 10);
  for (const std::vector<GnssFix>& fixes : {std::vector<GnssFix>{}, {fine_fix(-60, kHome)}}) {
    const std::vector<State> smoothed = smooth(arc.states, arc.edges, fixes, {}, kHome);
    ASSERT_EQ(smoothed.size(), arc.states.size());
    EXPECT_EQ(smoothed.back().world_T_body.position, arc.states.back().world_T_body.position);
    EXPECT_FALSE(smoothed.back().place);
  }
}

TEST(Smoother, UndoesLeverArmAndLatencyEvenWhereTheEdgesStopEarly) {
  const Arc arc(0.2, 30, 20);
  const Transform world_T_odometry{yaw_rotation(2.5), {30, -40, -5}};
  const GnssCalibration receiver{{1, -0.5, -0.3}, 0.15};
  const auto antenna = [&](double t) { return world_T_odometry * (arc.pose(t) * to_vec(receiver.antenna)); };
  std::vector<GnssFix> fixes;
  for (int i = 0; i < 145; ++i) {
    const double t = 0.13 + 0.2 * i;
    GnssFix& fix =
        fixes.emplace_back(fine_fix(t + receiver.latency_s, WorldFrame(kHome).place_of(antenna(t))));
    fix.has_velocity = true;
    fix.velocity = to_array((antenna(t + 1e-3) - antenna(t - 1e-3)) / 2e-3);
  }
  for (const std::size_t edges : {arc.edges.size(), arc.edges.size() - 2, std::size_t{0}}) {
    for (const State& state : smooth(arc.states, std::span(arc.edges).first(edges), fixes, receiver, kHome)) {
      const Transform truth = world_T_odometry * arc.pose(to_seconds(state.time));
      ASSERT_LT((to_vec(state.world_T_body.position) - truth.position).norm(), 0.02);
      ASSERT_LT((to_vec(state.velocity) - kSpeed * truth.rotation.col(0)).norm(), 0.01);
      ASSERT_LT(log_rotation(truth.rotation.transpose() * to_rotation(state.world_T_body.rotation)).norm(),
                1e-3);
    }
  }
}

TEST(Smoother, KeepsItsHeightOver100KilometresOfCurvedEarth) {
  constexpr double kEquatorRadius = 6378137, kAngle = 100e3 / kEquatorRadius;
  const Arc arc(0, 5000, 1);
  std::vector<GnssFix> fixes;
  for (int t = 0; t < 100; ++t)
    fixes.push_back(fine_fix(t, {0, 10 + degrees(kSpeed * t / kEquatorRadius), 0}));
  const State last = smooth(arc.states, arc.edges, fixes, {}, kHome).back();
  EXPECT_NEAR(last.place.value().height, 0, 1);
  EXPECT_NEAR(last.place.value().longitude_deg, 10 + degrees(kAngle), 1e-5);
  EXPECT_NEAR(last.world_T_body.position[2], kEquatorRadius * (1 - std::cos(kAngle)), 1);
}

TEST(Smoother, OneFixAdmitsThatTheHeadingIsUnknown) {
  const Arc arc(0, 20, 5);
  const State last = smooth(arc.states, arc.edges, std::array{fine_fix(0, kHome)}, {}, std::nullopt).back();
  EXPECT_GT(std::min(last.position_sigma[0], last.position_sigma[1]), 20 * kSpeed);
  EXPECT_LT(last.position_sigma[2], 1);
}

TEST(Smoother, AScaleErrorSeenEarlyIsStillRemovedAfterTheFixesEnd) {
  Arc arc(0, 100, 5);
  for (Edge& edge : arc.edges) edge.translation[0] *= 1.005;
  std::vector<GnssFix> fixes;
  for (int t = 0; t <= 60; ++t)
    fixes.push_back(fine_fix(t, WorldFrame(kHome).place_of(arc.pose(t).position)));
  const State last = smooth(arc.states, arc.edges, fixes, {}, kHome).back();
  const double uncorrected = 0.005 * kSpeed * 40;
  EXPECT_NEAR(last.world_T_body.position[0], 100 * kSpeed, uncorrected / 4);
}

TEST(Smoother, SigmasHoldOnASimulatedFlightWhateverTheFixes) {
  const std::vector<std::string> changes{"fast=true", "duration_s=50"};
  const Trial trial("square", changes);
  sim::Simulation receiver(sim::load_scenario("square", {changes[0], changes[1], "gnss.enabled=true"}), 1);
  std::vector<GnssFix> all;
  while (const auto measurement = receiver.next()) {
    if (const auto* fix = std::get_if<GnssFix>(&*measurement)) all.push_back(*fix);
  }
  std::map<std::string, std::vector<GnssFix>> cases{{"all", all},
                                                    {"late", {all.begin() + 150, all.end()}},
                                                    {"lost", {all.begin(), all.begin() + 120}},
                                                    {"three", {all[60], all[150], all[240]}},
                                                    {"position only", all},
                                                    {"glitches", all}};
  for (GnssFix& fix : cases["position only"]) fix.has_velocity = false;
  for (std::size_t i = 0; i < all.size(); i += 10) cases["glitches"][i].latitude_deg += 0.01;

  const auto& [latitude, longitude, height] = receiver.origin();
  for (const auto& [name, fixes] : cases) {
    const std::vector<State> smoothed =
        smooth(trial.output().states, trial.output().edges, fixes, {}, Geodetic{latitude, longitude, height});
    double within = 0, worst = 0, worst_velocity = 0, widest = 0;
    for (const State& state : smoothed) {
      const sim::Truth truth = trial.simulation().truth(state.time);
      const Vec3 miss = to_vec(state.world_T_body.position) - truth.world_T_body.position;
      within += miss.cwiseQuotient(to_vec(state.position_sigma)).cwiseAbs().maxCoeff() < 3 ? 1 : 0;
      worst = std::max(worst, miss.norm());
      worst_velocity = std::max(worst_velocity, (to_vec(state.velocity) - truth.velocity).norm());
      widest = std::max(widest, to_vec(state.position_sigma).norm());
    }
    EXPECT_GT(within / static_cast<double>(smoothed.size()), 0.95) << name;
    EXPECT_LT(worst, 6) << name;
    EXPECT_LT(worst_velocity, 0.7) << name;
    EXPECT_LT(widest, 10) << name;
  }
}

// The states of an odometry whose distances are too long.
Arc stretched(Arc arc, double scale) {
  for (State& state : arc.states) {
    state.odometry_T_body.position = to_array(scale * to_vec(state.odometry_T_body.position));
    state.odometry_velocity = to_array(scale * to_vec(state.odometry_velocity));
    state.world_T_body = state.odometry_T_body;
    state.position_sigma = {3, 3, 3};
  }
  for (Edge& edge : arc.edges) edge.translation = to_array(scale * to_vec(edge.translation));
  return arc;
}

AdjustedSpan true_span(const Arc& arc, double from, double to, const Transform& span_T_world) {
  AdjustedSpan span;
  for (int i = 0; from + 0.4 * i < to + 0.01; ++i) {
    const Transform pose = span_T_world * arc.pose(from + 0.4 * i);
    span.push_back({to_nanoseconds(from + 0.4 * i), pose, kSpeed * pose.rotation.col(0)});
  }
  return span;
}

TEST(Smoother, AdjustedSpansReplaceTheOdometryAndItStandsBetweenThem) {
  const Arc arc = stretched({0.1, 30, 20}, 1.02);
  const std::vector<AdjustedSpan> spans{true_span(arc, 0, 8, {yaw_rotation(1), {5, 6, 7}}),
                                        true_span(arc, 8, 12, {yaw_rotation(-2), {-50, 0, 1}}),
                                        true_span(arc, 20, 30, {})};
  const Vec3 gained = 0.02 * (arc.pose(20).position - arc.pose(12).position);
  for (const State& state : smooth(arc.states, arc.edges, {}, {}, std::nullopt, {}, {}, spans)) {
    const double t = to_seconds(state.time);
    if (t > 12 && t < 20) continue;
    const Vec3 miss = to_vec(state.world_T_body.position) - arc.pose(t).position;
    ASSERT_LT((t < 20 ? miss : miss - gained).norm(), 0.01) << t;
    ASSERT_EQ(state.position_sigma[0], 3);
  }
}

TEST(Smoother, AFlightPlacedOnlyByItsStartIsReshapedWhereItLies) {
  Arc arc = stretched({0.1, 30, 20}, 1.02);
  const Transform world_T_odometry{yaw_rotation(2), {10, 20, 0}};
  for (State& state : arc.states) {
    state.world_T_body = to_pose(world_T_odometry * to_transform(state.odometry_T_body));
    state.place = WorldFrame(kHome).place_of(to_vec(state.world_T_body.position));
  }
  const std::vector<AdjustedSpan> spans{true_span(arc, 0, 30, {})};
  const State last = smooth(arc.states, arc.edges, {}, {}, kHome, {}, {}, spans).back();
  EXPECT_LT(
      (WorldFrame(kHome).position_of(last.place.value()) - world_T_odometry * arc.pose(30).position).norm(),
      0.1);
}

TEST(Smoother, ThousandsOfLoopsHoldEveryLapToTheFirst) {
  constexpr int kLapSeconds = 40, kSeconds = 30 * kLapSeconds;
  const Arc truth(2 * kPi / kLapSeconds, kSeconds, 5);
  Arc arc = truth;
  for (Edge& edge : arc.edges) edge.translation[2] += 0.01;  // 6 m in all
  GroundEvidence ground;
  // Between keyframes, and each from a place that the vehicle does not quite pass through again.
  for (double t = kLapSeconds + 0.13; t < kSeconds; t += 0.31) {
    const double then = std::fmod(t, kLapSeconds) * 0.99;
    ground.loops.push_back({to_nanoseconds(then), to_nanoseconds(t),
                            truth.pose(then).inverse() * truth.pose(t), 0.02, 0.02, 1e-3});
  }
  for (const State& state : smooth(arc.states, arc.edges, {}, {}, std::nullopt, ground)) {
    const Vec3 miss = to_vec(state.world_T_body.position) - truth.pose(to_seconds(state.time)).position;
    ASSERT_LT(miss.norm(), 0.1) << to_seconds(state.time);
  }
}

TEST(Motion, FollowsATurnBetweenKeyframes) {
  const Arc arc(0.2, 10, 1);
  const OdometryMotion motion = OdometryMotion::of_edges(arc.edges);
  for (const double t : {0.0, 0.7, 3.0, 9.9}) {
    const OdometryMotion::Sample sample = motion.at(to_nanoseconds(t));
    EXPECT_LT((sample.pose.position - arc.pose(t).position).norm(), 0.01);
    EXPECT_LT((sample.velocity - kSpeed * arc.pose(t).rotation.col(0)).norm(), 0.02);
  }
}

}  // namespace
}  // namespace dunlin::smoother
