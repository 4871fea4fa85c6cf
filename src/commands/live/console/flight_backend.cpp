#include "commands/live/console/flight_backend.hpp"

#include <fmt/core.h>

#include "commands/live/console/sight_line.hpp"
#include "core/geodesy/world_frame.hpp"
#include "core/geometry/transform.hpp"
#include "core/sensors/camera_model.hpp"
#include "core/site_map/checks.hpp"
#include "guidance/commander/zones.hpp"

namespace dunlin::live {

namespace ask = console::ask;

namespace {

console::AutopilotView autopilot_view(const autopilot::VehicleStatus& vehicle) {
  if (!vehicle.heard) return {};
  return {vehicle.name(),   vehicle.armed,        vehicle.following, std::string(vehicle.mode_name().view()),
          vehicle.failsafe, landed_state(vehicle)};
}

}  // namespace

console::Snapshot FlightBackend::snapshot() const {
  const LinkStatus link_status = shared_.link_status.get();
  const Summary summary = shared_.progress.get().summary;
  const std::optional<PublishedState> estimate = shared_.estimate.get();
  const std::optional<Nanoseconds> start = shared_.start.get();
  const std::deque<Event> events = shared_.recent_events.get();
  MapOverlay overlay = shared_.overlay.get();
  PlacesStatus places = shared_.places.get();
  console::Snapshot snapshot{
      .start = start.value_or(0),
      .now = shared_.clock.now().value_or(0),
      .state = estimate ? std::optional(estimate->state) : std::nullopt,
      .waiting_for = !estimate && link_status.imu_rate_hz > 0 && !summary.waiting_for.empty()
                         ? summary.waiting_for
                         : link_status.withheld,
      .origin = summary.origin,
      .path = std::move(overlay.path),
      .sources = health_of(shared_, equipment_),
      .autopilot = autopilot_view(link_status.vehicle),
      .preflight = shared_.preflight.get(),
      .guidance = shared_.guidance.get(),
      .calibration = shared_.calibration.get(),
      .objects = std::move(overlay.objects),
      .places = {std::move(places.marks.saved),
                 std::move(places.marks.added),
                 {overlay.recognised.begin(), overlay.recognised.end()},
                 places.unseen ? std::optional(!places.leaves_ground) : std::nullopt,
                 places.home},
      .events = {events.begin(), events.end()}};
  // Those from before there was a clock.
  for (Event& event : snapshot.events) event.time = std::max(event.time, snapshot.start);
  for (const TagSighting& tag : shared_.tags.get().tags) snapshot.tags_in_view.push_back(tag.id);
  return snapshot;
}

std::string FlightBackend::change_zones(const console::Request& request) {
  constexpr std::size_t kMostZones = 50;
  std::string refusal;
  shared_.zones.edit([&](std::vector<Prism>& zones) {
    if (const auto* added = std::get_if<ask::AddZone>(&request)) {
      commander::check_new_zone(zones, added->zone);
      if (zones.size() == kMostZones)
        refusal = fmt::format("There are {} zones already. Remove one.", kMostZones);
      if (refusal.empty()) zones.push_back(added->zone);
    }
    const auto* removed = std::get_if<ask::RemoveZone>(&request);
    if (removed && std::erase_if(zones, [&](const Prism& zone) { return zone.name == removed->name; }) == 0)
      refusal = "There is no zone of that name.";
  });
  return refusal;
}

// Whether there is a route takes longer to find, and is told in an event.
std::string FlightBackend::objection_to_goal(const Vector3& goal) const {
  site_map::check_point("goal", goal);
  const std::string where = solids_.value().buried(to_vec(goal), 1e-3);
  return where.empty() ? commander::zone_refusal(shared_.zones.get(), to_vec(goal)) : "the goal is " + where;
}

std::string FlightBackend::objection(const console::Request& request) const {
  const std::optional<console::GuidanceView> guidance = shared_.guidance.get();
  if (!guidance) return "dunlin steers only in a site. Give it a site map.";
  if (std::holds_alternative<ask::AddZone>(request) || std::holds_alternative<ask::RemoveZone>(request))
    return "";
  if (const auto* mode = std::get_if<ask::SetRouting>(&request))
    return mode->routing != Routing::sensing || guidance->senses ? ""
                                                                 : "Routing by sensing needs a depth camera.";
  if (const auto* mode = std::get_if<ask::SetFacing>(&request))
    return mode->facing != Facing::tags || equipment_.camera ? "" : "Facing the tags needs a camera.";

  if (!guidance->enabled) return "Setpoints are off. Set autopilot.setpoints to let dunlin steer.";
  const LinkStatus link_status = shared_.link_status.get();
  if (link_status.silenced && std::holds_alternative<ask::Hold>(request)) return "";
  if (!link_status.vehicle.following)
    return "The pilot has the vehicle. It must be armed, and in offboard or guided mode.";
  if (std::holds_alternative<ask::Hold>(request)) return "";
  const bool flying = guidance->control == Control::flying;
  if (std::holds_alternative<ask::TakeOff>(request))
    return flying || link_status.vehicle.landed == mavlink::kInAir ? "It is in the air already." : "";
  if (!flying) return "dunlin is not flying it. Take off first.";
  if (const auto* trip = std::get_if<ask::GoTo>(&request)) return objection_to_goal(trip->goal.position);
  return std::holds_alternative<ask::ReturnAndLand>(request) && guidance->home
             ? commander::zone_refusal(shared_.zones.get(), to_vec(guidance->home->position))
             : "";
}

std::string FlightBackend::tell_preflight(const console::Request& request) {
  const autopilot::VehicleStatus vehicle = shared_.link_status.get().vehicle;
  if (!vehicle.heard) return "No autopilot is heard.";
  if (vehicle.armed) return "The vehicle is armed. Disarm it first.";
  const auto* changes = std::get_if<ask::SetParameters>(&request);
  if (changes != nullptr && changes->key != shared_.preflight.get().changes_key())
    return "Those are no longer the changes that it needs. Look at the check again.";
  shared_.preflight_requests.push(request);
  return "";
}

std::string FlightBackend::obey(const console::Request& request) {
  if (const auto* pixel = std::get_if<ask::Locate>(&request)) return locate(*pixel);
  if (std::holds_alternative<ask::SetParameters>(request) || std::holds_alternative<ask::CheckAgain>(request))
    return tell_preflight(request);
  try {
    if (std::string reason = objection(request); !reason.empty()) return reason;
    if (std::string reason = change_zones(request); !reason.empty()) return reason;
  } catch (const InputError& error) {
    return error.what();
  }
  if (std::holds_alternative<ask::Hold>(request)) shared_.resume = true;
  shared_.requests.push(request);
  return "";
}

std::string FlightBackend::locate(const ask::Locate& pixel) {
  constexpr Nanoseconds kOldest = 4'000'000'000, kSameMoment = 150'000'000;
  constexpr double kAimSigma = radians(1);
  if (!equipment_.camera) return "There is no camera.";
  const CameraModel lens(*equipment_.camera);
  const std::optional<Vec2> ray =
      lens.contains({pixel.u, pixel.v}) ? lens.unproject({pixel.u, pixel.v}) : std::nullopt;
  if (!ray) return "That pixel is outside the picture.";
  const std::deque<State> states = shared_.recent_states.get();
  const auto gap = [&](const State& state) { return std::abs(state.time - pixel.time); };
  if (states.empty() || pixel.time < states.back().time - kOldest ||
      pixel.time > states.back().time + kOldest)
    return "There is no pose for that picture: it is too old, or tracking has not started.";
  const State state = std::ranges::min(states, {}, gap);
  if (gap(state) > kSameMoment || state.tracking == Tracking::lost)
    return "Tracking was lost when that picture was taken.";
  const std::string name = fmt::format("pixel {}", ++pixels_);
  if (!equipment_.site) return shared_.inbox.add(Detections{pixel.time, {{name, pixel.u, pixel.v}}}), "";

  const Site& site = *equipment_.site;
  const Transform site_T_camera =
      to_transform(state.world_T_body) * to_transform(equipment_.camera->body_T_camera);
  const Vec3 direction = site_T_camera.rotation * Vec3(ray->x(), ray->y(), 1).normalized();
  const double length = length_of_sight(site, shared_.voxels.get(), site_T_camera.position, direction);
  const Vec3 point = site_T_camera.position + length * direction;
  console::LocatedObject found{name, to_array(point),
                               std::hypot(to_vec(state.position_sigma).norm(), kAimSigma * length)};
  if (site.origin)
    found.place = WorldFrame(*site.origin).place_of(yaw_rotation(radians(site.heading_deg)) * point);
  if (found.place && !site.origin_has_height) found.place->height = NAN;
  shared_.overlay.edit([&](MapOverlay& overlay) { overlay.add(found); });
  return "";
}

}  // namespace dunlin::live
