#include "ui/report/json.hpp"

#include <nlohmann/json.hpp>

namespace dunlin {
namespace {

using OrderedJson = nlohmann::ordered_json;

constexpr int kOneLine = -1, kIndent = 2;

/// Paths in messages need not be UTF-8.
std::string dump(const OrderedJson& json, int indent) {
  return json.dump(indent, ' ', false, OrderedJson::error_handler_t::replace) + '\n';
}

OrderedJson or_null(std::optional<double> value) { return value ? OrderedJson(*value) : OrderedJson(); }

OrderedJson describe(const Evaluation& e) {
  OrderedJson relative = OrderedJson::array();
  for (const RelativeError& r : e.relative) {
    relative.push_back({{"length_m", r.length_m},
                        {"stretches", r.stretches},
                        {"rms_m", r.rms_m},
                        {"rotation_rms_deg", r.rotation_rms_deg}});
  }
  return {{"align", name_of(e.alignment)},
          {"scale", e.scale},
          {"poses", e.points.size()},
          {"duration_s", e.duration_s},
          {"path_m", e.path_m},
          {"ate_m", e.ate_m},
          {"ate_percent", or_null(e.percent_of_path(e.ate_m))},
          {"ate_median_m", e.ate_median_m},
          {"ate_max_m", e.ate_max_m},
          {"rotation_rms_deg", e.rotation_rms_deg},
          {"drift_m", e.drift_m},
          {"drift_percent", or_null(e.percent_of_path(e.drift_m))},
          {"relative", relative}};
}

OrderedJson describe(const UnalignedError& e) {
  return {{"poses", e.points.size()},
          {"ate_m", e.ate_m},
          {"ate_max_m", e.ate_max_m},
          {"horizontal_m", e.horizontal_m},
          {"vertical_m", or_null(e.vertical_m)}};
}

OrderedJson describe(const CoverageFigures& c) {
  return {{"seen_m2", c.seen_m2},
          {"assumed_m2", c.assumed_m2},
          {"median_gsd_m", c.median_gsd_m},
          {"gaps", c.gaps},
          {"gaps_m2", c.gaps_m2}};
}

OrderedJson describe(const MosaicFigures& m) {
  return {{"width", m.width},
          {"height", m.height},
          {"pictures", m.pictures},
          {"gsd_m", m.gsd_m},
          {"seam_places", m.seam_places},
          {"seams_unmatched", m.seams_unmatched},
          {"seam_median_m", m.seam_median_m},
          {"seam_rms_m", m.seam_rms_m},
          {"seam_p90_m", m.seam_p90_m}};
}

OrderedJson describe_further_cameras(const Summary& summary) {
  OrderedJson cameras = OrderedJson::array();
  for (const auto& [frames, time_offset_s, pose, paired_with] : summary.further_cameras) {
    const Quaternion& q = pose.rotation;
    cameras.push_back({{"frames", frames},
                       {"paired_with", paired_with ? OrderedJson(*paired_with) : OrderedJson()},
                       {"time_offset_s", time_offset_s},
                       {"position", pose.position},
                       {"rotation_xyzw", {q.x, q.y, q.z, q.w}}});
  }
  return cameras;
}

OrderedJson describe_camera(const RunSummary& summary) {
  if (!summary.camera_correction_deg) return nullptr;
  const Quaternion& q = summary.estimator.body_T_camera.rotation;
  return {{"rotation_xyzw", {q.x, q.y, q.z, q.w}}, {"correction_deg", *summary.camera_correction_deg}};
}

OrderedJson describe(const PlacesSummary& places) {
  const auto& [given, added, retired, found] = places.tally;
  return {{"given", given},
          {"new", added},
          {"retired", retired},
          {"found", found},
          {"found_s", or_null(found ? places.found_s : std::nullopt)},
          {"saved", !places.saved.empty()}};
}

}  // namespace

std::string description_json(const LogDescription& log) {
  OrderedJson streams = OrderedJson::array();
  for (const auto& [name, kind, count, usable, rate_hz, used] : log.streams)
    streams.push_back({{"name", name},
                       {"kind", kind},
                       {"count", count},
                       {"rate_hz", rate_hz},
                       {"usable", usable},
                       {"used", used}});
  OrderedJson description{{"format", log.format},
                          {"duration_s", log.duration_s},
                          {"streams", streams},
                          {"warnings", log.warnings}};
  if (const auto& position = log.first_position)
    description["first_position"] = {{"latitude", (*position)[0]}, {"longitude", (*position)[1]}};
  return dump(description, kIndent);
}

std::string json_string(const std::string& text) {
  std::string line = dump(text, kOneLine);
  line.pop_back();
  return line;
}

std::string valid_utf8(const std::string& text) { return OrderedJson::parse(json_string(text)); }

std::string event_json(const Event& event) {
  return dump({{"timestamp_ns", event.time}, {"event", event.name}, {"reason", event.reason}}, kOneLine);
}

std::string summary_json(const RunSummary& summary) {
  const Summary& estimator = summary.estimator;
  OrderedJson sources = OrderedJson::array();
  for (const SourceSummary& s : estimator.sources) {
    sources.push_back({{"name", s.name}, {"fused", s.fused}, {"rejected", s.rejected}, {"unused", s.unused}});
  }
  OrderedJson rollbacks = OrderedJson::array();
  for (const Rollback& r : estimator.rollbacks)
    rollbacks.push_back({{"source", r.source}, {"from_ns", r.from}, {"to_ns", r.to}, {"shift_m", r.shift}});
  const std::optional<Geodetic>& origin = estimator.origin;
  return dump({{"format_version", kOutputFormatVersion},
               {"dunlin_version", DUNLIN_VERSION},
               {"frames", estimator.frames},
               {"states", summary.states},
               {"terrain_points", summary.terrain_points},
               {"objects", summary.objects},
               {"duration_s", summary.duration_s},
               {"tracked_s", summary.tracked_s},
               {"tracking_lost_s", summary.lost_s},
               {"path_m", summary.path_m},
               {"cpu_ms_per_frame", or_null(summary.cpu_ms_per_frame())},
               {"origin", origin ? OrderedJson{origin->latitude_deg, origin->longitude_deg, origin->height}
                                 : OrderedJson()},
               {"time_offset_s", estimator.time_offset_s},
               {"camera", describe_camera(summary)},
               {"further_cameras", describe_further_cameras(summary.estimator)},
               {"gnss_latency_s", had_gnss(summary) ? OrderedJson(estimator.gnss_latency_s) : OrderedJson()},
               {"velocity_delay_s", find_source(summary, "velocity") != nullptr
                                        ? OrderedJson(estimator.velocity_delay_s)
                                        : OrderedJson()},
               {"places", describe(summary.places)},
               {"sources", sources},
               {"rollbacks", rollbacks},
               {"evaluation", summary.evaluation ? describe(*summary.evaluation) : OrderedJson()},
               {"unaligned_error", summary.unaligned ? describe(*summary.unaligned) : OrderedJson()},
               {"coverage", summary.coverage ? describe(*summary.coverage) : OrderedJson()},
               {"mosaic", summary.mosaic ? describe(*summary.mosaic) : OrderedJson()},
               {"files", summary.files},
               {"notes", summary.notes},
               {"warnings", estimator.warnings}},
              kIndent);
}

std::string evaluation_json(const Evaluation& evaluation) { return dump(describe(evaluation), kIndent); }

}  // namespace dunlin
