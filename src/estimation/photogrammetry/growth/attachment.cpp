#include "estimation/photogrammetry/growth/attachment.hpp"

#include <Eigen/Geometry>
#include <random>

#include "core/math/statistics.hpp"
#include "estimation/photogrammetry/bundle/adjustment.hpp"

namespace dunlin::photogrammetry {
namespace {

constexpr int kAttachingPoints = 80;

struct KnownSight {
  Vec3 world, own;  // unit directions
};

// Toward the points that placed stations see, from where the station now is. One that is not triangulated
// is taken at its viewer's usual depth.
std::vector<KnownSight> known_sights(const Network& network, int station) {
  constexpr std::size_t kEnoughTriangulated = 15;
  const Station& own = network.stations[station];
  std::vector<KnownSight> triangulated, guessed;
  for (const int index : own.points) {
    const TiePoint& point = network.points[index];
    const auto other = std::ranges::find_if(point.seen, [&](const ImagePoint& seen) {
      return seen.station != station && network.stations[seen.station].placed();
    });
    std::vector<KnownSight>& list = point.anchor >= 0 ? triangulated : guessed;
    if (other == point.seen.end() || list.size() == kAttachingPoints) continue;
    const Station& viewer = network.stations[point.anchor >= 0 ? point.anchor : other->station];
    Vec3 local = point.local;
    if (point.anchor < 0)
      local << network.lenses[viewer.lens].ray(other->pixel.cast<double>(), viewer.zoom).head<2>(),
          viewer.nearness;
    const Vec3 world = viewer.pose.rotation * Vec3(local.x(), local.y(), 1) +
                       local.z() * (viewer.pose.position - own.pose.position);
    const Vec3 ray =
        network.lenses[own.lens].ray(sighting_from(point, station)->pixel.cast<double>(), own.zoom);
    list.push_back({world.normalized(), ray.normalized()});
  }
  if (triangulated.size() < kEnoughTriangulated)
    triangulated.insert(triangulated.end(), guessed.begin(), guessed.end());
  return triangulated;
}

// Wahba's problem by least median of squares.
Mat3 fitting_attitude(const std::vector<KnownSight>& sights) {
  constexpr int kDraws = 25;
  const auto outer = [](const KnownSight& sight) -> Mat3 { return sight.world * sight.own.transpose(); };
  std::minstd_rand random;
  std::vector<double> misses;
  Mat3 best = Mat3::Identity();
  double least = HUGE_VAL;
  for (int draw = 0; draw < kDraws; ++draw) {
    const KnownSight &a = sights[random() % sights.size()], &b = sights[random() % sights.size()];
    const Mat3 rotation =
        nearest_rotation(outer(a) + outer(b) + outer({a.world.cross(b.world), a.own.cross(b.own)}));
    misses.clear();
    for (const KnownSight& sight : sights) misses.push_back((sight.world - rotation * sight.own).norm());
    if (const double miss = median(misses); miss < least) least = miss, best = rotation;
  }
  Mat3 sum = 1e-9 * best;
  for (const KnownSight& sight : sights) {
    if ((sight.world - best * sight.own).norm() <= 2.5 * least) sum += outer(sight);
  }
  return nearest_rotation(sum);
}

// The neighbour's, moved as the telemetry says.
Vec3 expected_position(const Network& network, const Station& own, const Station& neighbour) {
  Vec3 position = neighbour.pose.position;
  const double lag_s = network.bias[kPlaceLag] - network.stated_lag[kPlaceLag];
  for (const int axis : {kNorth, kEast, kDown}) {
    if (own.stated.value[axis] && neighbour.stated.value[axis])
      position[axis] += *own.stated.value[axis] - *neighbour.stated.value[axis] +
                        lag_s * (own.stated.rate[axis] - neighbour.stated.rate[axis]);
  }
  return position;
}

// In a hover one thing that moves could otherwise draw the camera along, with only the fixes to hold it back.
void set_aside_outliers(Network& network, int station, std::span<const int> points, const Agreement& fit) {
  const double limit = std::max(6 * network.pixel_sigma, 12 * fit.median_pixels);
  for (const int index : points) {
    TiePoint& point = network.points[index];
    if (!network.video || pixel_miss(network, point, *sighting_from(point, station)) < limit) continue;
    for (ImagePoint& seen : point.seen) seen.spread = kSetAside;
  }
}

// Tries first guesses of a station's position and zoom, and keeps the one that ends best.
class AttachmentTrials {
 public:
  AttachmentTrials(Network& network, int station, int neighbour)
      : network_(network), station_(station), neighbour_(neighbour), untouched_(network, both()) {}

