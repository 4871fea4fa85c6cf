// A site's tags, and a visual map that is tied to it, as sources of position. The tags' filter rides on the
// odometry, or on the IMU when it leads. The states are in the site's frame; where the site is on the Earth,
// they pass from the tags' word to the world estimate's by how sure each is.
#pragma once

#include "dunlin/settings.hpp"
#include "estimation/imu/imu_noise.hpp"
#include "mapping/visual_map/visual_map.hpp"
#include "navigator/local/odometry_frame.hpp"
#include "navigator/world/site_frame.hpp"
#include "navigator/world/tag_search.hpp"

namespace dunlin {

class SiteSource {
 public:
  /// The body, where the visual map has it.
  struct ByMap {
    Transform site_T_body;
    Vec3 velocity, sigma;
    double heading_sigma;
    double match_sigma;      ///< without the map's own
    Nanoseconds recognised;  ///< when a place last was
    bool provisional;        ///< every match so far may be of one piece of furniture
  };

  /// `map` has a site. Throws InputError if its places are not tied to that.
  SiteSource(const Calibration& calibration, const Settings& settings, const Map& map);

  void add(const ImuSample& sample);
  void add(const VelocitySample& sample);
  TagSearch& search() { return search_; }
  [[nodiscard]] const TagSearch& search() const { return search_; }

  /// Whether the IMU can carry its filter to that time, and whether anything would hold it there.
  [[nodiscard]] bool can_lead(Nanoseconds time) const;
  [[nodiscard]] bool aided(Nanoseconds time) const;
  /// For a state that its filter gives. `last` is the one before, whoever gave it.
  State lead(Nanoseconds time, const std::optional<State>& last, StateEstimates& estimates, Output& out);
  /// For any other. `body_R_camera` is the first camera's, if the odometry refines that.
  void follow(const State& state, const OdometryGap& gap, const std::optional<Mat3>& body_R_camera,
              Output& out);
  /// After a fault in its own numbers. What the tags have shown of each other is lost.
  void restart() { localizer_.reset(); }

  /// For each state, before `locate`.
  void hear_from_map(Nanoseconds time, const std::optional<ByMap>& by_map, std::vector<Event>& events);
  /// The world's side of the state in the site's frame: by the tags and the visual map, or failing those by
  /// the stated start. Nothing until one has placed it.
  [[nodiscard]] std::optional<State> locate(const State& state) const;
  [[nodiscard]] bool found_in_map() const { return found_in_map_; }
  [[nodiscard]] bool in_map() const { return by_map_.has_value(); }
  [[nodiscard]] bool sees_tags() const { return localizer_ && localizer_->sees_tags(); }
  /// From `located`, and from `state` if that has a place in the world frame at `origin`. False if neither
  /// does.
  bool describe(State& state, const std::optional<State>& located, const std::optional<Geodetic>& origin,
                StateEstimates& estimates);
  /// For the states that `describe` passed, with their world sides smoothed. With no `origin`, those of a
  /// flight that was found in the visual map are in its frame.
  void smooth(std::vector<State>& states, const std::optional<Geodetic>& origin) const;

  /// For the places of this flight alone, on the states that `describe` passed.
  void tie(VisualMap& map) const;

  void finish() { concluded_ = true; }
  [[nodiscard]] const SiteFrame& frame() const { return frame_; }
  [[nodiscard]] std::vector<Marker> markers() const;
  /// With `alone`, there is no odometry that has counted the sensors.
  void summarise(Summary& summary, bool alone) const;

 private:
  struct Past {
    std::optional<State> by_filter;
    std::optional<ByMap> by_map;
    bool led_by_tags;  ///< so that the odometry has nothing to add to it
  };

  void begin(const Transform& odometry_T_imu, bool inertial);
  [[nodiscard]] bool placed_by_tags() const { return localizer_ && localizer_->placed(); }
  [[nodiscard]] std::optional<State> by_filter(State state) const;
  [[nodiscard]] static std::optional<State> joined(const State& state, const std::optional<State>& by_filter,
                                                   const std::optional<ByMap>& by_map);
  bool is_proven(Nanoseconds time, const ByMap& by_map);
  void summarise_map(Summary& summary) const;
  void level(Nanoseconds time, Output& out);
  void carry_to(Nanoseconds time, Output& out);
  void fuse(const VelocitySample& sample, Output& out);
  /// Uses the looks up to `until`, with the filter at `now_`.
  void look(Nanoseconds until, Output& out);
  Tracking judge(Output& out);
  [[nodiscard]] const tag_localization::Survey* survey() const;

  std::shared_ptr<const Site> shared_site_;
  const Site& site_ = *shared_site_;
  SiteFrame frame_;
  Transform imu_T_body_;
  tag_localization::TagLocalizer::Options options_;
  TagSearch search_;
  std::optional<tag_localization::TagLocalizer> localizer_;
  Nanoseconds now_ = 0;

  // With no tags.
  std::optional<Pose> site_T_start_;  // until the first state
  bool from_start_ = false;           // the filter carries the stated start
  bool has_map_, found_in_map_ = false;
  std::optional<ByMap> by_map_;
  /// A vague first match, as of one far patch, is too often wrong, and staring at it proves nothing.
  struct Probation {
    Vec3 position;
    std::optional<Nanoseconds> left;  ///< when the vehicle had moved away from there
  };
  std::optional<Probation> probation_;
  double most_from_tags_ = 0;  // that the map has been, beyond both their sigmas

  // While it follows.
  std::optional<State> followed_;
  Mat3 body_R_camera_;

  // While it leads.
  ImuHistory imu_;
  ImuNoiseMeter noise_;
  std::deque<VelocitySample> velocities_;
  std::optional<Nanoseconds> refused_since_, last_velocity_, last_look_;
  Tracking tracking_ = Tracking::good;
  SourceSummary imu_counts_{"imu"}, velocity_counts_{"velocity"};
  std::int64_t velocities_given_ = 0, stale_looks_ = 0;

  std::vector<Past> history_;
  mutable std::optional<tag_localization::Survey> survey_;  // until the next look
  bool concluded_ = false;
};

}  // namespace dunlin
