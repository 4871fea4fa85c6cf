// Where a pixel meets the ground, and how well that is known. The errors are those of src/mapping/objects.
import { Ray, Vector3 } from "three";
import type { Pair } from "./album";
import type { Camera } from "./camera";
import type { Ground, Source } from "./ground";

/** A circle of this many sigmas of the longer axis holds at least 95% of errors. */
const SIGMAS = 2.45;
const GRAZING = 0.02;
/** The lens's model: in pixels, or as a share of the picture's width. */
const [LENS_PX, LENS_SHARE] = [1, 0.001];

export interface Spot {
  position: Vector3;
  radius: number;
  source: Source;
}

/** What a shift, a turn and perhaps a growth about a pivot do to a point that lies `way` from it. */
function moved(error: number[], way: Vector3): Vector3 {
  const turned = new Vector3().fromArray(error, 3).cross(way);
  return new Vector3()
    .fromArray(error)
    .add(turned)
    .addScaledVector(way, error[6] ?? 0);
}

/** Along the major axis of the level ellipse of those independent errors. */
function widestSigma(errors: Vector3[]): number {
  const sum = (term: (error: Vector3) => number) => errors.reduce((total, error) => total + term(error), 0);
  const [xx, yy, xy] = [sum((e) => e.x * e.x), sum((e) => e.y * e.y), sum((e) => e.x * e.y)];
  return Math.sqrt((xx + yy) / 2 + Math.hypot((xx - yy) / 2, xy));
}

function radiusOf(camera: Camera, ray: Ray, range: number, ground: Ground): number | null {
  const { lens, errors } = camera.shot;
  const { direction } = ray;
  const [point, way] = [ray.at(range, new Vector3()), direction.clone().multiplyScalar(range)];
  const { sigma, mapped, tied } = ground.about(point);
  const normal = ground.normalAt(point);
  const closing = normal.dot(direction);
  if (closing < GRAZING) return null;

  const aim = (range * Math.max(LENS_PX, LENS_SHARE * lens.width)) / lens.focal[0];
  const across = new Vector3(-direction.y, direction.x + 1e-9, 0).setLength(aim);
  // Ground that was mapped from these poses is misplaced with them. Other errors move the ray against the
  // ground, and the point then slides along it.
  const fromPivot = point.clone().sub(new Vector3(...errors.pivot));
  const carried = mapped ? errors.with_terrain.map((error) => moved(error, fromPivot)) : [];
  const ofPose = mapped
    ? errors.against_terrain
    : errors.pose.map((error) => error.map((part, i) => (tied && i === 2 ? 0 : part)));
  const against = [
    across,
    across.clone().cross(direction),
    way
      .clone()
      .projectOnPlane(camera.axis)
      .multiplyScalar(mapped ? 0 : errors.focal),
    ...ofPose.map((error) => moved(error, way)),
  ];
  const slid = (error: Vector3) => error.clone().addScaledVector(direction, -normal.dot(error) / closing);
  const linear = widestSigma([
    ...carried,
    ...against.map(slid),
    direction.clone().multiplyScalar(sigma / closing),
  ]);

  // Just over a ridge, a small error puts the point on another slope altogether.
  const gap = SIGMAS * Math.hypot(sigma, ...against.map((error) => normal.dot(error)));
  const [near, far] = [ground.cast(ray, gap), ground.cast(ray, -gap)];
  if (near === null || far === null) return null;
  const slide = Math.max(range - near, far - range) * Math.hypot(direction.x, direction.y);
  return Math.max(SIGMAS * linear, Math.hypot(SIGMAS * widestSigma([...carried, ...against]), slide));
}

/** Or why there is none. */
export function locate(camera: Camera, pixel: Pair, ground: Ground): Spot | string {
  if (!camera.contains(pixel)) return "That is outside the picture.";
  const ray = camera.ray(pixel);
  if (!ray) return "That is beyond the part of the lens that its model covers.";
  const range = ground.cast(ray);
  if (range === 0) return "This picture was taken too near the ground to locate anything in.";
  const position = range === null ? null : ray.at(range, new Vector3());
  if (range === null || !position || !ground.holds(position)) {
    return ray.direction.z <= 0
      ? "That is the sky, or above the horizon: it meets no ground that is known."
      : "That is off the terrain: too far away for the ground's height to be known.";
  }
  const radius = radiusOf(camera, ray, range, ground);
  if (radius === null) return "That line of sight only grazes the terrain, so its range is not known.";
  return { position, radius, source: ground.about(position).source };
}

/** Whether other ground is in the way. */
export function isHidden(camera: Camera, point: Vector3, ground: Ground): boolean {
  const way = point.clone().sub(camera.position);
  const lift = Math.min(ground.heightOf(point), 0) - 0.5; // so that the point's own slope does not count
  const range = ground.cast(new Ray(camera.position, way.clone().normalize()), lift);
  return range !== null && range < way.length();
}
