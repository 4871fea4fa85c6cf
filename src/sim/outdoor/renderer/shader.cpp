// Finds what each pixel of a tile sees. Every outline and pattern has an exact share of the pixel, worked out
// from its distance to the pixel's centre, so there is no supersampling and nothing snaps to the pixel grid.
#include "sim/outdoor/lane_targets.hpp"
#include "sim/outdoor/renderer/scene.hpp"
#include "sim/outdoor/worlds/photo.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sim/outdoor/renderer/shader.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sim/outdoor/renderer/materials-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace dunlin::sim::HWY_NAMESPACE {
namespace {

constexpr float kMidGrey = 0.45F, kHazeGrey = 0.78F, kCloudGrey = 0.85F;
constexpr float kInvisible = 0.002F;  // of a pixel
constexpr float kLeastInverseDepth = 1e-6F;

/// The rays of some pixels, in the world's axes. A direction advances 1 along the optical axis.
struct Rays {
  Real3 origin, direction;
  Real3 per_u, per_v;  // how the direction changes from one pixel to the next
  Real length, inverse_depth;
  const Tile& tile;
};

/// What a surface adds to a pixel: `light` is already multiplied by `share`.
struct PaintLayer {
  Real share, light;
};

HWY_INLINE Real3 rotate(const std::array<Float3, 3>& rows, const Real3& a) {
  return {dot(spread(rows[0]), a), dot(spread(rows[1]), a), dot(spread(rows[2]), a)};
}

HWY_INLINE Rays rays_of(const ShaderScene& scene, const Tile& tile, std::size_t first) {
  const Real row = floor(Real(hn::Iota(kFloats, static_cast<float>(first))) * (1.0F / kTileSide));
  const Real time = tile.time_s + scene.row_s * row;
  Real3 ray{load(*tile.ray_x, first), load(*tile.ray_y, first), 1};
  const Real length = sqrt(dot(ray, ray));
  if (scene.row_s != 0) {
    const Real3 turn = time * spread(scene.turn_rate), swing = cross(turn, ray);
    ray = ray + swing + 0.5F * cross(turn, swing);
  }
  const auto& rows = scene.world_R_camera;
  const auto& slope = tile.ray_per_pixel;
  return {time * spread(scene.velocity),
          rotate(rows, ray),
          rotate(rows, {slope[0], slope[2], 0}),
          rotate(rows, {slope[1], slope[3], 0}),
          length,
          load(tile.inverse_depth, first),
          tile};
}

/// The footprint's moment between two coordinates, given how each changes along u and v.
HWY_INLINE Real moment(const Tile& tile, Real a_u, Real a_v, Real b_u, Real b_v) {
  return a_u * (tile.blur[0] * b_u + tile.blur[1] * b_v) + a_v * (tile.blur[1] * b_u + tile.blur[2] * b_v);
}

HWY_INLINE PatternPatch patch_at(const Tile& tile, const Real3& point, const Real3& per_u, const Real3& per_v,
                                 int x, int y) {
  return {point[x], point[y], moment(tile, per_u[x], per_v[x], per_u[x], per_v[x]),
          moment(tile, per_u[x], per_v[x], per_u[y], per_v[y]),
          moment(tile, per_u[y], per_v[y], per_u[y], per_v[y])};
}

/// exp(-x) for x >= 0, to about 0.01.
HWY_INLINE Real decay(Real x) {
  const Real fourth_root = 1 / (1 + x * (0.25F + x * (1.0F / 32)));
  return fourth_root * fourth_root * fourth_root * fourth_root;
}

HWY_INLINE Real through_air(const ShaderScene& scene, Real paint, Real metres) {
  return mix(kHazeGrey, kMidGrey + scene.contrast * (paint - kMidGrey), decay(scene.extinction * metres));
}

/// Hills hide solids. The margin keeps a solid's foot, which is sunk into the ground, from flickering.
HWY_INLINE Real before_ground(const Rays& rays, Real depth) {
  return if_above(depth, 0, saturate(12 - 10 * depth * rays.inverse_depth), 0);
}

HWY_INLINE Real photographed(const ShaderScene& scene, const PatternPatch& p) {
  TileValues x, y, xx, xy, yy, paint;
  store(p.x, x, 0);
  store(p.y, y, 0);
  store(p.xx, xx, 0);
  store(p.xy, xy, 0);
  store(p.yy, yy, 0);
  for (std::size_t i = 0; i < hn::Lanes(kFloats); ++i) {
    paint[i] = scene.photo->brightness(scene.place[0] + x[i], scene.place[1] + y[i], {xx[i], xy[i], yy[i]});
  }
  // Real ground has detail that no orthophoto holds, and a landing depends on it.
  constexpr float kAllDetail = 0.04F * 0.04F, kNoDetail = 0.1F * 0.1F;  // of a pixel's footprint, m^2
  const Real detail = saturate((kNoDetail - min(p.xx, p.yy)) * (1 / (kNoDetail - kAllDetail)));
  if (!any_above(detail, 0)) return load(paint, 0);
  return load(paint, 0) + detail * (0.05F * grain(std::span(scene.ground.grain).subspan(3), p) +
                                    0.2F * specks(std::span(scene.ground.specks).subspan(2), p));
}

HWY_INLINE Real ground_paint(const ShaderScene& scene, const PatternPatch& p) {
  if (scene.photo) return photographed(scene, p);
  Real wet = scene.kind == WorldKind::water ? 1 : 0;
  if (scene.kind != WorldKind::water && scene.lake[2] > 0) {
    const Real x = p.x - scene.lake[0], y = p.y - scene.lake[1], r2 = x * x + y * y + kTiny;
    wet = edge(scene.lake[2] - sqrt(r2),
               sharpness_of(max((x * x * p.xx + 2 * x * y * p.xy + y * y * p.yy) / r2, 0)));
  }
  Real paint = 0;
  if (any_above(1, wet)) {
    paint = scene.kind == WorldKind::town     ? town_ground(scene.ground, p)
            : scene.kind == WorldKind::forest ? forest_floor(scene.ground, p)
                                              : farmland(scene.ground, p);
  }
  return any_above(wet, 0) ? mix(paint, water(scene.ground, p), wet) : paint;
}

HWY_INLINE Real ground_and_sky(const ShaderScene& scene, const Rays& rays) {
  const Real sky = kHazeGrey + 0.15F * min(rays.direction[2] / rays.length, 0);
  const TileValues& known = rays.tile.inverse_depth;
  constexpr int kMiddle = kTileSide + 1;
  const float per_u = known[kMiddle + 1] - known[kMiddle],
              per_v = known[kMiddle + kTileSide] - known[kMiddle];
  // Fades in over the first pixels under the horizon, where the footprint has no end.
  const Real share = smooth(
      saturate(0.5F * rays.inverse_depth * sharpness_of(moment(rays.tile, per_u, per_v, per_u, per_v))));
  if (!any_above(share, kInvisible)) return sky;

  const Real depth = 1 / max(rays.inverse_depth, kLeastInverseDepth);
  const Real3 reach = depth * rays.direction;
  const PatternPatch p = patch_at(rays.tile, rays.origin + reach, depth * (rays.per_u - per_u * reach),
                                  depth * (rays.per_v - per_v * reach), 0, 1);
  return mix(sky, through_air(scene, ground_paint(scene, p), depth * rays.length), share);
}

HWY_INLINE PaintLayer box(const ShaderScene& scene, const Rays& rays, const SceneSolid& solid) {
  constexpr std::array<std::array<int, 2>, 3> kFaceAxes{{{1, 2}, {0, 2}, {0, 1}}};
  const Real3 eye = rays.origin - spread(solid.centre);
  PaintLayer layer{0, 0};
  for (int axis = 0; axis < 3; ++axis) {
    if (std::abs(solid.centre[axis]) <= solid.half_size[axis])
      continue;  // neither face on this axis is in view
    const float side = solid.centre[axis] > 0 ? -1 : 1;
    const Real closing = 0 - side * rays.direction[axis];
    const Real per_closing = 1 / max(closing, 1e-4F);
    const Real depth = (side * eye[axis] - solid.half_size[axis]) * per_closing;
    const Real3 slide = side * per_closing * rays.direction;
    const auto [x, y] = kFaceAxes[axis];
    const PatternPatch p =
        patch_at(rays.tile, eye + depth * rays.direction, depth * (rays.per_u + rays.per_u[axis] * slide),
                 depth * (rays.per_v + rays.per_v[axis] * slide), x, y);
    const Real sharp_x = sharpness_of(p.xx), sharp_y = sharpness_of(p.yy);
    const Real share = if_above(closing, 1e-4F, before_ground(rays, depth), 0) *
                       band(p.x, solid.half_size[x], sharp_x) * band(p.y, solid.half_size[y], sharp_y);
    if (!any_above(share, kInvisible)) continue;

    Real paint = plaster(*scene.fixed, p, solid.tone);
    if (solid.kind == SolidKind::trunk) {
      paint += 0.2F;
    } else if (solid.kind == SolidKind::vehicle) {
      paint += livery(p, sharp_x, sharp_y, solid.tone) - (axis == 2 ? 0 : 0.06F);
    } else if (axis == 2) {
      paint += 0.5F - 0.22F * solid.tone;
    } else {
      const float sunlight = side * (axis == 0 ? -0.12F : 0.05F);
      paint += 0.55F + 0.12F * solid.tone + sunlight + windows(p, sharp_x, sharp_y, solid.tone);
    }
    layer.share += share;
    layer.light += share * through_air(scene, paint, max(depth, 0) * rays.length);
  }
  const Real excess = 1 / max(layer.share, 1);  // where faces meet, their blurred shares can sum to over 1
  return {layer.share * excess, layer.light * excess};
}

HWY_INLINE PaintLayer crown(const ShaderScene& scene, const Rays& rays, const SceneSolid& solid) {
  const float radius = solid.half_size[0];
  const Real3 centre = spread(solid.centre) - rays.origin;
  const Real per_length = 1 / rays.length;
  const Real nearest = dot(centre, rays.direction) * per_length * per_length;
  const Real3 miss = nearest * rays.direction - centre;
  const Real miss2 = dot(miss, miss) + kTiny, miss_u = nearest * dot(miss, rays.per_u),
             miss_v = nearest * dot(miss, rays.per_v);
  const Real inside = sqrt(max(radius * radius - miss2, 0)) * per_length, depth = nearest - inside;
  const Real share =
      before_ground(rays, depth) *
      band(sqrt(miss2), radius, sharpness_of(moment(rays.tile, miss_u, miss_v, miss_u, miss_v) / miss2));
  if (!any_above(share, kInvisible)) return {0, 0};

  // The leaves are a flat pattern, pushed through the ball at a slant. Toward the rim it is foreshortened.
  const Real3 point = miss - inside * rays.direction;
  const Real facing = max(inside * rays.length * (1 / radius), 0.25F);
  const Real area =
      depth * depth / facing * (0.5F * (rays.tile.blur[0] + rays.tile.blur[2])) * dot(rays.per_u, rays.per_u);
  const PatternPatch p{point[0] + 0.7F * point[2], point[1] + 0.6F * point[2], 1.5F * area, 0, 1.5F * area};
  const Real sunlight = dot(point, spread({-0.05F / radius, 0.03F / radius, -0.09F / radius}));
  return {share, share * through_air(scene, leaves(*scene.fixed, p, solid.tone) + sunlight,
                                     max(depth, 0) * rays.length)};
}

/// The sum of four uniform numbers, with a sigma of 1.
HWY_INLINE Real sensor_noise(std::uint32_t seed, std::size_t first) {
  const Words index = hn::Iota(kWords, seed + static_cast<std::uint32_t>(first));
  const Words a = scramble(scramble(hn::Mul(index, words(kHashStepU)))), b = scramble(scramble(a));
  return 0.866F * (to_signed_unit(a) + to_signed_unit(hn::ShiftLeft<14>(a)) + to_signed_unit(b) +
                   to_signed_unit(hn::ShiftLeft<14>(b)));
}

void shade(const ShaderScene& scene, const Tile& tile, TileValues& grey) {
  for (std::size_t first = 0; first < kTilePixels; first += hn::Lanes(kFloats)) {
    const Rays rays = rays_of(scene, tile, first);
    Real light = 0, open = 1;
    for (const SceneSolid* solid : tile.solids) {
      const PaintLayer layer =
          solid->kind == SolidKind::crown ? crown(scene, rays, *solid) : box(scene, rays, *solid);
      light += open * solid->opacity * layer.light;
      open = open * (1 - solid->opacity * layer.share);
      if (!any_above(open, kInvisible)) break;
    }
    if (any_above(open, kInvisible)) light += open * ground_and_sky(scene, rays);
    light = mix(light, kCloudGrey, scene.cloud);
    if (tile.covered) light = if_above(0, load(*tile.covered, first), light, load(*tile.covered, first));
    store(min(max(255 * scene.gain * light + scene.noise * sensor_noise(tile.noise_seed, first), 0), 255),
          grey, first);
  }
}

}  // namespace
}  // namespace dunlin::sim::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace dunlin::sim {

HWY_EXPORT(shade);

void shade_tile(const ShaderScene& scene, const Tile& tile, TileValues& grey) {
  HWY_DYNAMIC_DISPATCH(shade)(scene, tile, grey);
}

}  // namespace dunlin::sim
#endif