  void attempt(const Vec3& position, double zoom, bool zoomed) {
    constexpr double kZoomCost = 15;  // pilots seldom zoom
    untouched_.restore(network_);
    Station& own = network_.stations[station_];
    const Station& other = network_.stations[neighbour_];
    own.pose.position = position;
    own.zoom = zoom;
    const std::vector<KnownSight> sights = known_sights(network_, station_);
    if (sights.size() < 2) return;
    own.pose.rotation = fitting_attitude(sights);
    own.group = other.group;
    own.nearness = other.nearness;
    network_.drifts[own.drift].value = network_.drifts[other.drift].value;
    if (zoomed) network_.stations[neighbour_ < station_ ? station_ : station_ + 1].zoomed = true;
    Adjustment(network_, {{station_}, false, kAttachingPoints, 10}).run(4);
    Adjustment fine(network_, {{station_}, false, kAttachingPoints, 2});
    const double cost = fine.run(4) + (zoomed ? kZoomCost : 0);
    const Agreement found = agreement(network_, station_, fine.points());
    if (cost >= least_ || !found.enough()) return;
    least_ = cost;
    agreement_ = found;
    best_.emplace(network_, both());
    points_ = fine.points();
  }

  [[nodiscard]] const std::optional<Agreement>& best_agreement() const { return agreement_; }
  void keep_best() const {
    (best_ ? *best_ : untouched_).restore(network_);
    if (best_) set_aside_outliers(network_, station_, points_, *agreement_);
  }

 private:
  // With the one that may come to carry the mark of a zoom.
  [[nodiscard]] std::vector<int> both() const {
    return neighbour_ < station_ ? std::vector{station_} : std::vector{station_, station_ + 1};
  }

  Network& network_;
  int station_, neighbour_;
  NetworkCheckpoint untouched_;
  std::optional<NetworkCheckpoint> best_;
  std::optional<Agreement> agreement_;
  std::vector<int> points_;
  double least_ = HUGE_VAL;
};

}  // namespace

bool yaw_agrees(const Network& network, const Station& station) {
  constexpr double kTolerance = radians(25), kLagDoubtSeconds = 0.5;
  return station.stated.value[kYaw] && std::abs(telemetry_misfit(network, station, kYaw)) <
                                           kTolerance + 3 * station.stated.sigma[kYaw] +
                                               kLagDoubtSeconds * std::abs(station.stated.rate[kYaw]);
}

std::optional<Agreement> attach(Network& network, int station, int neighbour) {
  constexpr double kSuspectGrowth = 0.01, kApproachDoubt = 0.4;
  Station& own = network.stations[station];
  const Station& other = network.stations[neighbour];
  const Vec3 position = expected_position(network, own, other);
  const double held_zoom = other.zoom + own.stated.zoom - other.stated.zoom;
  // Things also grow as the camera comes nearer, and sloping ground by up to half as much again.
  const double approach =
      1.25 * (position - other.pose.position).dot(other.pose.rotation.col(2)) * other.nearness;
  const double growth = network.video ? growth_in_view(network, neighbour, station) - approach : 0;

  AttachmentTrials trials(network, station, neighbour);
  trials.attempt(position, held_zoom, false);
  if (std::abs(growth) > kSuspectGrowth + kApproachDoubt * std::abs(approach))
    trials.attempt(position, other.zoom + growth, true);
  // The fix may be wrong.
  const std::optional<Agreement>& found = trials.best_agreement();
  if (!found || found->median_pixels > 3 * network.pixel_sigma) {
    trials.attempt(other.pose.position, held_zoom, false);
    if (const int beyond = 2 * neighbour - station;
        beyond >= 0 && beyond < std::ssize(network.stations) && network.stations[beyond].placed())
      trials.attempt(2 * other.pose.position - network.stations[beyond].pose.position, held_zoom, false);
  }
  trials.keep_best();
  if (found) own.yaw_believed = yaw_agrees(network, own);
  return found;
}

}  // namespace dunlin::photogrammetry
