// Decides when a keyframe is due, and publishes the edges between keyframes.
#pragma once

#include <optional>
#include <vector>

#include "dunlin/results.hpp"
#include "estimation/visual_inertial/inputs.hpp"

namespace dunlin {

class Edges {
 public:
  explicit Edges(const Transform& body_T_imu) : imu_T_body_(body_T_imu.inverse()) {}
  void reserve(int points) { sightings_.reserve(points); }

  /// For a new filter, whose frame is at its IMU.
  void begin(const FilterState& state, Nanoseconds stamp);
  /// It depends on the frames alone, so that a replay chooses the same ones.
  [[nodiscard]] bool due(Nanoseconds stamp, const Sightings& sightings) const;
  /// Moves the filter to a new keyframe. An edge is published one keyframe after it ends, when the
  /// tracks that cross its end have been used.
  void declare(FilterState& state, Nanoseconds stamp, const Sightings& sightings, std::vector<Edge>& edges);
  /// Publishes everything up to the filter's time, when the filter has no more to learn.
  void close(FilterState& state, std::vector<Edge>& edges);

  /// The current keyframe, as the sum of the motions that were believed when each keyframe was declared.
  [[nodiscard]] const Transform& chain() const { return chain_; }

 private:
  [[nodiscard]] Keyframe keyframe_of(const FilterState& state) const;
  void publish(const FilterState& state, std::vector<Edge>& edges) const;
  void move(FilterState& state, std::vector<Edge>& edges);

  Transform imu_T_body_, chain_;
  Keyframe current_;
  std::optional<Keyframe> previous_;
  Nanoseconds stamp_ = 0;
  Roomy<Sighting> sightings_;
};

}  // namespace dunlin
