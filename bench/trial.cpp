#include "bench/trial.hpp"

#include <malloc.h>

#include <Eigen/LU>
#include <cstdio>
#include <ctime>
#include <numeric>
#include <utility>

#include "bench/survey_judge.hpp"
#include "core/geodesy/world_frame.hpp"
#include "core/geometry/time.hpp"
#include "estimation/visual_inertial/filter/keyframe.hpp"
#include "sim/outdoor/files/scenario_file.hpp"
#include "ui/report/evaluation.hpp"

namespace dunlin {
namespace {

double thread_cpu_ms() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return 1e3 * static_cast<double>(now.tv_sec) + 1e-6 * static_cast<double>(now.tv_nsec);
}

double heap_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

template <class T>
void append(std::vector<T>& all, const std::vector<T>& more) {
  all.insert(all.end(), more.begin(), more.end());
}

LevelFrame level_frame(const Transform& pose) { return {heading_of(pose.rotation), pose.position}; }

/// Leaves the scenario's changes.
std::vector<std::string> take_log_changes(std::vector<std::string> changes,
                                          std::map<std::string, Vec2>& taken) {
  std::erase_if(changes, [&](const std::string& change) {
    if (!change.starts_with("log.")) return false;
    const std::size_t equals = change.find('='), comma = change.find(',');
    taken[change.substr(0, equals)] = {
        std::stod(change.substr(equals + 1)),
        comma != std::string::npos ? std::stod(change.substr(comma + 1)) : HUGE_VAL};
    return true;
  });
  return changes;
}

}  // namespace

Trial::Trial(const std::string& scenario, const std::vector<std::string>& changes, std::uint64_t seed,
             const Settings& settings)
    : simulation_(sim::load_scenario(scenario, take_log_changes(changes, log_changes_)), seed) {
  fly(settings);
  figures_["started"] = output_.states.size() >= kMinComparedPoses ? 1 : 0;
  if (figures_["started"] == 0) return;
  judge_path();
  judge_cameras();
  judge_edges();
  judge_loops();
  if (simulation_.scenario().world.traffic > 0) figures_["moving_share"] = moving_share(simulation_);
  if (!summary_.origin) {
    judge_sigmas();
    return;
  }
  judge_places();
  judge_trust();
  judge_terrain(simulation_, *summary_.origin, terrain_, figures_);
  if (!output_.objects.empty()) judge_objects(simulation_, output_.objects, figures_);
}

double Trial::seconds(Nanoseconds time) const { return to_seconds(time - simulation_.start_time()); }

std::vector<double> Trial::times_of(const std::string& event) const {
  std::vector<double> times;
  for (const Event& candidate : output_.events) {
    if (candidate.name == event) times.push_back(seconds(candidate.time));
  }
  return times;
}

bool Trial::cut_out(const Measurement& measurement) const {
  const bool frame =
      std::holds_alternative<StampedImage>(measurement) || std::holds_alternative<TrackedFrame>(measurement);
  const auto gap = log_changes_.find(frame                                            ? "log.no_frames"
                                     : std::holds_alternative<ImuSample>(measurement) ? "log.no_imu"
                                                                                      : "");
  const double time = seconds(time_of(measurement));
  return gap != log_changes_.end() && time >= gap->second[0] && time < gap->second[1];
}

void Trial::fly(const Settings& settings) {
  const sim::Scenario& scenario = simulation_.scenario();
  // Reserved, so that the heap grows only if the Navigator's or the simulator's does.
  output_.states.reserve(static_cast<std::size_t>(scenario.duration_s * scenario.camera.rate_hz) + 1);
  output_.edges.reserve(static_cast<std::size_t>(2 * scenario.duration_s));
  Map map;
  if (log_changes_.contains("log.start_radius"))
    map.start_near = {simulation_.origin()[0], simulation_.origin()[1], log_changes_["log.start_radius"][0]};
  Navigator navigator(simulation_.calibration(), settings, map);
  constexpr int kParts = 10;
  std::array<double, kParts> cpu_ms{}, heap{};
  const auto collect = [&] {
    const Output output = navigator.take();
    append(output_.states, output.states);
    append(output_.events, output.events);
    append(output_.edges, output.edges);
    append(output_.objects, output.objects);
  };
  const std::vector<GimbalAngles> angles = simulation_.gimbal_angles();
  auto angle = angles.begin();
  std::size_t detected = 0;
  for (int count = 0; const auto measurement = simulation_.next(); ++count) {
    if (cut_out(*measurement)) continue;
    const int part = std::clamp(
        static_cast<int>(kParts * seconds(time_of(*measurement)) / scenario.duration_s), 0, kParts - 1);
    const double before = thread_cpu_ms();
    while (angle != angles.end() && angle->time <= time_of(*measurement)) navigator.add(*angle++);
    for (const auto& frames = simulation_.detected();
         detected < frames.size() && frames[detected].detections.time <= time_of(*measurement);)
      navigator.add(frames[detected++].detections);
    feed(navigator, *measurement);
    cpu_ms[part] += thread_cpu_ms() - before;
    collect();
    if (count % 1000 == 0) heap[part] = std::max(heap[part], heap_bytes());
  }
  navigator.finish();
  collect();
  const double before = thread_cpu_ms();
  smoothed_ = navigator.smoothed();
  figures_["smoothing_cpu_ms"] = thread_cpu_ms() - before;
  summary_ = navigator.summary();
  terrain_ = navigator.terrain(smoothed_);
  // The first part holds the start.
  figures_["late_over_early_cpu"] = cpu_ms.back() / std::max(cpu_ms[1], 1e-9);
  figures_["cpu_ms"] = std::accumulate(cpu_ms.begin(), cpu_ms.end(), 0.0);
  figures_["heap_growth_mb"] = heap[1] > 0 ? (heap.back() - heap[1]) / 1e6 : 0;
}

