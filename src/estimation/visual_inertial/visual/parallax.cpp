#include "estimation/visual_inertial/visual/parallax.hpp"

#include "core/math/statistics.hpp"

namespace dunlin {

Parallax parallax(const Sightings& before, const Sightings& now, const Mat3& now_R_before, double share,
                  std::vector<double>& scratch, std::optional<int> camera) {
  scratch.clear();
  for_each_shared(before, now, [&](const Sighting& a, const Sighting& b) {
    if (camera && (a.camera != camera || b.camera != camera)) return;
    scratch.push_back((now_R_before * lift(a.ray).normalized() - lift(b.ray).normalized()).squaredNorm());
  });
  return {static_cast<int>(scratch.size()), std::sqrt(quantile(scratch, share))};
}

Mat3 apparent_turn(const Sightings& before, const Sightings& now) {
  constexpr int kRounds = 3;
  Mat3 now_R_before = Mat3::Identity();
  std::vector<double> scratch;
  for (int round = 0; round < kRounds; ++round) {
    const double typical = square(2 * parallax(before, now, now_R_before, 0.5, scratch).angle) + 1e-12;
    Mat3 sum = 1e-9 * now_R_before;
    for_each_shared(before, now, [&](const Sighting& a, const Sighting& b) {
      const Vec3 from = lift(a.ray).normalized(), to = lift(b.ray).normalized();
      sum += to * from.transpose() / (1 + (now_R_before * from - to).squaredNorm() / typical);
    });
    now_R_before = nearest_rotation(sum);
  }
  return now_R_before;
}

}  // namespace dunlin
