#include "navigator/ground/datum_survey.hpp"

#include "mapping/terrain/ground_view.hpp"

namespace dunlin {

DatumSurvey::DatumSurvey(std::shared_ptr<const MapLayer> elevation, double pixel_angle)
    : elevation_(std::move(elevation)) {
  if (!elevation_ || !elevation_->unstated_datum()) return;
  elevation_ = judge_ = std::make_shared<map_matching::DatumJudge>(elevation_);
  if (pixel_angle > 0) scout_.emplace(pixel_angle, false);
}

void DatumSurvey::add(const terrain::Vantage& vantage, const terrain::Mapper& mapper) {
  constexpr Nanoseconds kInterval = 200'000'000;
  constexpr double kKnownHeight = 8, kKnownHeading = radians(10);  // sigmas
  if (scout_) scout_->add(vantage);
  // A height that was taken from the model cannot check it, and has the geoid's height in its sigma.
  if (!judge_ || !vantage.origin || vantage.state.position_sigma[2] > kKnownHeight ||
      (judged_ && vantage.time - *judged_ < kInterval))
    return;
  judged_ = vantage.time;
  const Vec3 here = vantage.body.position;
  judge_->add_vehicle(*vantage.origin, vantage.to_world(here));
  terrain::TerrainView seen(scout_ ? *scout_ : mapper);
  const std::optional<terrain::GroundPlane> below =
      vantage.heading_sigma < kKnownHeading ? seen.along({here, Vec3::UnitZ()}, 1) : std::nullopt;
  if (const std::optional<double> down = below ? below->down(here.head<2>()) : seen.usual_down())
    judge_->add_ground(*vantage.origin, vantage.to_world({here.x(), here.y(), *down}));
}

void DatumSurvey::summarise(Summary& summary) const {
  if (judge_) summary.warnings.push_back(judge_->verdict());
}

}  // namespace dunlin
