#include "live/desk/health.hpp"

#include <fmt/core.h>

#include "geometry/time.hpp"

namespace dunlin::live {
namespace {

using console::Health;
using console::Source;

void append_count(std::string& text, std::int64_t count, const char* what) {
  if (count > 0) text += fmt::format(", {} {}", count, what);
}

class Examiner {
 public:
  explicit Examiner(const Board& board)
      : board_(board),
        now_(board.clock.now().value_or(0)),
        liaison_(board.liaison.get()),
        progress_(board.progress.get()),
        estimate_(board.estimate.get()) {}

  [[nodiscard]] Source autopilot() const {
    return {"autopilot", liaison_.vehicle.heard ? Health::good : Health::bad, liaison_.detail};
  }

  [[nodiscard]] Source imu() const {
    constexpr double kSlowest = 80;
    if (liaison_.imu_rate_hz == 0) return {"imu", Health::bad, "no samples are coming"};
    Source source{"imu", liaison_.imu_rate_hz < kSlowest ? Health::doubtful : Health::good,
                  fmt::format("{:.0f} Hz", liaison_.imu_rate_hz)};
    append_count(source.detail, board_.inbox.dropped_samples(), "dropped");
    return source;
  }

  [[nodiscard]] Source eye(const char* name, Role role, bool triggered) const {
    const Eyesight sight = board_.eyesight[static_cast<int>(role)].get();
    if (!sight.trouble.empty()) return {name, Health::bad, sight.trouble};
    Source source{name, Health::good, fmt::format("{:.0f} Hz", sight.rate_hz)};
    append_count(source.detail, sight.lost + (role == Role::main ? progress_.dropped_frames : 0), "dropped");
    append_count(source.detail, sight.unpaired, "with no trigger");
    if (triggered && 2 * sight.unpaired > sight.frames) source.health = Health::doubtful;
    if (role == Role::main && estimate_ && estimate_->state.tracking != Tracking::good) {
      source.health = estimate_->state.tracking == Tracking::lost ? Health::bad : Health::doubtful;
      source.detail += ", too few points are followed";
    }
    if (role == Role::second && !board_.sectors.get().fresh_at(now_))
      source = {name, Health::bad, "its frames are not taken within 10 ms of the first camera's"};
    return source;
  }

  [[nodiscard]] Source gnss() const {
    if (!liaison_.last_fix) return {"gnss", Health::absent, "no fix has come"};
    if (silent(liaison_.last_fix))
      return {"gnss", Health::bad, fmt::format("no fix for {:.0f} s", to_seconds(now_ - *liaison_.last_fix))};
    const GnssTrust trust = estimate_ ? estimate_->state.gnss : GnssTrust::none;
    if (trust == GnssTrust::rejected) return {"gnss", Health::bad, "rejected"};
    if (trust != GnssTrust::trusted || !estimate_)
      return {"gnss", Health::doubtful, trust == GnssTrust::suspect ? "suspect" : "not used yet"};
    const std::optional<double>& drag = estimate_->state.detectable_drag;
    return {"gnss", Health::good,
            drag ? fmt::format("trusted; a drag of {:.1f} m/s would be caught", *drag)
                 : "trusted; a slow drag would not be caught"};
  }

  [[nodiscard]] Source tags() const {
    const TagSightings seen = board_.tags.get();
    const std::size_t count = silent(seen.time) ? 0 : seen.tags.size();
    return {"tags", count > 0 ? Health::good : Health::doubtful,
            fmt::format("{} in view{}", count, fate_of("tags"))};
  }

  void add_aids(std::vector<Source>& sources) const {
    for (const auto& [name, last] : {std::pair("barometer", liaison_.last_pressure),
                                     {"airspeed", liaison_.last_airspeed},
                                     {"velocity", liaison_.last_velocity}}) {
      if (last)
        sources.push_back({name, silent(last) ? Health::bad : Health::good,
                           (silent(last) ? "silent" : "heard") + fate_of(name)});
    }
    for (const SourceSummary& counts : progress_.summary.sources) {
      if (counts.name == "map" || counts.name == "loops")
        sources.push_back({counts.name, counts.fused > 0 ? Health::good : Health::doubtful,
                           fate_of(counts.name).substr(2)});
    }
    if (progress_.refused > 0)
      sources.push_back({"input", Health::doubtful,
                         fmt::format("{} refused: {}", progress_.refused, progress_.last_refusal)});
  }

  [[nodiscard]] Source recording() const {
    if (!board_.recording) return {"recording", Health::absent, "off"};
    const recorder::Status status = board_.recorder->status();
    if (!status.stopped.empty()) return {"recording", Health::bad, status.stopped};
    Source source{"recording", status.dropped > 0 ? Health::doubtful : Health::good,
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

  const Board& board_;
  Nanoseconds now_;
  Liaison liaison_;
  Progress progress_;
  std::optional<Estimate> estimate_;
};

}  // namespace

std::vector<Source> health_of(const Board& board, const Fittings& fittings) {
  const Examiner examiner(board);
  std::vector<Source> sources{examiner.autopilot(), examiner.imu(),
                              fittings.camera ? examiner.eye("camera", Role::main, fittings.triggered)
                                              : Source{"camera", Health::absent, "none"},
                              fittings.site ? examiner.tags() : examiner.gnss()};
  if (fittings.second) sources.push_back(examiner.eye("stereo", Role::second, fittings.triggered));
  if (fittings.depth) sources.push_back(examiner.eye("depth", Role::depth, false));
  if (fittings.site && !fittings.depth && !fittings.second)
    sources.push_back({"depth", Health::doubtful, "none, so only what is on the site map is avoided"});
  examiner.add_aids(sources);
  if (fittings.fleet != nullptr) {
    const exchange::Status status = fittings.fleet->status();
    sources.push_back({"fleet", status.well ? Health::good : Health::doubtful, status.detail});
  }
  sources.push_back(examiner.recording());
  return sources;
}

}  // namespace dunlin::live
