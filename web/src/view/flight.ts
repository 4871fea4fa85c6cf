// The vehicle, its path and uncertainty, the tags and the located objects.
import { at, between, bounds, closed, ellipse, plus, rotated, times } from "../geometry";
import type { Guidance, Located, Places, Point, Pose, Site } from "../model";
import { palette } from "../palette";
import type { Pen } from "./pen";

export interface Flight {
  pose: Pose | null;
  stale: boolean;
  path: Point[];
  /** In a report, the rest of the path. */
  ahead: Point[];
  objects: Located[];
  tagsInView: number[];
  guidance: Guidance | null;
  places?: Places;
}

/** The radius, in sigmas, that holds a level position 95 times in 100. */
export const sigmas95 = 2.45;

export function drawPath(pen: Pen, { path, ahead, pose }: Flight, ground: number): void {
  const flown = pose ? [...path, pose.position] : path;
  const shadow = flown.map((point) => at(point, ground));
  pen.line(ahead, palette.soft, { width: 1, alpha: 0.6 });
  pen.line(shadow, palette.path, { width: 1, alpha: 0.25 });
  pen.line(flown, palette.path, { width: 2 });
}

export function drawPlaces(pen: Pen, { places, pose }: Flight, ground: number): void {
  if (!places) return;
  for (const place of places.saved) pen.dot(place, palette.soft, 5);
  for (const place of places.new) pen.dot(place, palette.remembered, 3.5);
  for (const place of places.recognised) pen.dot(place, palette.good, 2);
  if (!pose || !places.way_home) return;
  const home = at(places.way_home.to, ground);
  const colour = places.way_home.seen ? palette.good : palette.doubtful;
  pen.line([at(pose.position, ground), home], colour, { dash: [6, 6] });
  pen.label(home, "home", colour, -14);
}

export function drawTags(pen: Pen, site: Site, { tagsInView, pose }: Flight): void {
  const mostLabelled = 60;
  for (const { id, corners } of site.tags) {
    const centre = between(...bounds(corners), 0.5);
    const seen = tagsInView.includes(id);
    const colour = seen ? palette.good : palette.soft;
    pen.fill(corners, colour, 0.8);
    pen.line(closed(corners), colour, { width: 2 });
    if (seen && pose) pen.line([pose.position, centre], colour, { width: 1, alpha: 0.5, dash: [1, 4] });
    if (seen || site.tags.length <= mostLabelled) pen.label(centre, String(id), colour);
  }
}

export function drawObjects(pen: Pen, objects: Located[]): void {
  for (const { name, position, sigma } of objects) {
    const ring = ellipse(position, sigmas95 * sigma);
    pen.fill(ring, palette.object, 0.15);
    pen.line(ring, palette.object, { width: 1 });
    pen.dot(position, palette.object, 3.5);
    pen.label(position, name, palette.object);
  }
}

export function drawVehicle(pen: Pen, { pose, stale, guidance }: Flight, ground: number): void {
  if (!pose) return;
  const { position, rotation, sigma } = pose;
  const colour = stale ? palette.soft : pose.tracking === "lost" ? palette.bad : palette.ink;
  const size = Math.max(guidance?.radius ?? 0, pen.metres(19, position)); // never too small to find
  const body = (point: Point) => plus(position, rotated(rotation, times(point, size)));

  pen.fill(ellipse(at(position, ground), 0.5 * size), palette.ink, 0.18);
  pen.line([position, at(position, ground)], colour, { width: 1, alpha: 0.6 });

  const [forward, right, down] = times(sigma, sigmas95);
  const doubt = ellipse(position, forward, right);
  pen.fill(doubt, palette.path, 0.16);
  pen.line(doubt, palette.path, { width: 1 });
  pen.line([plus(position, [0, 0, down]), plus(position, [0, 0, -down])], palette.path, {
    width: 3,
    alpha: 0.6,
  });

  for (const f of [-0.48, 0.48]) {
    for (const r of [-0.48, 0.48]) {
      const rotor = ellipse([f, r, 0], 0.32).map(body);
      pen.line([position, body([f, r, 0])], colour, { width: 2.5 });
      pen.fill(rotor, palette.night, 0.7);
      pen.line(rotor, f > 0 && !stale ? palette.path : colour);
    }
  }
  pen.fill([body([0.75, 0, 0]), body([-0.3, 0.24, 0]), body([-0.3, -0.24, 0])], colour);
  if (stale) pen.label(position, "last known", palette.doubtful, 28);
}
