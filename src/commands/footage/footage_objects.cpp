#include "commands/footage/footage_objects.hpp"

#include <fmt/core.h>

#include <Eigen/LU>

#include "mapping/objects/assignment.hpp"
#include "mapping/objects/detection_tally.hpp"
#include "mapping/objects/foot.hpp"
#include "mapping/objects/object_tracker.hpp"

namespace dunlin {
namespace {

using CastDetection = std::pair<const Detection*, CastPixel>;

/// Gives the things that are seen in several photos one id.
class PhotoIds {
 public:
  /// For one photo's detections.
  std::vector<std::string> name(std::span<const CastDetection> seen) {
    constexpr double kGateChiSquare = 12;
    // Most of the lasting error is the same in two photos; this share of its variance is not.
    constexpr double kUnshared = 0.05;
    const auto spread = [&](const CastPixel& cast) {
      return Mat2((cast.located.covariance + kUnshared * cast.lasting).topLeftCorner<2, 2>());
    };
    std::vector<std::vector<objects::Pairing>> pairings(seen.size());
    for (std::size_t i = 0; i < seen.size(); ++i) {
      const auto& [detection, cast] = seen[i];
      for (std::size_t k = 0; k < known_.size() && detection->id.empty(); ++k) {
        const Vec2 apart = (cast.located.position - known_[k].located.position).head<2>();
        const double chi_square = apart.dot(Mat2(spread(cast) + spread(known_[k])).inverse() * apart);
        if (chi_square < kGateChiSquare)
          pairings[i].push_back({static_cast<int>(k), kGateChiSquare - chi_square});
      }
    }
    const std::vector<int> chosen = objects::best_assignment(pairings, static_cast<int>(known_.size()));
    std::vector<std::string> ids;
    for (std::size_t i = 0; i < seen.size(); ++i) {
      const auto& [detection, cast] = seen[i];
      const bool known = chosen[i] != objects::kUnassigned;
      ids.push_back(detection->id.empty()
                        ? std::to_string(kFirstNumber + (known ? chosen[i] : std::ssize(known_)))
                        : detection->id);
      if (detection->id.empty() && !known) known_.push_back(cast);
    }
    return ids;
  }

 private:
  static constexpr std::int64_t kFirstNumber = 100'001;  // as the tracker's
  std::vector<CastPixel> known_;
};

class FootageLocator {
 public:
  FootageLocator(const Footage& footage, const PosedFootage& posed, const PixelCaster& caster, Output& output)
      : tracked_(footage.kind == Footage::Kind::video),
        posed_(posed),
        caster_(caster),
        world_(posed.solved().origin),
        output_(output) {}

  void add(const Detections& detections) {
    const std::vector<CastDetection> seen = cast_all(detections);
    std::vector<objects::ObjectTracker::Seen> located;
    for (const auto& [detection, cast] : seen) located.push_back({detection->id, cast.located});
    const auto tracks = tracked_ ? tracker_.add(detections.time, located, output_.events)
                                 : std::vector<const objects::ObjectTracker::Track*>();
    const std::vector<std::string> ids = tracked_ ? std::vector<std::string>() : photo_ids_.name(seen);
    for (std::size_t i = 0; i < seen.size(); ++i) {
      const auto& [detection, cast] = seen[i];
      const auto [position, covariance] = tracked_ ? tracks[i]->models.place() : cast.located;
      ObjectState& object =
          output_.objects.emplace_back(ObjectState{.time = detections.time,
                                                   .id = tracked_ ? tracks[i]->id : ids[i],
                                                   .u = detection->u,
                                                   .v = detection->v,
                                                   .position = to_array(position),
                                                   .place = world_.place_of(position),
                                                   .confirmed = !tracked_ || tracks[i]->confirmed,
                                                   .ground = cast.ground});
      Mat3::Map(object.covariance.data()) = covariance + cast.lasting;
      object.covariance[8] += square(posed_.solved().origin_height_sigma);
      if (tracked_) {
        object.velocity = to_array(tracks[i]->models.velocity());
        object.motion = tracks[i]->models.motion();
      }
      tally_.count(cast.ground);
    }
  }

  void summarise(Summary& summary) const { tally_.summarise(summary); }

 private:
  std::vector<CastDetection> cast_all(const Detections& detections) {
    const std::optional<SolvedView> view = posed_.at(detections.time);
    std::vector<CastDetection> seen;
    for (const Detection& detection : detections.items) {
      const auto has_its_id = [&](const CastDetection& other) { return other.first->id == detection.id; };
      const std::variant<CastPixel, const char*> result =
          !view ? "no picture at that time has a pose"
          : !detection.id.empty() && std::ranges::any_of(seen, has_its_id)
              ? "another detection in the same frame has its id"
              : caster_.cast(*view, detection, objects::jitter_px(detection, tracker_.pixel_noise()));
      if (const auto* cast = std::get_if<CastPixel>(&result)) {
        seen.emplace_back(&detection, *cast);
      } else {
        output_.events.push_back(tally_.refuse(detections.time, detection, std::get<const char*>(result)));
      }
    }
    return seen;
  }

  bool tracked_;
  const PosedFootage& posed_;
  const PixelCaster& caster_;
  WorldFrame world_;
  Output& output_;
  objects::ObjectTracker tracker_;
  PhotoIds photo_ids_;
  objects::DetectionTally tally_;
};

}  // namespace

void locate_objects(std::span<const Detections> detections, const Footage& footage, const PosedFootage& posed,
                    const PixelCaster& caster, Output& output, Summary& summary) {
  FootageLocator locator(footage, posed, caster, output);
  for (const Detections& in_picture : detections) locator.add(in_picture);
  locator.summarise(summary);
}

}  // namespace dunlin
