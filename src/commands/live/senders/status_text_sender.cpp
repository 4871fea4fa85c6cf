#include "commands/live/senders/status_text_sender.hpp"

#include <algorithm>

#include "core/geometry/time.hpp"

namespace dunlin::live {
namespace {

constexpr mavlink::u8 kCritical = 2, kWarning = 4, kNotice = 5;
constexpr double kRepeatSeconds = 10;

struct Tiding {
  std::string_view event;
  mavlink::u8 severity;
  double quiet_s = 0;  // before it is told again
};

constexpr Tiding kTidings[] = {{"gnss_rejected", kCritical},
                               {"tracking_lost", kCritical},
                               {"handed_back", kCritical},
                               {"landing_commanded", kCritical},
                               {"camera_lost", kCritical},
                               {"restarted", kCritical},
                               {"fault", kCritical, kRepeatSeconds},
                               {"position_withheld", kCritical},
                               {"fallback_refused", kCritical},
                               {"fallback_barred", kWarning},
                               {"fallback_allowed", kNotice},
                               {"handed_over", kWarning},
                               {"gnss_suspect", kWarning},
                               {"gnss_lost", kWarning},
                               {"tracking_degraded", kWarning, kRepeatSeconds},
                               {"tag_rejected", kWarning, kRepeatSeconds},
                               {"tags_lost", kWarning, kRepeatSeconds},
                               {"recording_stopped", kWarning},
                               {"no_depth", kWarning},
                               {"odometry_contradicted", kWarning, kRepeatSeconds},
                               {"way_home_unseen", kWarning},
                               {"not_in_map", kWarning, kRepeatSeconds},
                               {"map_not_saved", kWarning},
                               {"position_held", kWarning, kRepeatSeconds},
                               {"way_home_seen", kNotice},
                               {"in_map", kNotice, kRepeatSeconds},
                               {"map_saved", kNotice},
                               {"started", kNotice},
                               {"gnss_trusted", kNotice},
                               {"tracking_recovered", kNotice},
                               {"camera_recovered", kNotice}};

}  // namespace

std::optional<StatusLine> StatusTextSender::tell(const Event& event) {
  constexpr std::size_t kLongest = 149;  // three pieces
  const auto* tiding = std::ranges::find(kTidings, event.name, &Tiding::event);
  if (tiding == std::end(kTidings)) return std::nullopt;
  const auto [last, first] = told_at_.try_emplace(event.name);
  if (!first && to_seconds(host_now() - last->second) < tiding->quiet_s) return std::nullopt;
  last->second = host_now();
  if (event.name == "gnss_rejected") rejection_ = event;
  std::string words = event.name;
  std::ranges::replace(words, '_', ' ');
  if (words.starts_with("gnss")) words.replace(0, 4, "GNSS");
  return StatusLine{tiding->severity,
                    FixedText(("dunlin: " + words + ": " + event.reason).substr(0, kLongest))};
}

std::optional<StatusLine> StatusTextSender::remind(GnssTrust trust) {
  if (trust == GnssTrust::rejected && rejection_ &&
      to_seconds(host_now() - told_at_[rejection_->name]) > kRepeatSeconds)
    return tell(Event(*rejection_));
  return std::nullopt;
}

}  // namespace dunlin::live
