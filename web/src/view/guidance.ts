// What the commander intends, and what stands in its way.
import { length } from "../format";
import { at, between, bounds, closed, edges, ellipse, headingOf, toward } from "../geometry";
import type { Goal, Guidance, Point, Pose, Prism } from "../model";
import { palette } from "../palette";
import type { Pen } from "./pen";

export function drawArrow(pen: Pen, from: Point, heading: number, pixels: number, colour: string): void {
  const tip = toward(from, heading, pen.metres(pixels, from));
  const barb = (turn: number) => toward(tip, heading + turn, pen.metres(11, from));
  pen.line([from, tip], colour, { width: 2 });
  pen.line([barb(150), tip, barb(-150)], colour, { width: 2 });
}

export function drawGoal(pen: Pen, goal: Goal, floor: number, label: string, colour: string): void {
  const foot = at(goal.position, floor);
  pen.line(ellipse(foot, pen.metres(11, foot)), colour);
  pen.line([foot, goal.position], colour, { dash: [2, 4] });
  drawArrow(pen, goal.position, goal.heading_deg, 34, colour);
  pen.dot(goal.position, colour, 5);
  pen.label(goal.position, label, colour, 22);
}

export function drawZone(pen: Pen, { name, corners, bottom, top }: Prism, colour: string): void {
  const level = (down: number) => corners.map((corner) => at(corner, down));
  for (const [a, b] of edges(corners)) {
    pen.fill([at(a, bottom), at(b, bottom), at(b, top), at(a, top)], colour, 0.07);
    pen.line([at(a, bottom), at(a, top)], colour, { width: 1, alpha: 0.5 });
  }
  pen.fill(level(bottom), colour, 0.25);
  pen.line(closed(level(bottom)), colour);
  pen.line(closed(level(top)), colour, { width: 1, alpha: 0.5 });
  pen.label(between(...bounds(level(bottom)), 0.5), name, colour, 0);
}

/** A ring that shows where it can see, and a wedge out to each thing that it sees. */
function drawSectors(pen: Pen, guidance: Guidance, { position, rotation }: Pose): void {
  const step = 360 / guidance.sectors.length;
  const ring = Math.max(guidance.radius, pen.metres(19, position)) * 1.5;
  guidance.sectors.forEach((range, i) => {
    const middle = headingOf(rotation) + i * step;
    const arc = (radius: number) => [-0.5, 0.5].map((side) => toward(position, middle + side * step, radius));
    if (range === "unseen") {
      if (i % 2 === 0) pen.line(arc(ring), palette.soft, { width: 1, alpha: 0.6 });
      return;
    }
    const distance = range === "clear" ? Infinity : range;
    const near = distance < guidance.critical_distance ? palette.bad : palette.doubtful;
    const warned = distance < guidance.warning_distance;
    pen.line(arc(ring), warned ? near : palette.good, { width: 3 });
    if (range === "clear") return;
    pen.fill([position, ...arc(range)], warned ? near : palette.ink, warned ? 0.3 : 0.06);
    if (warned) pen.line(arc(range), near, { width: 2.5 });
  });
}

export function drawGuidance(pen: Pen, guidance: Guidance, pose: Pose | null, floor: number): void {
  const { braked_for, goal, home, route } = guidance;
  if (braked_for && pose) {
    const gap = Math.hypot(...braked_for.map((value, i) => value - (pose.position[i] ?? 0)));
    pen.line([pose.position, braked_for], palette.doubtful, { width: 2 });
    pen.dot(braked_for, palette.doubtful, 6);
    pen.label(braked_for, `braking: ${length(gap)}`, palette.doubtful, 20);
  }
  for (const { from, to, place } of guidance.blockages) {
    const arm = (heading: number) => toward(place, heading, pen.metres(11, place));
    pen.line([from, to], palette.bad, { width: 2, dash: [3, 6] });
    for (const heading of [45, 135])
      pen.line([arm(heading), arm(heading + 180)], palette.bad, { width: 3.5 });
    pen.label(place, "blocked", palette.bad, 20);
  }
  for (const zone of guidance.zones) drawZone(pen, zone, palette.bad);
  if (pose) drawSectors(pen, guidance, pose);
  pen.line(route, palette.night, { width: 6, alpha: 0.5 });
  pen.line(route, palette.good, { width: 2.5, dash: [8, 7] });
  if (goal) {
    // The route is planned only so far ahead.
    pen.line([...route.slice(-1), goal.position], palette.good, { width: 1.5, alpha: 0.6, dash: [1, 6] });
    drawGoal(pen, goal, floor, "goal", palette.good);
  }
  if (home) {
    const pad = at(home.position, floor);
    pen.line(ellipse(pad, pen.metres(16, pad)), palette.soft);
    pen.label(pad, "home", palette.soft, -24);
  }
}
