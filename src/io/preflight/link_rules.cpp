#include "io/preflight/link_rules.hpp"

#include <algorithm>

#include "core/geometry/time.hpp"

namespace dunlin::preflight {
namespace {

using namespace mavlink;

constexpr double kWindowSeconds = 3;

constexpr std::pair<u32, const char*> kStreamNames[] = {{HighresImu::kKind.id, "HIGHRES_IMU"},
                                                        {RawImu::kKind.id, "RAW_IMU"},
                                                        {GpsRawInt::kKind.id, "GPS_RAW_INT"},
                                                        {Gps2Raw::kKind.id, "GPS2_RAW"},
                                                        {ScaledPressure::kKind.id, "SCALED_PRESSURE"},
                                                        {Attitude::kKind.id, "ATTITUDE"},
                                                        {LocalPositionNed::kKind.id, "LOCAL_POSITION_NED"},
                                                        {Heartbeat::kKind.id, "HEARTBEAT"},
                                                        {ExtendedSysState::kKind.id, "EXTENDED_SYS_STATE"}};

}  // namespace

void RateMeter::add(const autopilot::StreamCounts& counts, Nanoseconds now) {
  counts_.emplace_back(now, counts);
  while (counts_.size() > 2 && to_seconds(now - counts_[1].first) >= kWindowSeconds) counts_.pop_front();
}

std::vector<StreamRate> RateMeter::rates() const {
  std::vector<StreamRate> rates;
  const double seconds = counts_.empty() ? 0 : to_seconds(counts_.back().first - counts_.front().first);
  if (seconds < kWindowSeconds) return rates;
  const autopilot::StreamCounts &first = counts_.front().second, &last = counts_.back().second;
  for (const auto& [id, name] : kStreamNames) {
    const auto before = std::ranges::find(first, id, &autopilot::StreamCount::id),
               after = std::ranges::find(last, id, &autopilot::StreamCount::id);
    if (before == first.end() || after == last.end()) continue;
    // It only stands in for the first.
    if (id == RawImu::kKind.id && !rates.empty() && rates.front().rate_hz > 0) continue;
    rates.push_back({name, after->wanted_hz, static_cast<double>(after->heard - before->heard) / seconds});
  }
  return rates;
}

std::vector<PreflightFinding> audit_rates(const std::vector<StreamRate>& rates,
                                          const autopilot::VehicleStatus& vehicle,
                                          const Installation& installation) {
  constexpr double kSlowestImu = 80, kImuShare = 0.9, kOtherShare = 0.5;
  const bool coarse = std::ranges::any_of(rates, [](const StreamRate& stream) {
    return stream.name == "RAW_IMU" && stream.rate_hz > kOtherShare * stream.wanted_hz;
  });
  std::vector<PreflightFinding> findings;
  for (const auto& [name, wanted, rate] : rates) {
    const auto slow = [&, &name = name, wanted = wanted, rate = rate](bool grave, std::string_view advice) {
      findings.push_back({grave ? Gravity::problem : Gravity::warning, name,
                          fmt::format("It comes at {:.0f} Hz, not {:g}. {}", rate, wanted, advice)});
    };
    if (name == (coarse ? "RAW_IMU" : "HIGHRES_IMU")) {
      if (rate < kImuShare * wanted)
        slow(rate < std::min(kSlowestImu, kImuShare * wanted),
             vehicle.make == kAutopilotPx4
                 ? "Check the baud rate, IMU_INTEG_RATE, and that this port's MAV_n_RATE is 80000."
                 : "Check the baud rate and SCHED_LOOP_RATE, which takes a reboot, and keep the ground "
                   "station off this port.");
    } else if (name == "HIGHRES_IMU") {
      findings.push_back({Gravity::warning, name, "It does not come, so the coarser RAW_IMU is used."});
    } else if (rate >= kOtherShare * wanted || name == "RAW_IMU" ||
               (name == "HEARTBEAT" && vehicle.make == kAutopilotPx4)) {
      continue;  // PX4's heartbeat has a fixed rate, and CURRENT_MODE makes up for it
    } else if (name.starts_with("GPS")) {
      if (!installation.indoors) slow(rate == 0, "Check the receiver and autopilot.receiver.");
    } else if (name == "SCALED_PRESSURE") {
      if (!installation.indoors) slow(false, "The barometer steadies the height.");
    } else if (installation.steered && (name != "LOCAL_POSITION_NED" || installation.navigating)) {
      slow(true, name == "LOCAL_POSITION_NED"
                     ? "Setpoints need it, and it comes once the autopilot's EKF has a position."
                     : "Setpoints need it.");
    }
  }
  return findings;
}

std::vector<PreflightFinding> audit_link(const Installation& installation) {
  constexpr int kImuBytes = 75, kSignatureBytes = 13, kOtherBytesASecond = 3000, kBitsToAByte = 10;
  constexpr double kFullestLine = 0.7;
  std::vector<PreflightFinding> findings;
  const int bytes = installation.imu_rate_hz * (kImuBytes + (installation.is_signed ? kSignatureBytes : 0)) +
                    kOtherBytesASecond;
  if (installation.baud > 0 && kBitsToAByte * bytes > kFullestLine * installation.baud)
    findings.push_back({Gravity::problem, "link",
                        fmt::format("{} baud is too slow for {} bytes a second. Use 921600 at both ends.",
                                    installation.baud, bytes)});
  if (installation.on_network && !installation.is_signed)
    findings.push_back({Gravity::warning, "signing",
                        "The link is unsigned, and other computers may reach it. Give the autopilot a key, "
                        "and put the same in autopilot.key_file."});
  if (!installation.indoors && !installation.sends_position)
    findings.push_back(
        {Gravity::warning, "position",
         "autopilot.global_position is not stream, so the autopilot navigates on its receiver, unchecked."});
  return findings;
}

}  // namespace dunlin::preflight
