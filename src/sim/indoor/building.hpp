// The building as it really is.
#pragma once

#include "core/geometry/transform.hpp"
#include "core/site_map/polygon.hpp"
#include "mapping/occupancy/scanner.hpp"
#include "sim/indoor/decor.hpp"

namespace dunlin::rehearsal {

/// Something that is not on the map. It is there from one time to another, and may walk.
struct Prop {
  Prism shape;
  double from_s = 0, until_s = 1e9;
  Vec2 velocity = Vec2::Zero();
};

/// A flat polygon in the plane z = 0 of its own frame, which is seen from positive z.
struct Face {
  enum Kind { wall, furniture, floor, ceiling };

  Transform site_T_face;
  site_map::Ring outline;
  site_map::Box box;
  std::int64_t number = 0;  ///< which picks its texture
  Kind kind = wall;
  bool moves = false;
};

class Building {
 public:
  Building(Site site, std::vector<Prop> props, Decor decor = {});

  void set_time(double seconds);
  [[nodiscard]] const Site& site() const { return site_; }
  /// With the props that are always there, and stand still.
  [[nodiscard]] Site still_site() const;
  [[nodiscard]] const Decor& decor() const { return decor_; }
  [[nodiscard]] const std::vector<Face>& faces() const { return faces_; }

  struct Hit {
    double distance = 1e9;  ///< in lengths of the direction
    bool moves = false;
  };
  [[nodiscard]] Hit cast(const Vec3& origin, const Vec3& direction) const;
  /// From the airframe to the nearest thing but the floor; 0 or less if they touch.
  [[nodiscard]] double clearance(const Vec3& centre, const occupancy::Airframe& airframe) const;
  /// Straight up from the airframe.
  [[nodiscard]] double headroom(const Vec3& centre, const occupancy::Airframe& airframe) const;

 private:
  struct Body {
    site_map::Ring ring;
    double top, bottom;
  };
  void add_sides(const Body& body, int number, Face::Kind kind, bool moves);
  void add_lid(const site_map::Ring& ring, double down, bool seen_from_above, int number, Face::Kind kind,
               bool moves);
  void add_body(Body body, int number, bool moves);
  void line_aisle(const site_map::Box& aisle);

  Site site_;
  std::vector<Prop> props_;
  Decor decor_;
  site_map::Ring border_;
  std::vector<Body> bodies_;
  std::vector<Face> faces_;
  std::size_t fixed_faces_;
};

}  // namespace dunlin::rehearsal
