#include "sim/outdoor/sensors/landmarks.hpp"

#include <algorithm>

#include "core/sensors/camera_model.hpp"

namespace dunlin::sim {
namespace {

constexpr int kSpottedPlots = 8;  // each way from the one under the camera

class LandmarkSpotter final : public SimulatedSensor {
 public:
  LandmarkSpotter(const Scenario& scenario, const CameraCalibration& camera, const TrueFlight& flight,
                  const World& world, std::uint64_t seed)
      : spec_(scenario.landmarks),
        time_offset_s_(scenario.camera.time_offset_s),
        lens_(camera),
        body_T_camera_(to_transform(camera.body_T_camera)),
        flight_(flight),
        world_(world),
        ticker_(spec_.rate_hz, 1 / spec_.rate_hz, flight, 0.5 / spec_.rate_hz),
        layout_(seed, RandomStream::landmarks),
        noise_(layout_.at(-1)) {}

  std::optional<Measurement> next() override {
    while (seen_.empty()) {
      const std::optional<double> t = ticker_.next();
      if (!t) return std::nullopt;
      look(*t);
    }
    const LandmarkSighting sighting = seen_.back().second;
    seen_.pop_back();
    return sighting;
  }

 private:
  /// One stands somewhere in each square plot.
  [[nodiscard]] Vec3 landmark(std::int64_t north, std::int64_t east) const {
    Random random = layout_.at(north).at(east);
    const double x = random.uniform(), y = random.uniform();
    const Vec2 place = spec_.spacing * Vec2(static_cast<double>(north) + x, static_cast<double>(east) + y);
    return {place.x(), place.y(), world_.ground_down(place)};
  }

  void look(double t) {
    const Transform camera_T_world = (flight_.motion(t).world_T_body * body_T_camera_).inverse();
    const Vec3 plot = camera_T_world.inverse().position / spec_.spacing;
    for (int i = -kSpottedPlots; i <= kSpottedPlots; ++i) {
      for (int j = -kSpottedPlots; j <= kSpottedPlots; ++j) {
        const Vec3 point = landmark(std::llround(plot.x()) + i, std::llround(plot.y()) + j);
        std::optional<Vec2> pixel = lens_.project_point(camera_T_world * point);
        if (!pixel || !lens_.contains(*pixel += spec_.noise_px * noise_.normal2())) continue;
        if (noise_.chance(spec_.outliers)) pixel->x() = noise_.uniform(0, lens_.width() - 1);
        const Vec3 place = flight_.earth().to_geodetic(point);
        seen_.emplace_back((camera_T_world * point).norm(),
                           LandmarkSighting{stamp_at(t - time_offset_s_), place.x(), place.y(), place.z(),
                                            pixel->x(), pixel->y()});
      }
    }
    std::ranges::sort(seen_, {}, [](const auto& each) { return each.first; });
    seen_.resize(std::min<std::size_t>(seen_.size(), spec_.count));
  }

  LandmarkSpec spec_;
  double time_offset_s_;
  CameraModel lens_;
  Transform body_T_camera_;
  const TrueFlight& flight_;
  const World& world_;
  Ticker ticker_;
  Random layout_, noise_;
  std::vector<std::pair<double, LandmarkSighting>> seen_;  // with their ranges
};

}  // namespace

std::unique_ptr<SimulatedSensor> make_landmark_spotter(const Scenario& scenario,
                                                       const CameraCalibration& camera,
                                                       const TrueFlight& flight, const World& world,
                                                       std::uint64_t seed) {
  return std::make_unique<LandmarkSpotter>(scenario, camera, flight, world, seed);
}

}  // namespace dunlin::sim
