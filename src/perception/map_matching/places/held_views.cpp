#include "perception/map_matching/places/held_views.hpp"

namespace dunlin::map_matching {
namespace {

std::size_t bytes_of(const GroundView& view) {
  return sizeof view + view.grey.size() + view.signature.size() + sizeof(float) * view.depths.size();
}

}  // namespace

double separation(const Vec2& between, double span, double other_span) {
  return std::hypot(3 * between.norm() / (span + other_span), std::log2(span / other_span));
}

void HeldViews::add(PlaceId id, std::shared_ptr<const GroundView> view) {
  remove(id);
  bytes_ += bytes_of(*view);
  Signature signature(*view);
  views_.emplace(id, HeldView{std::move(view), std::move(signature)});
}

void HeldViews::remove(PlaceId id) {
  if (const auto node = views_.extract(id)) bytes_ -= bytes_of(*node.mapped().view);
}

std::shared_ptr<const GroundView> HeldViews::find(PlaceId id) const {
  const auto found = views_.find(id);
  return found == views_.end() ? nullptr : found->second.view;
}

std::vector<SitedView> HeldViews::site(std::span<const PlacePrior> priors) {
  std::vector<SitedView> sited;
  sited.reserve(views_.size());
  auto prior = priors.begin();
  for (auto& [id, held] : views_) {
    while (prior != priors.end() && prior->id < id) ++prior;
    if (prior == priors.end() || prior->id != id) continue;
    SitedView& each = sited.emplace_back(SitedView{&*prior, &held});
    if (!prior->expected) continue;
    const auto& [position, turn, covariance] = *prior->expected;
    each.view_S_now = {position.head<2>(), turn};
    each.centre = each.view_S_now.inverse() * grid_of(*held.view).centre();
    each.radius = 3 * std::sqrt(std::max(covariance(0, 0), covariance(1, 1)));
    each.turn_range = std::min(3 * std::sqrt(covariance(3, 3)), kPi);
  }
  return sited;
}

// The one whose neighbours in time are closest to each other. A climb's go last: a descent needs every rung.
std::optional<PlaceId> HeldViews::spare(std::span<const SitedView> sited) const {
  constexpr double kWorthOfARung = 30, kWorthOfASavedRung = 4, kWorthOfAnUnplaced = 1e6;
  // A map in which the flight has not been found must not lose its views to that flight's.
  std::size_t placed = 0;
  for (const SitedView& each : sited) placed += each.prior->expected ? bytes_of(each.view()) : 0;
  if (placed <= kMostBytes && bytes_ <= 2 * kMostBytes) return std::nullopt;

  std::optional<PlaceId> best;
  double least = HUGE_VAL;
  for (std::size_t i = 1; i + 1 < sited.size(); ++i) {
    const SitedView &before = sited[i - 1], &each = sited[i], &after = sited[i + 1];
    double worth = kWorthOfAnUnplaced * (after.prior->id - before.prior->id);
    if (before.prior->expected && each.prior->expected && after.prior->expected) {
      const double from = span_of(grid_of(before.view())), to = span_of(grid_of(after.view()));
      const double climbed = std::abs(std::log2(to / from));
      worth = separation(after.centre - before.centre, from, to) +
              (each.prior->saved ? kWorthOfASavedRung : kWorthOfARung) * square(climbed);
    }
    if (!(worth < least)) continue;
    least = worth;
    best = each.prior->id;
  }
  return best;
}

}  // namespace dunlin::map_matching