void Trial::judge_path() {
  Trajectory truth, estimate, causal, smoothed;
  double worst_step = 0, longest_gap_s = 0;
  for (const State& state : output_.states) {
    if (!estimate.empty()) {
      const Vec3 expected = to_seconds(state.time - estimate.back().time) * to_vec(state.odometry_velocity);
      const Vec3 step = to_vec(state.odometry_T_body.position) - to_vec(estimate.back().pose.position);
      longest_gap_s = std::max(longest_gap_s, to_seconds(state.time - estimate.back().time));
      worst_step = std::max(worst_step, (step - expected).norm() / (0.05 + 0.1 * expected.norm()));
    }
    truth.push_back({state.time, to_pose(simulation_.truth(state.time).world_T_body)});
    estimate.push_back({state.time, state.odometry_T_body});
    causal.push_back({state.time, state.world_T_body});
  }
  for (const State& state : smoothed_) smoothed.push_back({state.time, state.world_T_body});
  figures_["causal_ate_m"] = evaluate(truth, causal, Alignment::se3).value().ate_m;
  if (const auto hindsight = evaluate(truth, smoothed, Alignment::se3))
    figures_["smoothed_ate_m"] = hindsight->ate_m;
  const Evaluation rigid = evaluate(truth, estimate, Alignment::se3).value();
  const Transform true_camera = to_transform(simulation_.true_calibration().camera.value().body_T_camera);
  figures_.insert({
      {"start_s", seconds(estimate.front().time)},
      {"ate_m", rigid.ate_m},
      {"ate_percent", rigid.percent_of_path(rigid.ate_m).value_or(0)},
      {"scale", 1 / evaluate(truth, estimate, Alignment::sim3).value().scale},
      {"worst_step", worst_step},
      {"longest_gap_s", longest_gap_s},
      {"end_s", seconds(estimate.back().time)},
      {"losses", static_cast<double>(times_of("tracking_lost").size())},
      {"offset_error_ms", 1e3 * (summary_.time_offset_s - simulation_.scenario().camera.time_offset_s)},
      {"rotation_error_deg",
       degrees(log_rotation(true_camera.rotation.transpose() * to_rotation(summary_.body_T_camera.rotation))
                   .norm())},
  });
}

void Trial::judge_cameras() {
  const auto seconds_in = [&](Tracking tracking) {
    double sum = 0;
    for (std::size_t i = 1; i < output_.states.size(); ++i) {
      if (output_.states[i].tracking == tracking)
        sum += to_seconds(output_.states[i].time - output_.states[i - 1].time);
    }
    return sum;
  };
  figures_["degraded_s"] = seconds_in(Tracking::degraded);
  figures_["lost_s"] = seconds_in(Tracking::lost);
  if (summary_.further_cameras.empty()) return;
  const Calibration& truth = simulation_.true_calibration();
  const CameraSummary& found = summary_.further_cameras.front();
  const Transform real = to_transform(truth.camera->body_T_camera).inverse() *
                         to_transform(truth.further_cameras.front().body_T_camera);
  const Transform between =
      to_transform(summary_.body_T_camera).inverse() * to_transform(found.body_T_camera);
  figures_["link_error_deg"] = degrees(log_rotation(real.rotation.transpose() * between.rotation).norm());
  figures_["link_error_mm"] = 1e3 * (real.position - between.position).norm();
  figures_["link_error_ms"] =
      1e3 * (found.time_offset_s - summary_.time_offset_s - truth.further_cameras.front().time_offset_s +
             truth.camera->time_offset_s);
  figures_["cameras_accused"] = static_cast<double>(times_of("camera_disagrees").size());
}

