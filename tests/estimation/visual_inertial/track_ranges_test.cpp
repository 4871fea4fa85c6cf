#include "estimation/visual_inertial/visual/track_ranges.hpp"

#include "states.hpp"

namespace dunlin::test {
namespace {

// Five clones, `step` apart, of a camera that looks along z at `points` through a rolling shutter.
std::vector<SceneTrack> ranged_tracks(const std::vector<Vec3>& points, const Vec3& step,
                                      const Vec3& viewpoint) {
  constexpr int kClones = 5;
  FilterState state(kClones, 1);
  state.optics[kReadout] = 0.03;
  CloneWindow window(kClones);
  for (int slot = 0; slot < kClones; ++slot) {
    const CameraPose clone{
        {exp_rotation({0.01 * slot, -0.02 * slot, 0}), slot * step}, {0.2, -0.3, 0.1}, 10 * step};
    state.clones[slot] = clone;
    RigSightings seen;
    for (std::size_t id = 0; id < points.size(); ++id) {
      const double phase = id % 2 == 0 ? 0.4 : -0.3, delay = phase * state.optics[kReadout];
      const Vec3 point =
          (clone * Transform{exp_rotation(delay * clone.rate), delay * clone.velocity}).inverse() *
          points[id];
      seen.points.push_back({.id = id, .ray = point.head<2>() / point.z(), .row_phase = phase});
    }
    window.keep(slot, seen);
  }
  return range_tracks(state, window, viewpoint);
}

TEST(TrackRanges, AreThoseOfThePointsFromWhereTheCameraIsNow) {
  const std::vector<Vec3> points{{1, 0.5, 3}, {-2, 1, 8}, {30, -50, 400}};
  const Vec3 viewpoint(0.5, 0, 0.1);
  const std::vector<SceneTrack> tracks = ranged_tracks(points, {0.1, 0, 0.02}, viewpoint);
  ASSERT_EQ(tracks.size(), points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    EXPECT_LT((tracks[i].direction - (points[i] - viewpoint).normalized()).norm(), 1e-4);
    EXPECT_NEAR(tracks[i].inverse_range, 1 / (points[i] - viewpoint).norm(), 1e-4);
  }
}

TEST(TrackRanges, ACameraThatOnlyTurnsGivesNone) {
  EXPECT_TRUE(ranged_tracks({{1, 0.5, 3}}, Vec3::Zero(), Vec3::Zero()).empty());
}

}  // namespace
}  // namespace dunlin::test
