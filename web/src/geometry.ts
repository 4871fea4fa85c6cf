import type { Flat, Point, Rotation } from "./model";

export const radians = (degrees: number) => (degrees * Math.PI) / 180;
export const plus = (a: Point, b: Point): Point => [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
export const times = (a: Point, factor: number): Point => [a[0] * factor, a[1] * factor, a[2] * factor];
export const between = (a: Point, b: Point, share: number) => plus(times(a, 1 - share), times(b, share));
export const at = (point: Flat | Point, down: number): Point => [point[0], point[1], down];

/** Degrees clockwise from forward, from 0 to 360. */
export function bearing(forward: number, right: number): number {
  return ((Math.atan2(right, forward) * 180) / Math.PI + 360) % 360;
}

export function rotated([x, y, z, w]: Rotation, [a, b, c]: Point): Point {
  const [i, j, k] = [2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)];
  return [a + w * i + y * k - z * j, b + w * j + z * i - x * k, c + w * k + x * j - y * i];
}

export function headingOf(rotation: Rotation): number {
  const [forward, right] = rotated(rotation, [1, 0, 0]);
  return bearing(forward, right);
}

export function toward(from: Point, degrees: number, distance: number): Point {
  return plus(from, [distance * Math.cos(radians(degrees)), distance * Math.sin(radians(degrees)), 0]);
}

/** Level, and closed. */
export function ellipse(centre: Point, forward: number, right = forward): Point[] {
  return Array.from({ length: 37 }, (_, i) =>
    plus(centre, [forward * Math.cos(radians(10 * i)), right * Math.sin(radians(10 * i)), 0]),
  );
}

export const closed = <T>(ring: T[]) => [...ring, ...ring.slice(0, 1)];

export function edges<T>(ring: T[]): [T, T][] {
  return ring.map((corner, i) => [corner, ring[(i + 1) % ring.length] ?? corner]);
}

export function bounds(points: Point[]): [low: Point, high: Point] {
  const each = (pick: (a: number, b: number) => number) =>
    points.reduce(
      (a, b): Point => [pick(a[0], b[0]), pick(a[1], b[1]), pick(a[2], b[2])],
      points[0] ?? [0, 0, 0],
    );
  return [each(Math.min), each(Math.max)];
}
