#include "sim/indoor/building.hpp"

#include <Eigen/Geometry>
#include <algorithm>

namespace dunlin::rehearsal {

namespace {

// Numbers of bodies. An aisle's objects count down from its lining's.
constexpr int kShell = 0, kFirstObject = 1, kLining = -2;
constexpr std::int64_t kFacesPerBody = 1 << 16;

}  // namespace

Building::Building(Site site, std::vector<Prop> props, Decor decor)
    : site_(std::move(site)),
      props_(std::move(props)),
      decor_(std::move(decor)),
      border_(site_map::to_ring(site_.border)) {
  add_sides({{border_.rbegin(), border_.rend()}, site_.ceiling, site_.floor}, kShell, Face::wall, false);
  add_lid(border_, site_.floor, true, kShell, Face::floor, false);
  add_lid(border_, site_.ceiling, false, kShell, Face::ceiling, false);
  for (const site_map::Box& aisle : decor_.aisles) line_aisle(aisle);
  std::vector<int> in_aisles(decor_.aisles.size());
  for (const Prism& object : site_.objects) {
    const site_map::Ring ring = site_map::to_ring(object.corners);
    const auto aisle = std::ranges::find_if(decor_.aisles, [&](const site_map::Box& box) {
      return std::ranges::all_of(ring,
                                 [&](const Vec2& corner) { return box.squared_distance(corner) < 1e-9; });
    });
    add_body({ring, object.top, object.bottom},
             aisle != decor_.aisles.end() ? kLining - ++in_aisles[aisle - decor_.aisles.begin()]
                                          : kFirstObject + static_cast<int>(bodies_.size()),
             false);
  }
  fixed_faces_ = faces_.size();
  set_time(0);
}

void Building::line_aisle(const site_map::Box& aisle) {
  constexpr double kThick = 0.002;
  const site_map::Ring ring =
      site_map::to_ring(site_map::rectangle(aisle.low.array() + kThick, aisle.high.array() - kThick));
  add_sides({{ring.rbegin(), ring.rend()}, site_.ceiling, site_.floor}, kLining, Face::wall, false);
  faces_.erase(std::find_if(faces_.end() - 4, faces_.end(),
                            [](const Face& side) { return side.site_T_face.rotation(0, 2) > 0.5; }));
  add_lid(ring, site_.floor - kThick, true, kLining, Face::floor, false);
  add_lid(ring, site_.ceiling + kThick, false, kLining, Face::ceiling, false);
}

void Building::add_sides(const Body& body, int number, Face::Kind kind, bool moves) {
  for (std::size_t i = 0, before = body.ring.size() - 1; i < body.ring.size(); before = i++) {
    const Vec3 edge = site_map::raised(body.ring[i] - body.ring[before], 0), along = edge.normalized();
    const site_map::Ring outline =
        site_map::to_ring(site_map::rectangle({0, body.top}, {edge.norm(), body.bottom}));
    faces_.push_back({{(Mat3() << along, Vec3::UnitZ(), along.cross(Vec3::UnitZ())).finished(),
                       site_map::raised(body.ring[before], 0)},
                      outline,
                      site_map::box_of(outline),
                      kFacesPerBody * number + 2 + static_cast<int>(i),
                      kind,
                      moves});
  }
}

// Its axes follow the first edge, so that its texture goes with it when it is moved.
void Building::add_lid(const site_map::Ring& ring, double down, bool seen_from_above, int number,
                       Face::Kind kind, bool moves) {
  const double side = seen_from_above ? -1 : 1;
  const Vec2 edge = ring[1] - ring[0];
  const Transform site_T_face{yaw_rotation(std::atan2(edge.y(), edge.x())) * Vec3(1, side, side).asDiagonal(),
                              site_map::raised(ring[0], down)};
  site_map::Ring outline;
  for (const Vec2& corner : ring)
    outline.push_back(site_map::flat(site_T_face.inverse() * site_map::raised(corner, down)));
  faces_.push_back({site_T_face, outline, site_map::box_of(outline),
                    kFacesPerBody * number + (seen_from_above ? 0 : 1), kind, moves});
}

void Building::add_body(Body body, int number, bool moves) {
  add_sides(body, number, body.top > site_.ceiling ? Face::furniture : Face::wall, moves);
  if (body.top > site_.ceiling) add_lid(body.ring, body.top, true, number, Face::furniture, moves);
  if (body.bottom < site_.floor) add_lid(body.ring, body.bottom, false, number, Face::ceiling, moves);
  bodies_.push_back(std::move(body));
}

Site Building::still_site() const {
  Site still = site_;
  for (const Prop& prop : props_) {
    if (prop.from_s <= 0 && prop.until_s >= Prop().until_s && prop.velocity.isZero())
      still.objects.push_back(prop.shape);
  }
  return still;
}

void Building::set_time(double seconds) {
  faces_.resize(fixed_faces_);
  bodies_.resize(site_.objects.size());
  for (std::size_t i = 0; i < props_.size(); ++i) {
    const auto& [shape, from_s, until_s, velocity] = props_[i];
    if (seconds < from_s || seconds >= until_s) continue;
    site_map::Ring ring = site_map::to_ring(shape.corners);
    for (Vec2& corner : ring) corner += (seconds - from_s) * velocity;
    add_body({ring, shape.top, shape.bottom}, kFirstObject + static_cast<int>(site_.objects.size() + i),
             !velocity.isZero());
  }
}

Building::Hit Building::cast(const Vec3& origin, const Vec3& direction) const {
  Hit hit;
  for (const Face& face : faces_) {
    const auto& [axes, corner] = face.site_T_face;
    const double height = axes.col(2).dot(origin - corner), closing = -axes.col(2).dot(direction);
    if (height <= 0 || height >= hit.distance * closing) continue;
    const Vec2 point = axes.leftCols<2>().transpose() * (origin - corner + height / closing * direction);
    if (face.box.squared_distance(point) == 0 && site_map::depth_in(face.outline, point) >= 0)
      hit = {height / closing, face.moves};
  }
  return hit;
}

double Building::headroom(const Vec3& centre, const occupancy::Airframe& airframe) const {
  double lowest = site_.ceiling;
  for (const auto& [ring, top, bottom] : bodies_) {
    if (bottom < centre.z() && bottom > lowest &&
        site_map::depth_in(ring, site_map::flat(centre)) > -airframe.radius)
      lowest = bottom;
  }
  return centre.z() - airframe.half_height - lowest;
}

double Building::clearance(const Vec3& centre, const occupancy::Airframe& airframe) const {
  double least = std::min(site_map::depth_in(border_, site_map::flat(centre)) - airframe.radius,
                          centre.z() - airframe.half_height - site_.ceiling);
  for (const auto& [ring, top, bottom] : bodies_) {
    const Vec2 gap(-site_map::depth_in(ring, site_map::flat(centre)) - airframe.radius,
                   std::max(top - centre.z(), centre.z() - bottom) - airframe.half_height);
    least = std::min(least, gap.cwiseMax(0).norm());
  }
  return least;
}

}  // namespace dunlin::rehearsal
