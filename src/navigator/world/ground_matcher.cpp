#include "navigator/world/ground_matcher.hpp"

namespace dunlin {
namespace {

// Views in quick succession show much the same ground, so once the map is locked on fewer will do.
constexpr Nanoseconds kLookSpacing = 970'000'000, kLockedSpacing = 1'470'000'000;

}  // namespace

GroundMatcher::GroundMatcher(const CameraCalibration& camera, const Map& map, const Settings& settings)
    : background_(settings.get("ground.background") != 0),
      map_due_(map.orthophoto ? INT64_MIN : INT64_MAX),
      places_due_(INT64_MAX),
      rectifier_(camera),
      locator_(map) {
  if (settings.get("ground.loops") != 0 || map.places)
    places_due_ = recognisers_.emplace(camera, map.places.get()).due();
}

void GroundMatcher::offer(const StampedImage& picture, Nanoseconds done) {
  const bool awaited = held_ && *held_ > done;
  if (picture.image.pixels.empty() || looking_.valid() || awaited ||
      picture.time < std::min(map_due_, places_due_))
    return;
  picture_ = picture;
  held_ = picture.time;
}

void GroundMatcher::look(Scene scene, Task task) {
  if (wants_map())
    map_due_ = *held_ + (task.expectation && task.expectation->locked ? kLockedSpacing : kLookSpacing);
  held_.reset();
  looking_ =
      std::async(background_ ? std::launch::async : std::launch::deferred,
                 [this, seen = std::move(scene), asked = std::move(task)] { return examine(seen, asked); });
}

bool GroundMatcher::busy() const {
  return looking_.wait_for(std::chrono::seconds(0)) == std::future_status::timeout;
}

bool GroundMatcher::admit(bool wait) {
  if (!looking_.valid() || admitted_ || (!wait && busy())) return false;
  return admitted_ = true;
}

std::optional<GroundMatcher::Findings> GroundMatcher::collect(bool wait) {
  if (!looking_.valid() || !(wait || admitted_ || (!holding_ && !busy()))) return std::nullopt;
  admitted_ = false;
  Findings findings = looking_.get();
  if (recognisers_) places_due_ = recognisers_->due();
  return findings;
}

std::optional<map_matching::MapFinding> GroundMatcher::match_map(const Scene& scene, const Task& task) {
  const std::optional<double> depth = map_matching::usual_depth(scene.points);
  if (!depth) return std::nullopt;
  const std::optional<map_matching::Surface> surface =
      map_matching::Surface::fit(scene.points, *depth, locator_.relief(*task.expectation, *depth));
  const std::optional<map_matching::GroundPatch> patch =
      surface ? rectifier_.rectify(picture_.frame(), scene, *surface) : std::nullopt;
  if (!patch) return std::nullopt;
  return locator_.locate(*patch, task.viewpoint, *task.expectation);
}

GroundMatcher::Findings GroundMatcher::examine(const Scene& scene, const Task& task) {
  Findings findings;
  if (task.expectation) findings.map = match_map(scene, task);
  findings.trouble = locator_.trouble();
  if (task.places) findings.places = recognisers_->look(picture_.frame(), scene, *task.places);
  return findings;
}

}  // namespace dunlin
