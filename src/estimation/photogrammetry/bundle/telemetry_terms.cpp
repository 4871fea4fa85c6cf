#include "estimation/photogrammetry/bundle/telemetry_terms.hpp"

#include <algorithm>

namespace dunlin::photogrammetry {
namespace {

constexpr double kTermCauchy = 4;  // sigmas
constexpr double kHeldZoom = 1e-4, kStatedZoom = 0.03, kFreeZoom = 0.3, kPossibleZoom = 0.1;
constexpr double kHeldPitch = radians(0.1);  // in a second, while nobody tilts the gimbal
constexpr double kUngimballedRoll = radians(5);

double receiver_share(const Station& station, int axis) {
  return axis < kRoll ? station.stated.receiver[axis == kDown ? 1 : 0] : 1;
}

int lag_of(int axis) { return axis < kRoll ? kPlaceLag : kAngleLag; }

void add_stated(const Network& network, int index, std::vector<ScalarTerm>& terms) {
  const Station& station = network.stations[index];
  Mat3 on_turn;
  const Vec3 angles = gimbal_angles(station.pose.rotation, &on_turn);
  const auto on_pose = [&](int axis) {
    BlockVector slope = BlockVector::Unit(axis);
    if (axis >= kRoll) slope.segment<3>(3) = on_turn.row(axis - kRoll);
    return slope;
  };
  for (int axis = 0; axis < kPoseAxes; ++axis) {
    if (station.vague_pose) {
      constexpr double kVague[kPoseAxes] = {1000, 1000, 100, 1, 0.6, 1.8};
      const double from = (*station.vague_pose)[axis];
      ScalarTerm& term = terms.emplace_back();
      term.residual =
          (axis < kRoll ? station.pose.position[axis] - from : wrap_angle(angles[axis - kRoll] - from)) /
          kVague[axis];
      term.on(index) = on_pose(axis) / kVague[axis];
    }
    if (!station.stated.value[axis] || (axis == kYaw && !station.yaw_believed)) continue;
    const double weight = 1 / white_sigma(network, station, axis);
    ScalarTerm& term = terms.emplace_back();
    term.residual = weight * telemetry_misfit(network, station, axis);
    term.robust = true;
    term.on(index) = weight * on_pose(axis);
    term.on(network.drift_block(station.drift))[axis] = weight * drift_sigma(network, station, axis);
    BlockVector& on_bias = term.on(network.bias_block());
    on_bias[lag_of(axis)] = -weight * station.stated.rate[axis];
    if (axis == kDown)
      on_bias[kHeightScale] = weight * lasting_share(station, axis) * *station.stated.value[axis];
    if (axis >= kRoll) on_bias[axis] = weight;
    if (axis < kRoll) term.on(network.datum_block())[axis] = weight * lasting_share(station, axis);
  }
}

// A video's zoom and pitch stay as they are, but for when the pilot changes them.
void add_continuity(const Network& network, int before, int after, std::vector<ScalarTerm>& terms) {
  const Station &a = network.stations[before], &b = network.stations[after];
  bool zooming = a.stated.zooming, cut = false;
  for (int i = before + 1; i <= after; ++i) {
    const Station& between = network.stations[i];
    zooming = zooming || between.zoomed || between.stated.zooming;
    cut = cut || between.after_cut;
  }
  const bool stated = network.lenses[b.lens].known != FreeLens::Known::no;
  // A zoom begins and ends too gently to be noticed.
  const bool beside =
      a.zoomed || (after + 1 < std::ssize(network.stations) && network.stations[after + 1].zoomed);
  const double sigma = zooming ? kFreeZoom : beside || (cut && !stated) ? kPossibleZoom : kHeldZoom;
  ScalarTerm& zoom = terms.emplace_back();
  zoom.residual = (b.zoom - a.zoom - (b.stated.zoom - a.stated.zoom)) / sigma;
  zoom.on(after)[Station::kZoom] = 1 / sigma;
  zoom.on(before)[Station::kZoom] = -1 / sigma;
  if (cut || a.stated.value[kPitch] || b.stated.value[kPitch]) return;

  Mat3 a_on_turn, b_on_turn;
  const double change =
      gimbal_angles(b.pose.rotation, &b_on_turn).y() - gimbal_angles(a.pose.rotation, &a_on_turn).y();
  // A camera whose horizon is not level has no gimbal to hold its pitch either.
  const double held = std::max(kHeldPitch, network.noise.white[kRoll]) * std::sqrt(1 + b.time_s - a.time_s);
  ScalarTerm& pitch = terms.emplace_back();
  pitch.residual = wrap_angle(change) / held;
  pitch.robust = true;
  pitch.on(after).segment<3>(3) = b_on_turn.row(1) / held;
  pitch.on(before).segment<3>(3) = -a_on_turn.row(1) / held;
}

// A photo has the zoom that it states, and so has the first seed of a video, which the rest are chained to.
// Where a stated zoom breaks that chain, its stated size counts.
void add_stated_zoom(const Network& network, int index, std::vector<ScalarTerm>& terms) {
  const Station& station = network.stations[index];
  const auto zooming = [&](int i) {
    return i >= 0 && i < std::ssize(network.stations) && network.stations[i].stated.zooming;
  };
  const bool held = !network.video || (station.group == 0 && station.vague_pose);
  if (!held && (zooming(index) || !(zooming(index - 1) || zooming(index + 1)))) return;
  const double sigma = held ? kHeldZoom : kStatedZoom;
  ScalarTerm& term = terms.emplace_back();
  term.residual = (station.zoom - station.stated.zoom) / sigma;
  term.robust = !held;
  term.on(index)[Station::kZoom] = 1 / sigma;
}

// Gimbals stop at about straight down. Without this, a straight flight fits as well upside down.
void add_uprightness(const Network& network, int index, std::vector<ScalarTerm>& terms) {
  constexpr double kSigma = radians(3);
  const Station& station = network.stations[index];
  Mat3 on_turn;
  const double past = kSteepestPitch - gimbal_angles(station.pose.rotation, &on_turn).y();
  if (past <= 0 || station.stated.value[kPitch]) return;
  ScalarTerm& term = terms.emplace_back();
  term.residual = past / kSigma;
  term.robust = true;
  term.on(index).segment<3>(3) = -on_turn.row(1) / kSigma;
}

void add_stretch(const Network& network, int index, std::vector<ScalarTerm>& terms) {
  const Station& station = network.stations[index];
  // The cameras that come calibrated have mechanical shutters.
  const double sigma = network.lenses[station.lens].known == FreeLens::Known::calibrated ? 0.0005 : 0.003;
  ScalarTerm& term = terms.emplace_back();
  term.residual = station.stretch / sigma;
  term.on(index)[Station::kStretch] = 1 / sigma;
}

// With no drift before it, `before` is negative.
void add_drift(const Network& network, int before, int after, std::vector<ScalarTerm>& terms) {
  constexpr double kLeastSeconds = 2;  // photos' clocks may stand still
  const TelemetryDrift& now = network.drifts[after];
  const double gap_s = before < 0 ? HUGE_VAL : std::abs(now.time_s - network.drifts[before].time_s);
  const double kept = std::exp(-std::max(gap_s, kLeastSeconds) / network.noise.drift_s);
  const double weight = 1 / std::sqrt(1 - kept * kept);
  for (int axis = 0; axis < kPoseAxes; ++axis) {
    ScalarTerm& term = terms.emplace_back();
    term.residual = weight * now.value[axis];
    term.on(network.drift_block(after))[axis] = weight;
    if (before < 0) continue;
    term.residual -= weight * kept * network.drifts[before].value[axis];
    term.on(network.drift_block(before))[axis] = -weight * kept;
  }
}

void add_prior(int block, const BlockVector& error, const BlockVector& sigma,
               std::vector<ScalarTerm>& terms) {
  for (int axis = 0; axis < kBlock; ++axis) {
    ScalarTerm& term = terms.emplace_back();
    term.residual = error[axis] / sigma[axis];
    term.on(block)[axis] = 1 / sigma[axis];
  }
}

// The nearest placed station that way; negative if there is none.
int placed_neighbour(const Network& network, int index, int step) {
  for (index += step; index >= 0 && index < std::ssize(network.stations); index += step) {
    if (network.stations[index].placed()) return index;
  }
  return -1;
}

}  // namespace

double ScalarTerm::cost() const {
  return robust ? square(kTermCauchy) * std::log1p(square(residual / kTermCauchy)) : square(residual);
}

double ScalarTerm::weight() const { return robust ? 1 / (1 + square(residual / kTermCauchy)) : 1; }

double telemetry_misfit(const Network& network, const Station& station, int axis) {
  const int lag = lag_of(axis);
  const double stated = station.stated.value[axis].value_or(0);
  const double misfit = drift_sigma(network, station, axis) * network.drifts[station.drift].value[axis] -
                        stated - station.stated.rate[axis] * (network.bias[lag] - network.stated_lag[lag]);
  if (axis >= kRoll)
    return wrap_angle(misfit + gimbal_angles(station.pose.rotation)[axis - kRoll] + network.bias[axis]);
  return misfit + station.pose.position[axis] +
         lasting_share(station, axis) *
             (network.datum[axis] + (axis == kDown ? network.bias[kHeightScale] * stated : 0));
}

double undrifted_misfit(const Network& network, const Station& station, int axis) {
  return telemetry_misfit(network, station, axis) -
         drift_sigma(network, station, axis) * network.drifts[station.drift].value[axis];
}

double white_sigma(const Network& network, const Station& station, int axis) {
  constexpr double kLeastShare = 0.1;  // the antenna is not at the lens, and the shutter not on the clock
  const double usual = axis == kRoll && station.stated.level && !network.video
                           ? std::max(kUngimballedRoll, network.noise.white[axis])
                           : network.noise.white[axis];
  return std::hypot(usual * std::max(receiver_share(station, axis), kLeastShare), station.stated.sigma[axis]);
}

double lasting_share(const Station& station, int axis) {
  return std::min(receiver_share(station, axis), 1.0);
}

double drift_sigma(const Network& network, const Station& station, int axis) {
  return network.noise.drift[axis] * receiver_share(station, axis);
}

std::vector<ScalarTerm> telemetry_terms(const Network& network, std::span<const int> stations, bool shared) {
  std::vector<ScalarTerm> terms;
  std::vector<int> touched;  // with their neighbours, and all that share their drifts
  for (const int index : stations) {
    touched.push_back(index);
    for (const int step : {-1, 1}) {
      for (int other = index; (other = placed_neighbour(network, other, step)) >= 0;) {
        touched.push_back(other);
        if (network.stations[other].drift != network.stations[index].drift) break;
      }
    }
  }
  std::ranges::sort(touched);
  touched.erase(std::unique(touched.begin(), touched.end()), touched.end());
  for (const int index : touched) {
    const int before = placed_neighbour(network, index, -1), drift = network.stations[index].drift;
    add_stated(network, index, terms);
    add_stated_zoom(network, index, terms);
    add_uprightness(network, index, terms);
    add_stretch(network, index, terms);
    if (before >= 0 && network.video) add_continuity(network, before, index, terms);
    const int drift_before = before < 0 ? -1 : network.stations[before].drift;
    if (drift_before != drift) add_drift(network, drift_before, drift, terms);
  }
  if (!shared) return terms;

  for (int i = 0; i < std::ssize(network.lenses); ++i) {
    const FreeLens& lens = network.lenses[i];
    add_prior(network.lens_block(i), lens.value - lens.prior, lens.sigma, terms);
    ScalarTerm& focal = terms[terms.size() - kBlock + FreeLens::kLogFocal];

    if (!lens.held) continue;
    focal.residual = (lens.value[FreeLens::kLogFocal] - lens.held->log_focal) / kHeldZoom;
    focal.slopes[0][FreeLens::kLogFocal] = 1 / kHeldZoom;
  }
  BlockVector bias = network.bias;
  bias.head<2>().array() -= network.noise.usual_lag_s;
  add_prior(network.bias_block(), bias, network.noise.bias, terms);
  add_prior(network.datum_block(), network.datum, network.noise.datum, terms);
  return terms;
}

}  // namespace dunlin::photogrammetry
