#include "sim/outdoor/renderer/point_tracks.hpp"

#include <algorithm>
#include <cmath>

namespace dunlin::sim {
namespace {

constexpr double kBorderPx = 4;          // a tracker's window needs room
constexpr double kLeastContrast = 0.05;  // below this share of the usual contrast there are no corners
constexpr double kAmpleContrast = 0.35;  // and above this, they are everywhere
constexpr double kWaterContrast = 0.075;
constexpr double kWaveSpeed = 0.8, kWaveLifeS = 0.6;
constexpr HeightRange kSlipPx{3, 15};
constexpr int kOcclusionEvery = 3;  // frames; casting rays is most of the work
constexpr int kMostPerCell = 3, kDraws = 3;

}  // namespace

PointTracks::PointTracks(const TrackSpec& spec, const CameraCalibration& camera, const World& world,
                         std::uint64_t seed)
    : spec_(spec),
      camera_(camera),
      model_(camera),
      world_(world),
      random_(seed, RandomStream::tracks),
      reach_(world.spec().visibility) {
  const double cell_px = std::sqrt(static_cast<double>(camera.width) * camera.height / spec.count);
  columns_ = static_cast<int>(std::ceil(camera.width / cell_px));
  rows_ = static_cast<int>(std::ceil(camera.height / cell_px));
  for (int cell = 0; cell < columns_ * rows_; ++cell)
    strengths_.push_back(random_.uniform(kLeastContrast, kAmpleContrast));
}

std::optional<Vec2> PointTracks::project(const Shot& shot, const Vec3& position, double row_guess) const {
  const Mat3 camera_R_world = shot.world_T_camera.rotation.transpose();
  const Vec3 point = camera_R_world * (position - shot.world_T_camera.position);
  if (camera_.readout_s == 0) return model_.project_point(point);

  // The row decides the time and the time the row. Each pass gains about two digits.
  constexpr int kPasses = 3;
  const Vec3 velocity = camera_R_world * shot.velocity;
  const Mat3 turning = skew(shot.turn_rate);
  std::optional<Vec2> pixel = Vec2(0, row_guess);
  for (int pass = 0; pass < kPasses && pixel; ++pass) {
    const double dt = camera_.readout_s * model_.row_phase(pixel->y());
    const Vec3 moved = point - dt * velocity, turn = dt * (turning * moved);
    pixel = model_.project_point(moved - turn + dt / 2 * (turning * turn));
  }
  return pixel;
}

bool PointTracks::usable(const Vec2& pixel) const {
  if (!model_.contains(pixel.array() - kBorderPx) || !model_.contains(pixel.array() + kBorderPx))
    return false;
  return camera_.mask.empty() ||
         camera_.mask[std::lround(pixel.y()) * camera_.width + std::lround(pixel.x())] != 0;
}

bool PointTracks::hidden(const Shot& shot, const Vec3& position) const {
  constexpr double kAlmostThere = 0.99;
  const Vec3& eye = shot.world_T_camera.position;
  return (position - eye).norm() > reach_ || world_.cast({eye, position - eye}, kAlmostThere);
}

bool PointTracks::follow(const Shot& shot, Track& track) const {
  if (shot.t > track.last_s) return false;
  track.position += (shot.t - previous_s_) * track.velocity;
  const std::optional<Vec2> pixel = project(shot, track.position, track.pixel.y());
  if (!pixel) return false;
  track.pixel = shot.t >= track.slip_s ? *pixel + track.slip : *pixel;
  return usable(track.pixel) && ((track.id + shots_) % kOcclusionEvery != 0 || !hidden(shot, track.position));
}

bool PointTracks::start_track(const Shot& shot, const Vec2& pixel, double strength) {
  const double contrast = world_.spec().contrast * (1 - shot.cloud);
  if (contrast < strength || !usable(pixel)) return false;
  const std::optional<Vec2> ray = model_.unproject(pixel);
  if (!ray) return false;
  const Transform pose = shot.after(camera_.readout_s * model_.row_phase(pixel.y()));
  const CastRay sight{pose.position, pose.rotation * Vec3(ray->x(), ray->y(), 1).normalized()};
  const std::optional<World::Hit> hit = world_.cast_at(shot.t, sight, reach_);
  if (!hit) return false;
  const Vec3 position = sight.at(hit->distance);
  const bool water = world_.is_water(position.head<2>());
  if (contrast * std::exp(-world_.extinction() * hit->distance) * (water ? kWaterContrast : 1) < strength)
    return false;

  const double life_s = -std::log(1 - random_.uniform()) * (water ? kWaveLifeS : spec_.lifetime_s);
  Track track{next_id_++, position, hit->velocity, shot.t + life_s, HUGE_VAL, Vec2::Zero(), pixel};
  if (water) track.velocity.head<2>() = kWaveSpeed * (Vec2::UnitX() + random_.normal2() / 2);
  if (random_.chance(spec_.outliers)) {
    track.slip_s = shot.t + (1 - random_.uniform()) * std::min(life_s, spec_.lifetime_s / 2);
    track.slip = random_.normal2().normalized();
    track.slip *= random_.uniform(kSlipPx.low, kSlipPx.high);
  }
  tracks_.push_back(track);
  return true;
}

int PointTracks::crowding(const std::vector<int>& filled, int cell) const {
  const int row = cell / columns_, column = cell % columns_;
  int sum = 0;
  for (int v = std::max(row - 1, 0); v <= std::min(row + 1, rows_ - 1); ++v) {
    for (int u = std::max(column - 1, 0); u <= std::min(column + 1, columns_ - 1); ++u)
      sum += filled[v * columns_ + u];
  }
  return sum;
}

// Fills the emptiest cells of a grid first. A cell that gives nothing is not tried again in this shot.
void PointTracks::replenish(const Shot& shot) {
  const Vec2 cell_size(static_cast<double>(camera_.width) / columns_,
                       static_cast<double>(camera_.height) / rows_);
  const int cells = columns_ * rows_;
  std::vector<int> filled(cells);
  for (const Track& track : tracks_) {
    ++filled[static_cast<int>(track.pixel.y() / cell_size.y()) * columns_ +
             static_cast<int>(track.pixel.x() / cell_size.x())];
  }
  std::vector<int> open;
  for (int level = 0; level < kMostPerCell; ++level) {
    for (int cell = 0; cell < cells; ++cell) {
      if (filled[cell] == level) open.push_back(cell);
    }
    while (!open.empty()) {
      if (std::ssize(tracks_) >= spec_.count) return;
      // The loneliest of a few, or the edge where new ground comes into view would stay bare.
      std::size_t best = random_.bits() % open.size();
      for (int draw = 1; draw < kDraws; ++draw) {
        const std::size_t other = random_.bits() % open.size();
        if (crowding(filled, open[other]) < crowding(filled, open[best])) best = other;
      }
      std::swap(open[best], open.back());
      const int cell = open.back(), row = cell / columns_;
      open.pop_back();
      const double u = cell % columns_ + random_.uniform(), v = row + random_.uniform();
      // Each further corner of a cell is weaker than the one before.
      if (start_track(shot, cell_size.cwiseProduct(Vec2(u, v)), strengths_[cell] * (1 + level / 2.0)))
        ++filled[cell];
    }
  }
}

void PointTracks::pair_with(const PointTracks& leader) {
  leader_ = &leader;
  next_id_ = std::uint64_t{1} << 40;
}

bool PointTracks::borrow(const Shot& shot) {
  constexpr double kSameMoment = 0.15;  // s
  if (leader_ == nullptr || leader_->tracks_.empty() || std::abs(leader_->previous_s_ - shot.t) > kSameMoment)
    return false;
  for (Track track : leader_->tracks_) {
    if (std::ssize(tracks_) >= spec_.count) break;
    if (track.id <= last_borrowed_) continue;
    last_borrowed_ = track.id;
    track.position += (shot.t - leader_->previous_s_) * track.velocity;
    // A look-alike along the row is taken for it.
    if (random_.chance(spec_.outliers)) {
      track.slip_s = shot.t;
      track.slip = {random_.uniform(-kSlipPx.high, kSlipPx.high), 0};
    }
    if (follow(shot, track)) tracks_.push_back(track);
  }
  return true;
}

std::vector<TrackPoint> PointTracks::observe(const Shot& shot) {
  ++shots_;
  if (shot.blank || world_.spec().contrast * (1 - shot.cloud) < kLeastContrast) {
    tracks_.clear();
    last_borrowed_ = 0;
    return {};
  }
  std::size_t kept = 0;
  for (Track& track : tracks_) {
    if (follow(shot, track)) tracks_[kept++] = track;
  }
  tracks_.resize(kept);
  previous_s_ = shot.t;
  if (!borrow(shot)) replenish(shot);

  std::vector<TrackPoint> points;
  points.reserve(tracks_.size());
  for (const Track& track : tracks_) {
    const Vec2 pixel = track.pixel + spec_.noise_px * random_.normal2();
    if (model_.contains(pixel)) points.push_back({track.id, pixel.x(), pixel.y()});
  }
  return points;
}

}  // namespace dunlin::sim
