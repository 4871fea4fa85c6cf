#include "locator/locator.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "site/marker.hpp"
#include "site/solids.hpp"

namespace dunlin::locator {
namespace {

/// Tags are often hung on their side or upside down. On a wall gravity shows it, whichever pose is the true
/// one.
int quarter_turns(const View& view, const Marker& marker) {
  constexpr double kSquare = radians(20), kDoubt = radians(40);
  const Vec2 mapped = site::site_T_tag(marker).rotation.row(2).head<2>();
  if (mapped.norm() < 0.7) return 0;
  std::array<double, 2> rolls{};
  const std::array<tags::TagPose, 2> poses = tags::poses_of(view.quad, marker.size);
  for (int i = 0; i < 2; ++i) {
    const Vec2 seen = (view.odometry_T_camera.rotation * poses[i].camera_T_tag.rotation).row(2).head<2>();
    rolls[i] = std::atan2(site::cross(mapped, seen), mapped.dot(seen));
  }
  const auto turns = static_cast<int>(std::lround(rolls[0] / (kPi / 2)));
  return std::abs(rolls[0] - turns * kPi / 2) < kSquare && std::abs(rolls[1]) > kDoubt ? (turns + 4) % 4 : 0;
}

}  // namespace

Locator::Locator(const Site& site, SiteFilter filter, const Options& options)
    : options_(options),
      filter_(std::move(filter)),
      placed_(site.markers.empty() && options.survey_size > 0) {
  for (const Marker& marker : site.markers) markers_[marker.id] = marker;
}

View Locator::view_of(const Look& look, const tags::Quad& quad, Nanoseconds now) const {
  const Belief& belief = filter_.belief();
  const Transform moved = belief.pose.inverse() * belief.pose_after(belief.exposure_s(
                                                      look.camera, quad, to_seconds(look.time - now)));
  return {look.time, quad, filter_.odometry() * moved * belief.cameras[look.camera].vehicle_T_camera,
          filter_.drift()};
}

void Locator::judge(const Look& look, const View& view, Nanoseconds now, std::vector<Event>& events) {
  const int id = view.quad.id;
  const Vec3 before = filter_.belief().pose.position;
  if (!filter_.update(look.camera, view.quad, markers_.at(id), now, to_seconds(look.time - now))) {
    ++counts_.rejected;
    return trust_.refused(view);
  }
  ++counts_.fused;
  trust_.accepted(id, now);
  if (!std::exchange(in_sight_, true) && last_fused_) {
    events.push_back(
        {now, "tags_regained",
         fmt::format("tag {} after {:.1f} s; it moved the estimate by {:.2f} m", id,
                     to_seconds(now - *last_fused_), (filter_.belief().pose.position - before).norm())});
  }
  last_fused_ = now;
}

void Locator::add(const Look& look, Nanoseconds now, std::vector<Event>& events) {
  constexpr double kAdrift = 1;  // m; a prior this poor is no place to linearise
  Station station{now, filter_.odometry(), filter_.drift()};
  std::vector<View> usable;
  for (const tags::Quad& quad : look.quads) {
    const bool known = markers_.contains(quad.id),
               single = std::ranges::count(look.quads, quad.id, &tags::Quad::id) == 1;
    if (!known) strangers_.insert(quad.id);
    if (single && (known || options_.survey_size > 0)) station.views.push_back(view_of(look, quad, now));
    if (single && known && !trust_.convicted().contains(quad.id)) {
      View& view = station.views.back();
      if (const int turns = quarter_turns(view, markers_.at(quad.id))) {
        turned_[quad.id] = turns;
        std::rotate(view.quad.rays.begin(), view.quad.rays.end() - turns, view.quad.rays.end());
      }
      usable.push_back(view);
    } else {
      ++(known ? counts_.rejected : counts_.unused);
    }
  }
  saw_own_ |= !usable.empty();
  const bool adrift = !placed_ || filter_.sigmas(at::kPosition).maxCoeff() > kAdrift;
  for (const View& view : usable) adrift ? trust_.refused(view) : judge(look, view, now, events);

  const auto placement =
      usable.empty() ? std::nullopt : trust_.overrule(markers_, now, filter_.drift(), adrift);
  if (placement) {
    const Vec3 before = filter_.belief().pose.position;
    filter_.replace(placement->site_T_odometry);
    if (!adrift) filter_.doubt_velocity();
    for (const View& view : usable) judge(look, view, now, events);
    const Vec3 position = filter_.belief().pose.position;
    events.push_back(
        {now, "site_placed",
         "tags put the vehicle at " + site::spelt(position) +
             (placed_ ? fmt::format(", {:.2f} m from the estimate", (position - before).norm()) : "")});
    placed_ = true;
  } else if (adrift) {
    counts_.unused += std::ssize(usable);
  }
  for (const int id : adrift ? std::vector<int>() : trust_.convict())
    events.push_back(
        {now, "tag_rejected", fmt::format("tag {} is not where the map and the other tags put it", id)});
  if (placed_) station.site_T_vehicle = filter_.belief().pose;
  if (options_.keep_walk) extend(walk_, std::move(station));
}

void Locator::pass_time(Nanoseconds now, std::vector<Event>& events) {
  constexpr double kGoneSeconds = 3;
  if (!in_sight_ || to_seconds(now - last_fused_.value()) < kGoneSeconds) return;
  in_sight_ = false;
  events.push_back({now, "tags_lost", fmt::format("no tag has been used for {:.0f} s", kGoneSeconds)});
}

void Locator::summarise(Summary& summary, const Survey* survey) const {
  constexpr std::size_t kMostListed = 20;
  summary.sources.push_back(counts_);
  if (survey != nullptr) {
    std::ranges::copy(survey->findings(), std::back_inserter(summary.warnings));
  } else {
    for (const int id : trust_.convicted())
      summary.warnings.push_back(fmt::format("Tag {} is not where the site map has it.", id));
  }
  for (const auto& [id, turns] : turned_) {
    summary.warnings.push_back(
        fmt::format("Tag {} hangs turned, which was allowed for. Give it a roll of {:g}.", id,
                    std::remainder(markers_.at(id).roll_deg + 90 * turns, 360)));
  }
  if (!strangers_.empty() && options_.survey_size == 0) {
    const auto end =
        std::next(strangers_.begin(), static_cast<std::ptrdiff_t>(std::min(strangers_.size(), kMostListed)));
    summary.warnings.push_back(
        fmt::format("Tags that are not in the site map were seen: {}{}. --survey adds them.",
                    fmt::join(strangers_.begin(), end, ", "), end != strangers_.end() ? " and more" : ""));
  }
  if (counts_.rejected > counts_.fused && trust_.convicted().empty())
    summary.warnings.emplace_back(
        "Most tags did not fit. Check their size, hdg and roll, and the camera's calibration.");
  if (placed_) return;
  summary.waiting_for =
      saw_own_ ? "the tags seen do not settle the heading: they are too small, or are not as the map has "
                 "them. Start nearer one, or in view of two"
               : "no tag of the site map has been seen. Check marker_family, and the ids";
}

}  // namespace dunlin::locator
