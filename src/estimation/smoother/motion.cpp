#include "estimation/smoother/motion.hpp"

#include <algorithm>

#include "core/geometry/time.hpp"

namespace dunlin::smoother {

// From the velocities, because the positions also take in corrections that belong to the distant past.
OdometryMotion OdometryMotion::of_states(std::span<const State> states) {
  OdometryMotion motion;
  motion.samples_.reserve(states.size());
  for (const State& state : states) {
    Sample sample{state.time, to_transform(state.odometry_T_body), to_vec(state.odometry_velocity)};
    if (!motion.samples_.empty()) {
      const Sample& last = motion.samples_.back();
      if (sample.time <= last.time) continue;
      sample.pose.position =
          last.pose.position + to_seconds(sample.time - last.time) / 2 * (last.velocity + sample.velocity);
    }
    motion.samples_.push_back(sample);
  }
  return motion;
}

OdometryMotion OdometryMotion::of_edges(std::span<const Edge> edges) {
  OdometryMotion motion;
  Transform frame;
  const auto add = [&](const Keyframe& keyframe) {
    motion.samples_.push_back({keyframe.time, frame * Transform{to_rotation(keyframe.keyframe_R_body)},
                               frame.rotation * to_vec(keyframe.velocity)});
  };
  for (const Edge& edge : edges) {
    add(edge.from);
    frame = frame * Transform{yaw_rotation(edge.turn), to_vec(edge.translation)};
  }
  add(edges.back().to);
  return motion;
}

OdometryMotion OdometryMotion::of_poses(std::vector<Sample> samples) {
  for (std::size_t i = 0; samples.size() > 1 && i < samples.size(); ++i) {
    const Sample &before = samples[i == 0 ? 0 : i - 1], &after = samples[std::min(i + 1, samples.size() - 1)];
    samples[i].velocity = (after.pose.position - before.pose.position) / to_seconds(after.time - before.time);
  }
  return of_samples(std::move(samples));
}

OdometryMotion OdometryMotion::of_samples(std::vector<Sample> samples) {
  OdometryMotion motion;
  motion.samples_ = std::move(samples);
  return motion;
}

OdometryMotion::Sample OdometryMotion::at(Nanoseconds time) const {
  if (samples_.size() == 1) return {time, samples_[0].pose, samples_[0].velocity};
  const auto next =
      std::ranges::upper_bound(samples_.begin() + 1, samples_.end() - 1, time, {}, &Sample::time);
  const Sample &a = next[-1], &b = *next;
  const double span = to_seconds(b.time - a.time), s = to_seconds(time - a.time) / span;
  Sample sample{time, interpolate(a.pose, b.pose, s)};
  if (s <= 0 || s >= 1) {
    const Sample& end = s <= 0 ? a : b;
    sample.pose.position = end.pose.position + to_seconds(time - end.time) * end.velocity;
    sample.velocity = end.velocity;
    return sample;
  }
  // The cubic through both positions and velocities, as a departure from the chord.
  const Vec3 chord = (b.pose.position - a.pose.position) / span;
  const Vec3 leaving = a.velocity - chord, arriving = b.velocity - chord;
  sample.pose.position += span * s * (1 - s) * ((1 - s) * leaving - s * arriving);
  sample.velocity = chord + (1 - s) * (1 - 3 * s) * leaving + s * (3 * s - 2) * arriving;
  return sample;
}

}  // namespace dunlin::smoother
