#include "mapping/objects/object_locator.hpp"

#include <algorithm>

#include "mapping/objects/foot.hpp"

namespace dunlin::objects {
namespace {

constexpr double kLastingPx = 0.5;  // the lens's calibration, and the detector's habits

}  // namespace

std::variant<ObjectLocator::Placed, const char*> ObjectLocator::place(const Detection& detection,
                                                                      const Setting& setting,
                                                                      terrain::TerrainView& mapped) {
  const auto& [head, exposure, vantage, mapper] = setting;
  const CameraModel& lens = head.lens();
  const std::variant<Foot, const char*> standing = foot_of(detection, lens, exposure.camera.rotation);
  if (const auto* refusal = std::get_if<const char*>(&standing)) return *refusal;
  const Foot& foot = std::get<Foot>(standing);
  const terrain::Ray ray = exposure.ray(foot.ray, lens.row_phase(foot.pixel.y()));
  if (ray.direction.z() <= 0) return "it is above the horizon";
  const std::optional<Grounds::Found> found = grounds_.along(ray, vantage, mapped);
  if (!found) {
    return "its line of sight meets no ground whose height is known: none is mapped there, and no elevation "
           "model covers it";
  }

  const double pixel_angle = 1 / lens.focal_length();
  // A mapped surface is fitted anew for each frame; the others are wrong in the same way every time.
  Ground changing = found->ground;
  changing.plane.covariance *= found->source == GroundSource::terrain ? 0.25 : 0.01;
  const std::optional<Located> own = locate(
      {ray, std::hypot(jitter_px(detection, roster_.pixel_noise()) * pixel_angle, head.jitter())}, changing);

  const LineOfSight sight{ray, std::hypot(std::hypot(kLastingPx, foot.sigma_px) * pixel_angle, head.bias()),
                          *found};
  const std::optional<Located> lasting = sight.lasting(vantage);
  if (!own || !lasting) return "its line of sight only grazes the ground, so its range is not known";
  return Placed{*own, lasting->covariance, sight};
}

void ObjectLocator::add(const Detections& detections, Nanoseconds time, const Setting& setting, Output& out) {
  if (detections.time < last_stamp_) return refuse(detections, "it came after those of a later frame", out);
  last_stamp_ = detections.time;
  last_time_ = std::max(last_time_, time);

  terrain::TerrainView mapped(setting.mapper);
  std::vector<ObjectTracker::Seen> seen;
  std::vector<std::pair<const Detection*, Placed>> placed;
  for (const Detection& detection : detections.items) {
    const bool repeat = !detection.id.empty() &&
                        std::ranges::find(seen, detection.id, &ObjectTracker::Seen::id) != seen.end();
    const std::variant<Placed, const char*> result =
        repeat ? "another detection in the same frame has its id" : place(detection, setting, mapped);
    if (const auto* good = std::get_if<Placed>(&result)) {
      seen.push_back({detection.id, good->located});
      placed.emplace_back(&detection, *good);
    } else {
      out.events.push_back(tally_.refuse(detections.time, detection, std::get<const char*>(result)));
    }
  }

  const std::vector<const ObjectTracker::Track*> tracks = roster_.add(last_time_, seen, out.events);
  const terrain::Vantage& vantage = setting.vantage;
  const std::optional<WorldFrame> world = world_of(vantage);
  for (std::size_t i = 0; i < tracks.size(); ++i) {
    const auto& [detection, measured] = placed[i];
    const MotionModels& models = tracks[i]->models;
    const auto [position, covariance] = models.place();
    ObjectState local{.time = detections.time,
                      .id = tracks[i]->id,
                      .u = detection->u,
                      .v = detection->v,
                      .position = to_array(position),
                      .velocity = to_array(models.velocity()),
                      .confirmed = tracks[i]->confirmed,
                      .motion = models.motion(),
                      .ground = measured.sight.found.source};
    Mat3::Map(local.covariance.data()) = covariance;
    if (remember_) history_.add(vantage, local, measured.sight);
    Mat3::Map(local.covariance.data()) += measured.lasting;
    out.objects.push_back(to_world(local, vantage, world));
    tally_.count(local.ground);
  }
}

void ObjectLocator::refuse(const Detections& detections, std::string_view reason, Output& out) {
  for (const Detection& detection : detections.items)
    out.events.push_back(tally_.refuse(detections.time, detection, reason));
}

}  // namespace dunlin::objects
