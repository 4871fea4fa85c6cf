#include "commands/live/console/health.hpp"

#include <fmt/core.h>

#include "commands/live/senders/global_position_sender.hpp"
#include "core/geometry/time.hpp"

namespace dunlin::live {
namespace {

using console::HealthView;
using console::SourceView;

void append_count(std::string& text, std::int64_t count, const char* what) {
  if (count > 0) text += fmt::format(", {} {}", count, what);
}

class Examiner {
 public:
  explicit Examiner(const SharedState& shared)
      : shared_(shared),
        now_(shared.clock.now().value_or(0)),
        link_status_(shared.link_status.get()),
        progress_(shared.progress.get()),
        estimate_(shared.estimate.get()) {}

  [[nodiscard]] SourceView autopilot() const {
    return {"autopilot", link_status_.vehicle.heard ? HealthView::good : HealthView::bad,
            std::string(link_status_.detail.view())};
  }

  [[nodiscard]] SourceView motion() const {
    if (!estimate_) return {"motion", HealthView::absent, "tracking has not started"};
    if (estimate_->state.tracking == Tracking::lost) return {"motion", HealthView::bad, "tracking is lost"};
    switch (estimate_->state.motion) {
      case MotionSource::camera:
        return {"motion", HealthView::good, "from the camera"};
      case MotionSource::gnss:
        return {"motion", HealthView::doubtful, "from GNSS, so no odometry is sent"};
      case MotionSource::other:
        break;
    }
    return {"motion", HealthView::doubtful, "from neither the camera nor GNSS"};
  }

  [[nodiscard]] SourceView position() const {
    const std::string_view withheld = link_status_.position_withheld;
    if (!withheld.empty())
      return {"position", withheld == GlobalPositionSender::kNoNorth ? HealthView::bad : HealthView::absent,
              std::string(withheld)};
    if (estimate_ && !estimate_->state.north_known)
      return {"position", HealthView::doubtful, "sent only while GNSS is trusted, since north is not known"};
    return {"position", HealthView::good, "latitude and longitude are sent"};
  }

  [[nodiscard]] SourceView imu() const {
    constexpr double kSlowest = 80;
    if (link_status_.imu_rate_hz == 0) return {"imu", HealthView::bad, "no samples are coming"};
    SourceView source{"imu", link_status_.imu_rate_hz < kSlowest ? HealthView::doubtful : HealthView::good,
                      fmt::format("{:.0f} Hz", link_status_.imu_rate_hz)};
    append_count(source.detail, shared_.inbox.dropped_samples() + shared_.samples.dropped(), "dropped");
    return source;
  }

  [[nodiscard]] SourceView eye(const std::string& name, Role role, bool triggered, int number = 0) const {
    const CameraStatus sight = (role == Role::tags ? shared_.tag_camera_status[number]
                                                   : shared_.camera_status[static_cast<int>(role)])
                                   .get();
    if (!sight.trouble.empty()) return {name, HealthView::bad, sight.trouble};
    SourceView source{name, HealthView::good, fmt::format("{:.0f} Hz", sight.rate_hz)};
    append_count(source.detail, sight.lost + (role == Role::main ? progress_.dropped_frames : 0), "dropped");
    append_count(source.detail, sight.unpaired, "with no trigger");
    if (triggered && 2 * sight.unpaired > sight.frames) source.health = HealthView::doubtful;
    if (role == Role::main && estimate_ && estimate_->state.tracking != Tracking::good) {
      source.health = estimate_->state.tracking == Tracking::lost ? HealthView::bad : HealthView::doubtful;
      source.detail += ", too few points are followed";
    }
    if (role == Role::second && !shared_.sectors.get().fresh_at(now_))
      source = {name, HealthView::bad, "its frames are not taken within 10 ms of the first camera's"};
    return source;
  }

  [[nodiscard]] SourceView gnss() const {
    if (!link_status_.last_fix) return {"gnss", HealthView::absent, "no fix has come"};
    if (silent(link_status_.last_fix))
      return {"gnss", HealthView::bad,
              fmt::format("no fix for {:.0f} s", to_seconds(now_ - *link_status_.last_fix))};
    const GnssTrust trust = estimate_ ? estimate_->state.gnss : GnssTrust::none;
    if (trust == GnssTrust::rejected) return {"gnss", HealthView::bad, "rejected"};
    if (trust != GnssTrust::trusted || !estimate_)
      return {"gnss", HealthView::doubtful, trust == GnssTrust::suspect ? "suspect" : "not used yet"};
    const std::optional<double>& drag = estimate_->state.detectable_drag;
    return {"gnss", HealthView::good,
            drag ? fmt::format("trusted; a drag of {:.1f} m/s would be caught", *drag)
                 : "trusted; a slow drag would not be caught"};
  }

  [[nodiscard]] SourceView tags() const {
    const TagSightings seen = shared_.tags.get();
    const std::size_t count = silent(seen.time) ? 0 : seen.tags.size();
    return {"tags", count > 0 ? HealthView::good : HealthView::doubtful,
            fmt::format("{} in view{}", count, fate_of("tags"))};
  }

