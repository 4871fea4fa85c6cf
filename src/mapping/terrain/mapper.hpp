// Turns tracks into points on the ground, in the local frame. Nothing flows back to the odometry: points that
// began on an assumed surface would drag its height.
#pragma once

#include "core/sensors/sighting.hpp"
#include "mapping/terrain/archive.hpp"
#include "mapping/terrain/plane.hpp"

namespace dunlin::terrain {

/// The sigma, as a share, of a range that is good enough to map.
constexpr double kFirmShare = 0.02;

Spot spot_of(const Ray& ray, const RangeEstimate& range);

class Mapper {
 public:
  struct Track {
    std::uint64_t id;
    Sightline line;
    Nanoseconds first, last;
    bool closed = false;  ///< it has given its point, or has been seen to move
  };

  /// With `remember`, every point is also kept in the archive.
  Mapper(double pixel_angle, bool remember);

  void add(const Vantage& vantage);
  /// Whether a frame from there would add to what is known.
  [[nodiscard]] bool wants(const Vec3& camera) const;
  /// One frame, in the order of the ids.
  void add(Nanoseconds time, const Vec3& camera, std::span<const PointSighting> views);
  void finish();

  /// The recent points, the newest last, and those of the tracks that are firm already.
  [[nodiscard]] std::vector<Spot> firm_spots() const;

  [[nodiscard]] const PointArchive& archive() const { return archive_; }
  [[nodiscard]] const SourceSummary& counts() const { return counts_; }
  [[nodiscard]] std::span<const Track> tracks() const { return tracks_; }
  /// Of one view, in radians, with the errors that last.
  [[nodiscard]] double noise() const;

 private:
  struct Recent {
    Spot spot;
    Nanoseconds time;
  };

  void extend(Track& track, const Ray& ray, Nanoseconds time);
  void close(Track& track);

  bool remember_;
  double least_jitter_, jitter_;  // of one view against those before it, in radians
  double usual_range_ = 0;
  std::optional<Vec3> last_camera_;
  Nanoseconds now_ = 0;
  std::vector<Track> tracks_, next_tracks_;
  std::deque<Recent> recent_;
  PointArchive archive_;
  SourceSummary counts_{"terrain"};
};

}  // namespace dunlin::terrain
