#include "estimation/photogrammetry/solution.hpp"

#include <fmt/core.h>
#include <utility>

#include "core/geometry/time.hpp"
#include "estimation/photogrammetry/bundle/point_terms.hpp"
#include "estimation/photogrammetry/evidence/height_control.hpp"
#include "estimation/photogrammetry/evidence/ortho_control.hpp"
#include "estimation/photogrammetry/growth/alignment.hpp"
#include "estimation/photogrammetry/growth/growth.hpp"
#include "estimation/photogrammetry/growth/refinement.hpp"
#include "estimation/photogrammetry/results/findings.hpp"
#include "estimation/photogrammetry/results/lone_photo.hpp"
#include "estimation/photogrammetry/results/views.hpp"

namespace dunlin::photogrammetry {
namespace {

constexpr int kSomePoints = 120, kAllPoints = std::numeric_limits<int>::max();

// Not of the ties that a video's revisits add.
double count_sightings(const Network& network) {
  double count = 0;
  for (const TiePoint& point : network.points)
    count += !network.video || point.track != 0 ? point.seen.size() : 0;
  return count;
}

// Reads the track again at the lags that have been found.
void restate(Network& network, const TelemetryTrack& track) {
  network.stated_lag = network.bias.head<2>();
  for (Station& station : network.stations) station.stated = track.at(station.time_s, network.stated_lag);
}

void settle_network(Network& network, const SolverInputs& inputs) {
  // A first, lax sifting, before anything is fitted closely.
  constexpr double kLax = 3;
  adjust_all(network, kAllPoints, 2, 0);
  learn_pixel_sigma(network);
  network.pixel_sigma *= kLax;
  drop_outliers(network);
  network.pixel_sigma /= kLax / 2;

  for (const double softness : {2, 1}) {
    if (inputs.track != nullptr) restate(network, *inputs.track);
    adjust_all(network, kSomePoints, softness, 8);
    learn_telemetry_noise(network);
  }
  adjust_all(network, kAllPoints, 1, 0);
  learn_pixel_sigma(network);
  if (network.video && tie_revisits(network, inputs.pictures) > 0) adjust_all(network, kSomePoints, 10, 4);
  adjust_all(network, kSomePoints, 2, 5);
  adjust_all(network, kAllPoints, 1, 0);
  learn_pixel_sigma(network);
}

SolverFinding ortho_finding(const OrthoOutcome& outcome) {
  if (outcome.matched == 0)
    return {SolverFinding::Kind::map, true, fmt::format("The orthophoto was not used: {}.", outcome.why_not)};
  std::string text = fmt::format("{} of {} views match the orthophoto.", outcome.matched, outcome.tried);
  if (!outcome.shift.isZero())
    text += fmt::format(" It has the ground {:.1f} m from where the receiver put it.", outcome.shift.norm());
  return {SolverFinding::Kind::map, false, text};
}

void settle_depths(Network& network, const FlightFrame& frame, const std::optional<ModelControl>& model) {
  add_level_control(network, MeasuredPoints(network));
  adjust_all(network, kSomePoints, 1, 6);
  adjust_all(network, kAllPoints, 1, 3);
  const MeasuredPoints measured(network);
  std::vector<DepthHint> hints = model ? model->hints(network, measured) : std::vector<DepthHint>{};
  if (frame.at_take_off()) std::ranges::copy(take_off_hints(network, measured), std::back_inserter(hints));
  hold_focal_lengths(network, hints,
                     std::ranges::none_of(groups_of(network), [&](const std::vector<int>& group) {
                       return has_scale(network, group);
                     }));
  adjust_all(network, kSomePoints, 2, 10);
  adjust_all(network, kAllPoints, 1, 0);
}

OrthoOutcome add_map_control(Network& network, const SolverInputs& inputs,
                             std::optional<ModelControl>& model) {
  OrthoOutcome ortho;
  if (!inputs.map.orthophoto && !model) return ortho;
  const MeasuredPoints measured(network);
  if (inputs.map.orthophoto)
    ortho =
        add_ortho_control(network, measured, inputs.pictures, inputs.map.orthophoto, inputs.frame.world());
  if (model) model->add(network, measured);
  adjust_all(network, kSomePoints, 1, 8);
  return ortho;
}

void match_lone_photos(const Network& network, const SolverInputs& inputs,
                       const std::optional<ModelControl>& model, Reconstruction& result,
                       OrthoOutcome& outcome) {
  constexpr double kModelRelief = 0.05, kLevelRelief = 0.2;
  if (network.video || !inputs.map.orthophoto || (!model && !result.take_off_down)) return;
  const double rise = result.origin.height - inputs.frame.world().origin().height;
  const AssumedGround ground{
      [&](const Vec3& position) { return model ? model->down_at(position) + rise : 0.0; },
      model ? kModelRelief : kLevelRelief};
  const map_matching::TileCache orthophoto(inputs.map.orthophoto, inputs.frame.world());
  for (const auto& [index, picture] : inputs.pictures) {
    SolvedView& view = result.views[index];
    if (view.placed_by != PlacedBy::telemetry) continue;
    const Frame frame = picture.frame();
    const CameraCalibration lens =
        network.lenses[network.stations[index].lens].calibration(0, 0, frame.width, frame.height);
    if (outcome.tried++ == 0) outcome.why_not = "no photo clearly fits it";
    if (place_on_orthophoto(view, frame, lens, ground, orthophoto)) ++outcome.matched;
  }
}

std::vector<SolvedView> photo_views(const Network& network, const SolvedViewMaker& maker) {
  std::vector<SolvedView> views;
  for (int index = 0; index < std::ssize(network.stations); ++index) {
    const Station& station = network.stations[index];
    views.push_back(station.placed() ? maker.of_station(index) : maker.by_telemetry(station));
    views.back().keyframe = views.back().after_cut = true;
  }
  return views;
}

std::vector<SolvedView> video_views(const Network& network, const SolvedViewMaker& maker,
                                    const SolverInputs& inputs) {
  std::vector<SolvedView> views;
  const std::vector<VideoFrame>& frames = inputs.tracks->frames();
  for (int picture = 0, station = -1; picture < std::ssize(frames); ++picture) {
    const VideoFrame& frame = frames[picture];
    std::optional<SolvedView> view;
    if (!frame.keyframe) {
      view = maker.between(station, frame);
    } else if (network.stations[++station].placed()) {
      view = maker.of_station(station);
    }
    const double time_s = to_seconds(frame.time);
    if (!view)
      view = maker.by_telemetry(
          {.picture = picture, .time_s = time_s, .stated = inputs.track->at(time_s, network.stated_lag)});
    view->time = frame.time;
    // While nothing can be followed, the telemetry's path is unbroken.
    view->after_cut = picture == 0 || (frame.after_cut && (view->placed_by == PlacedBy::pictures ||
                                                           views.back().placed_by == PlacedBy::pictures));
    views.push_back(std::move(*view));
  }
  return views;
}

void add_points(const Network& network, const MeasuredPoints& measured, Reconstruction& result) {
  double squares = 0, count = 0;
  for (int index = 0; index < std::ssize(network.points); ++index) {
    const TiePoint& point = network.points[index];
    for (const ImagePoint& seen : point.seen) squares += square(pixel_miss(network, point, seen)), ++count;
    const int view = network.stations[point.seen[point.seen.size() / 2].station].picture;
    // Two frames cannot show that a point moves along its epipolar line, and a video has more.
    if (!measured[index] || !result.views[view].sees_points || (network.video && point.seen.size() < 3))
      continue;
    result.points.push_back({measured[index]->position, measured[index]->covariance, view,
                             network.stations[point.seen.back().station].picture});
  }
  result.reprojection_rms = std::sqrt(squares / std::max(count, 1.0));
}

// Heights then count from the model, so the doubt of the move is in every view.
void move_onto_model(const ModelControl::OriginRise& rise, Reconstruction& result) {
  result.origin.height += rise.value;
  result.origin_height_sigma = std::hypot(rise.sigma, rise.datum_sigma);
  for (SolvedView& view : result.views) view.covariance(2, 2) += square(rise.sigma);
}

}  // namespace

Network video_network(const VideoTracks& tracks, const TelemetryTrack& track, int width, int height) {
  Network network(true);
  network.lenses.push_back(FreeLens::stated(width, height, track.lens_reference(), true));
  // A video that is shorter than its track was trimmed, and nothing says at which end.
  const double trimmed_s = std::max(track.end_s() - to_seconds(tracks.frames().back().time), 0.0);
  for (const int lag : {kPlaceLag, kAngleLag})
    network.noise.bias[lag] = std::hypot(network.noise.bias[lag], trimmed_s / 2);
  network.noise.usual_lag_s += trimmed_s / 2;
  network.bias.head<2>() = network.stated_lag = Vec2::Constant(network.noise.usual_lag_s);
  bool cut = false;
  for (int picture = 0; picture < std::ssize(tracks.frames()); ++picture) {
    const VideoFrame& frame = tracks.frames()[picture];
    cut = cut || frame.after_cut;
    if (!frame.keyframe) continue;
    const double time_s = to_seconds(frame.time);
    network.add_station({.picture = picture,
                         .time_s = time_s,
                         .stated = track.at(time_s, network.stated_lag),
                         .after_cut = std::exchange(cut, false)});
  }
  tracks.add_points(network);
  return network;
}

Reconstruction solve_network(Network& network, const SolverInputs& inputs, const SolverProgress& progress) {
  const auto tell = [&](double share) {
    if (progress) progress(share);
  };
  Reconstruction result{.origin = inputs.frame.world().origin(),
                        .origin_height_sigma = inputs.frame.height_sigma()};
  if (inputs.frame.at_take_off()) result.take_off_down = 0;
  const double offered = count_sightings(network);
  grow(network, [&](double share) { tell(0.4 * share); });
  settle_network(network, inputs);
  tell(0.65);
  drop_outliers(network);
  std::optional<ModelControl> model;
  if (inputs.map.elevation) model.emplace(inputs.map.elevation, inputs.frame);
  settle_depths(network, inputs.frame, model);
  OrthoOutcome ortho = add_map_control(network, inputs, model);
  tell(0.8);
  adjust_all(network, kAllPoints, 1, 4);
  drop_outliers(network);
  doubt_level_control(network);
  tell(0.9);

  const ModelControl::OriginRise rise = model ? model->origin_rise(network) : ModelControl::OriginRise{};
  MeasuredPoints measured(network);
  std::optional<NetworkErrors> errors = network_errors(network, measured, rise.on_datum);
  if (!errors) {
    // Poses whose errors are unknown are worth less than the telemetry's.
    for (Station& station : network.stations) station.group = -1;
    network.points.clear();
    errors = network_errors(network, measured, 0);
  }
  const SolvedViewMaker maker(network, *errors);
  result.views = network.video ? video_views(network, maker, inputs) : photo_views(network, maker);
  result.common = errors->common;
  add_points(network, measured, result);
  if (model) move_onto_model(rise, result);
  match_lone_photos(network, inputs, model, result, ortho);
  const TrackingOutcome tracking{offered > 0 ? 1 - count_sightings(network) / offered : 0,
                                 network.video ? inputs.tracks->travel() : 0};
  add_findings(network, *errors, tracking, result);
  if (inputs.map.orthophoto) result.findings.push_back(ortho_finding(ortho));
  if (model && !model->trouble().empty())
    result.findings.push_back({SolverFinding::Kind::map, true,
                               fmt::format("The elevation model was not all read: {}.", model->trouble())});
  tell(1);
  return result;
}

}  // namespace dunlin::photogrammetry