  void add_aids(std::vector<SourceView>& sources) const {
    const auto add = [&](std::string_view name, std::optional<Nanoseconds> last) {
      if (last)
        sources.push_back({std::string(name), silent(last) ? HealthView::bad : HealthView::good,
                           (silent(last) ? "silent" : "heard") + fate_of(name)});
    };
    for (std::size_t row = 0; row < kSensorSpecs.size(); ++row)
      add(kSensorSpecs[row].source, link_status_.last_sample[row]);
    add("velocity", link_status_.last_velocity);
    for (const SourceSummary& counts : progress_.summary.sources) {
      if (counts.name == "map" || counts.name == "loops")
        sources.push_back({counts.name, counts.fused > 0 ? HealthView::good : HealthView::doubtful,
                           fate_of(counts.name).substr(2)});
    }
    if (const std::int64_t count = shared_.out_of_order; count > 0)
      sources.push_back(
          {"stamps", HealthView::good, fmt::format("{} repeated or out of order, and dropped", count)});
    if (progress_.refused > 0)
      sources.push_back({"input", HealthView::doubtful,
                         fmt::format("{} refused: {}", progress_.refused, progress_.last_refusal)});
  }

  void add_places(std::vector<SourceView>& sources) const {
    const PlacesStatus places = shared_.places.get();
    const MapTally& tally = places.tally;
    if (tally.given + tally.added == 0) return;
    SourceView& map =
        sources.emplace_back(SourceView{"places", HealthView::good, describe(tally) + " remembered"});
    if (places.in_map) {
      map.detail = "in the map: " + describe(tally);
    } else if (tally.given > 0) {
      map.health = HealthView::doubtful;
      map.detail = fmt::format("not found among the map's {}; {} of its own", tally.given, tally.added);
    }
    if (places.unwritable) map = {"places", HealthView::bad, "the map could not be saved"};
    if (!places.unseen) return;
    sources.push_back({"way home", places.leaves_ground ? HealthView::doubtful : HealthView::good,
                       places.leaves_ground
                           ? fmt::format("leaves the remembered ground for {:.0f} m", *places.unseen)
                           : "over remembered ground"});
  }

  [[nodiscard]] SourceView recording() const {
    if (!shared_.recording) return {"recording", HealthView::absent, "off"};
    const recorder::RecorderStatus status = shared_.recorder->status();
    if (!status.stopped.empty()) return {"recording", HealthView::bad, status.stopped};
    SourceView source{"recording", status.dropped > 0 ? HealthView::doubtful : HealthView::good,
                      fmt::format("{:.0f} MB", 1e-6 * static_cast<double>(status.bytes))};
    append_count(source.detail, status.dropped, "dropped");
    return source;
  }

 private:
  [[nodiscard]] bool silent(std::optional<Nanoseconds> last) const {
    return !last || to_seconds(now_ - *last) > 2;
  }

  [[nodiscard]] std::string fate_of(std::string_view name) const {
    const auto counts = std::ranges::find(progress_.summary.sources, name, &SourceSummary::name);
    return counts == progress_.summary.sources.end()
               ? ""
               : fmt::format(", {} used, {} refused", counts->fused, counts->rejected);
  }

  const SharedState& shared_;
  Nanoseconds now_;
  LinkStatus link_status_;
  NavigatorStatus progress_;
  std::optional<PublishedState> estimate_;
};

}  // namespace

std::vector<SourceView> health_of(const SharedState& shared, const Equipment& equipment) {
  const Examiner examiner(shared);
  std::vector<SourceView> sources{examiner.autopilot(), examiner.imu(),
                                  equipment.camera ? examiner.eye("camera", Role::main, equipment.triggered)
                                                   : SourceView{"camera", HealthView::absent, "none"}};
  // With no tags, the line for places says what holds the position.
  if (!equipment.site || !equipment.site->markers.empty())
    sources.push_back(equipment.site ? examiner.tags() : examiner.gnss());
  if (equipment.second) sources.push_back(examiner.eye("stereo", Role::second, equipment.triggered));
  for (int i = 1; i <= equipment.further_cameras + equipment.tag_cameras; ++i) {
    const int number = i + (equipment.second ? 1 : 0);
    const char* name = i <= equipment.further_cameras ? "camera" : "tag camera";
    sources.push_back(examiner.eye(fmt::format("{} {}", name, number), Role::tags, false, number));
  }
  if (equipment.depth) sources.push_back(examiner.eye("depth", Role::depth, false));
  if (equipment.site && !equipment.depth && !equipment.second)
    sources.push_back({"depth", HealthView::doubtful, "none, so only what is on the site map is avoided"});
  if (equipment.site && equipment.site->origin) sources.push_back(examiner.gnss());
  sources.push_back(examiner.motion());
  if (!equipment.site || equipment.site->origin) sources.push_back(examiner.position());
  examiner.add_places(sources);
  examiner.add_aids(sources);
  if (equipment.fleet != nullptr) {
    const fleet_link::FleetLinkStatus status = equipment.fleet->status();
    sources.push_back({"fleet", status.well ? HealthView::good : HealthView::doubtful, status.detail});
  }
  sources.push_back(examiner.recording());
  return sources;
}

}  // namespace dunlin::live
