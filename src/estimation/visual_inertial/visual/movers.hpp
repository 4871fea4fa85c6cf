// Tells the points that are on moving things. The filter's gates must allow for tracks that slide, so slow
// traffic passes them; and it all pulls one way. Over a longer baseline it leaves its epipolar line.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/geometry/transform.hpp"
#include "core/math/statistics.hpp"
#include "core/sensors/optics.hpp"
#include "core/sensors/sighting.hpp"
#include "estimation/visual_inertial/filter/storage.hpp"

namespace dunlin {

class Movers {
 public:
  void reserve(int points);
  struct Viewer {
    Transform pose;
    Optics optics;
    bool judged = false;  ///< if not, its sightings are passed over
  };

  /// After the frame's update. The `cameras` are by their numbers and in a steady frame, and `noise` is how
  /// many times its stated sigma a sighting is off.
  void judge(Nanoseconds time, std::span<const Viewer> cameras, const Sightings& sightings, double noise);

  /// Whether there are more of them than the gates can deal with.
  [[nodiscard]] bool common() const { return wary_s_ > 0; }
  /// Takes them to be common, for a while.
  void beware() { wary_s_ = kWarySeconds; }
  [[nodiscard]] bool moves(std::uint64_t id) const { return verdict(id) == Verdict::moves; }
  /// It has been watched for long enough to have shown any motion.
  [[nodiscard]] bool stands(std::uint64_t id) const { return verdict(id) == Verdict::stands; }

 private:
  static constexpr double kWarySeconds = 20;
  enum class Verdict { open, stands, moves };
  struct Point {
    std::uint64_t id = 0;
    Nanoseconds since = 0;  // of the view that later ones are held against
    Vec3 camera, first, direction;
    Verdict verdict = Verdict::open;
    bool fast = false;                        // too much so for a track that slides
    bool astray = false;                      // far from the plane of the others
    double miss = 0, miss_share = 0;          // of its epipolar line: in sigmas, and of its parallax
    double nearness = 0, nearness_sigma = 0;  // one over its range
    int viewer = 0;
  };

  static void compare(Point& point, const Vec3& camera, double view_variance);
  void find_strays();
  [[nodiscard]] Verdict verdict(std::uint64_t id) const;

  Roomy<Point> points_;
  Scratch<std::vector<Point>> next_;
  Scratch<std::vector<double>> misses_;
  RunningMean fast_share_{3};  // over seconds
  double wary_s_ = 0;
  std::optional<Nanoseconds> time_;
};

}  // namespace dunlin
