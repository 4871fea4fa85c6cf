// What is kept of a flight for smoothing, and the smoothing: each state by the smoother of whatever gave it.
#pragma once

#include "estimation/flight_bundle/flight_bundle.hpp"
#include "estimation/smoother/place_fix.hpp"
#include "navigator/local/inertial_navigation.hpp"
#include "navigator/local/motion_selector.hpp"
#include "navigator/world/world_estimator.hpp"

namespace dunlin {

class FlightHistory {
 public:
  /// The log, if there is one, must outlive this.
  void follow(const flight_bundle::KeyframeLog* keyframes) { keyframes_ = keyframes; }
  void add(const State& state, Leader leader) {
    states_.push_back(state);
    leaders_.push_back(leader);
  }
  void add(std::span<const Edge> edges) { edges_.insert(edges_.end(), edges.begin(), edges.end()); }

  /// In the world frame at `origin`, if the flight has a place.
  [[nodiscard]] std::vector<State> smoothed(const WorldEstimator& world, const GroundEvidence& evidence,
                                            std::span<const PlaceFix> places,
                                            const InertialNavigation& inertial,
                                            const std::optional<Geodetic>& origin) const;
  /// Says where the last smoothing had to do without the bundle adjustment.
  void summarise(Summary& summary) const;

 private:
  [[nodiscard]] const flight_bundle::FlightAdjustment& adjustment() const;
  void smooth_visual(std::vector<State>& states, const WorldEstimator& world, const GroundEvidence& evidence,
                     std::span<const PlaceFix> places) const;
  void join_start(std::vector<State>& states, const Geodetic& origin) const;

  std::vector<State> states_;
  std::vector<Leader> leaders_;
  std::vector<Edge> edges_;
  const flight_bundle::KeyframeLog* keyframes_ = nullptr;
  // It is costly, so it is kept until another state comes.
  mutable flight_bundle::FlightAdjustment adjustment_;
  mutable std::size_t adjusted_states_ = 0;
};

}  // namespace dunlin