void Trial::judge_sigmas() {
  const State& first = output_.states.front();
  const Transform start_T_world =
      level_frame(simulation_.truth(first.time).world_T_body).transform().inverse();
  const auto miss_of = [&](const State& state) -> Vec3 {
    return to_vec(state.world_T_body.position) -
           start_T_world * simulation_.truth(state.time).world_T_body.position;
  };
  const auto share_within = [&](const std::vector<State>& states) {
    const auto within = std::ranges::count_if(states, [&](const State& state) {
      return (miss_of(state).cwiseAbs().array() <= 3 * to_vec(state.position_sigma).array() + 0.01).all();
    });
    return static_cast<double>(within) / static_cast<double>(states.size());
  };
  double speed_nees = 0;
  for (const State& state : output_.states) {
    const sim::Truth truth = simulation_.truth(state.time);
    const Vec3 miss = miss_of(state);
    const double speed_miss = to_vec(state.velocity).norm() - truth.velocity.norm();
    speed_nees += square(speed_miss) / to_vec(state.velocity_sigma).squaredNorm();
    figures_["final_error_m"] = miss.norm();
    figures_["final_sigma_m"] = to_vec(state.position_sigma).norm();
    figures_["final_speed_error"] = speed_miss;
    figures_["final_speed_sigma"] = to_vec(state.velocity_sigma).norm();
  }
  figures_["within_3_sigma"] = share_within(output_.states);
  if (!smoothed_.empty()) figures_["smoothed_within_3_sigma"] = share_within(smoothed_);
  figures_["speed_nees"] = speed_nees / static_cast<double>(output_.states.size());
}

void Trial::judge_places() {
  const Vector3& origin = simulation_.origin();
  const WorldFrame world({origin[0], origin[1], origin[2]});
  const auto judge = [&](const std::vector<State>& states, const std::string& prefix) {
    double count = 0, squares = 0, within = 0, worst = 0;
    for (const State& state : states) {
      if (!state.place) continue;
      const Vec2 miss =
          (world.position_of(*state.place) - simulation_.truth(state.time).world_T_body.position).head<2>();
      const Vec2 sigma = to_vec(state.position_sigma).head<2>();
      ++count;
      squares += miss.squaredNorm();
      within += (miss.cwiseAbs().array() <= 3 * sigma.array()).all() ? 1 : 0;
      figures_[prefix + "worst_error_m"] = worst = std::max(worst, miss.norm());
      figures_[prefix + "rms_error_m"] = std::sqrt(squares / count);
      figures_[prefix + "within_3_sigma"] = within / count;
      figures_[prefix + "final_error_m"] = miss.norm();
      figures_[prefix + "final_sigma_m"] = sigma.norm();
    }
  };
  judge_axes(world);
  judge_protection(world);
  if (simulation_.scenario().gnss.fault == sim::GnssFault::lost) judge_drift(world);
  judge(output_.states, "");
  judge(smoothed_, "smoothed_");
}

void Trial::judge_axes(const WorldFrame& world) {
  Eigen::Array3d position = Eigen::Array3d::Zero(), velocity = position, attitude = position;
  double count = 1e-9;
  for (const State& state : output_.states) {
    if (!state.place) continue;
    const sim::Truth truth = simulation_.truth(state.time);
    position += (world.position_of(*state.place) - truth.world_T_body.position).array().square();
    velocity += (to_vec(state.velocity) - truth.velocity).array().square();
    attitude +=
        log_rotation(to_rotation(state.world_T_body.rotation) * truth.world_T_body.rotation.transpose())
            .array()
            .square();
    ++count;
  }
  figures_["axis_error_m"] = std::sqrt(position.maxCoeff() / count);
  figures_["axis_speed_error"] = std::sqrt(velocity.maxCoeff() / count);
  figures_["axis_angle_error_deg"] = degrees(std::sqrt(attitude.maxCoeff() / count));
}

