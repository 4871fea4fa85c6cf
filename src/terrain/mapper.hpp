// Turns tracks into points on the ground, in the local frame. Nothing flows back to the odometry: points that
// began on an assumed surface would drag its height.
#pragma once

#include "sensors/sighting.hpp"
#include "terrain/archive.hpp"
#include "terrain/plane.hpp"

namespace dunlin::terrain {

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
  void add(Nanoseconds time, const Vec3& camera, std::span<const View> views);
  void finish();

  /// The ground where a ray meets it. Nothing if no point is within `reach` of there, as a share of the
  /// range.
  [[nodiscard]] std::optional<Plane> ground_along(const Ray& ray, double reach = 0.25) const;
  /// How far down most of the recent points are.
  [[nodiscard]] std::optional<double> usual_down() const;

  [[nodiscard]] const Archive& archive() const { return archive_; }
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
  [[nodiscard]] std::vector<Spot> firm_spots() const;
  void add_young_spots(const Plane* ground, const Ray& ray, std::vector<Spot>& spots) const;

  bool remember_;
  double least_jitter_, jitter_;  // of one view against those before it, in radians
  double usual_range_ = 0;
  std::optional<Vec3> last_camera_;
  Nanoseconds now_ = 0;
  std::vector<Track> tracks_, next_tracks_;
  std::deque<Recent> recent_;
  Archive archive_;
  SourceSummary counts_{"terrain"};
};

}  // namespace dunlin::terrain