// Nothing is aligned. The error that the receiver left behind is not drift, but the sigmas must cover it.
void Trial::judge_drift(const WorldFrame& world) {
  const Nanoseconds loss = simulation_.start_time() + to_nanoseconds(simulation_.scenario().gnss.onset_s);
  const Vec2 lost_at = simulation_.truth(loss).world_T_body.position.head<2>();
  Vec2 inherited = Vec2::Zero();
  double rows = 0, placed = 0, within = 0, worst = 0, farthest = 0;
  for (const State& state : output_.states) {
    rows += state.time > loss ? 1 : 0;
    if (!state.place) continue;
    const Vec2 truth = simulation_.truth(state.time).world_T_body.position.head<2>();
    const Vec2 miss = world.position_of(*state.place).head<2>() - truth;
    if (state.time <= loss) {
      inherited = miss;
      continue;
    }
    const Vec2 drift = miss - inherited, away = truth - lost_at;
    ++placed;
    within += (miss.cwiseAbs().array() <= 3 * to_vec(state.position_sigma).head<2>().array()).all() ? 1 : 0;
    figures_["final_drift_m"] = drift.norm();
    figures_["worst_drift_m"] = worst = std::max(worst, drift.norm());
    figures_["within_3_sigma_since_loss"] = within / placed;
    if (away.norm() <= farthest) continue;
    figures_["farthest_m"] = farthest = away.norm();
    figures_["along_track_m"] = drift.dot(away) / farthest;
    figures_["cross_track_m"] = (away.x() * drift.y() - away.y() * drift.x()) / farthest;
  }
  figures_["placed_since_loss"] = placed / std::max(rows, 1.0);
}

// The event's own words are checked against the truth, so that nothing inside the Navigator is needed.
void Trial::judge_loops() {
  double count = 0, worst = 0;
  for (const Event& event : output_.events) {
    double ago_s = 0, away = 0;
    if (event.name != "place_recognised") continue;
    if (std::sscanf(event.reason.c_str(), "this place was seen %lf s ago from %lf m away", &ago_s, &away) !=
        2)
      away = HUGE_VAL;
    const Vec3 apart = simulation_.truth(event.time).world_T_body.position -
                       simulation_.truth(event.time - to_nanoseconds(ago_s)).world_T_body.position;
    worst = std::max(worst, std::abs(apart.norm() - away));
    ++count;
  }
  figures_["loops"] = count;
  figures_["worst_loop_m"] = worst;
}

void Trial::judge_protection(const WorldFrame& world) {
  constexpr double kAllowance = 20, kAllowedShare = 0.15;
  double flown = 0, bounded = 0, held = 0, widest = 0;
  Vec3 last = simulation_.truth(output_.states.front().time).world_T_body.position;
  for (const State& state : output_.states) {
    const Vec3 truth = simulation_.truth(state.time).world_T_body.position;
    flown += (truth - std::exchange(last, truth)).norm();
    if (!state.protection || !state.place) continue;
    ++bounded;
    held += (world.position_of(*state.place) - truth).head<2>().norm() <= *state.protection ? 1 : 0;
    widest = std::max(widest, *state.protection / (kAllowance + kAllowedShare * flown));
  }
  figures_["protected_share"] = bounded / static_cast<double>(output_.states.size());
  figures_["protection_holds"] = bounded > 0 ? held / bounded : 1;
  figures_["protection_of_allowance"] = widest;
}

void Trial::judge_trust() {
  const std::vector<double> rejections = times_of("gnss_rejected");
  const State& last = output_.states.back();
  figures_["rejections"] = static_cast<double>(rejections.size());
  figures_["doubts"] = static_cast<double>(times_of("gnss_suspect").size());
  figures_["ends_rejected"] = last.gnss == GnssTrust::rejected ? 1 : 0;
  figures_["ends_trusted"] = last.gnss == GnssTrust::trusted ? 1 : 0;
  figures_["latency_error_ms"] = 1e3 * (summary_.gnss_latency_s - simulation_.scenario().gnss.latency_s);
  if (last.detectable_drag) figures_["detectable_drag"] = *last.detectable_drag;
  if (!rejections.empty())
    figures_["rejected_after_s"] = rejections.front() - simulation_.scenario().gnss.onset_s;
}

void Trial::judge_edges() {
  double sum = 0;
  for (const Edge& edge : output_.edges) {
    const LevelFrame from = level_frame(simulation_.truth(edge.from.time).world_T_body);
    const LevelFrame to = level_frame(simulation_.truth(edge.to.time).world_T_body);
    Vec<4> miss;
    miss << to_vec(edge.translation) - from.transform().inverse() * to.position,
        wrap_angle(edge.turn - to.heading + from.heading);
    sum += miss.dot(Mat<4>(edge.covariance.data()).inverse() * miss) / 4;
  }
  figures_["edge_nees"] = sum / std::max<double>(1, static_cast<double>(output_.edges.size()));
}

}  // namespace dunlin
