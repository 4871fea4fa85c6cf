// Commands in the making. Each is shown in the view, and is sent only when the operator confirms it.
import { element } from "../dom";
import { fixed } from "../format";
import { at, bearing, headingOf } from "../geometry";
import type { Flat, Point, Site, State } from "../model";
import { palette } from "../palette";
import { drawArrow, drawGoal, drawZone } from "../view/guidance";
import type { Pen } from "../view/pen";
import type { Command } from "./link";

export interface Draft {
  title: string;
  hint: string;
  verb: string;
  fields?: HTMLElement[];
  /** Null while it is incomplete. */
  command(): Command | null;
  pick?(point: Point): void;
  draw?(pen: Pen): void;
}

function numberField(label: string, name: string, value: number, decimals: number, range?: Flat) {
  const input = Object.assign(element("input"), { type: "number", name, step: "any", required: true });
  const root = element("label", "", element("span", "caption", label), input);
  const slider = Object.assign(element("input"), { type: "range", step: 10 ** -decimals, ariaLabel: label });
  const set = (next: number) => (input.value = slider.value = fixed(next, decimals));
  if (range) {
    for (const node of [input, slider]) Object.assign(node, { min: range[0], max: range[1] });
    slider.addEventListener("input", () => set(slider.valueAsNumber));
    input.addEventListener("input", () => (slider.value = input.value));
    root.append(slider);
    root.className = "slid";
  }
  set(value);
  return { root, set, get: () => input.valueAsNumber };
}

const headingField = ({ pose }: State) =>
  numberField("Heading, °", "heading", pose ? headingOf(pose.rotation) : 0, 0, [0, 360]);

export function goalDraft(site: Site, state: State, point: Point): Draft {
  const room = site.floor - site.ceiling;
  const aloft = state.guidance?.control === "flying" ? state.pose : null;
  const forward = numberField("Forward, m", "forward", point[0], 2);
  const right = numberField("Right, m", "right", point[1], 2);
  const usual = aloft ? site.floor - aloft.position[2] : Math.min(1.2, room / 2);
  const height = numberField("Height, m", "height", usual, 1, [0, room]);
  const heading = headingField(state);
  const goal = () => ({
    position: [forward.get(), right.get(), site.floor - height.get()] as const,
    heading_deg: heading.get(),
  });
  return {
    title: "Goal",
    hint: "Tap the floor to move it.",
    verb: "Fly there",
    fields: [forward.root, right.root, height.root, heading.root],
    command: () => ({ command: "go_to", ...goal() }),
    pick([f, r]) {
      forward.set(f);
      right.set(r);
    },
    draw: (pen) => drawGoal(pen, goal(), site.floor, "new goal", palette.ink),
  };
}

export function turnDraft(state: State): Draft {
  const heading = headingField(state);
  const from = state.pose?.position ?? [0, 0, 0];
  return {
    title: "Turn on the spot",
    hint: "Tap the way to face.",
    verb: "Turn",
    fields: [heading.root],
    command: () => ({ command: "turn", heading_deg: heading.get() }),
    pick: ([f, r]) => heading.set(bearing(f - from[0], r - from[1])),
    draw: (pen) => drawArrow(pen, from, heading.get(), 80, palette.ink),
  };
}

export function zoneDraft(site: Site, state: State): Draft {
  const taken = new Set(state.guidance?.zones.map((zone) => zone.name));
  let number = 1;
  while (taken.has(`zone ${number}`)) ++number;
  const name = Object.assign(element("input"), { name: "name", value: `zone ${number}`, required: true });
  const corners: Flat[] = [];
  const zone = () => ({ name: name.value, corners, bottom: site.floor, top: site.ceiling });
  return {
    title: "No-fly zone",
    hint: "Tap three or more corners on the floor.",
    verb: "Add the zone",
    fields: [element("label", "wide", element("span", "caption", "Name"), name)],
    command: () => (corners.length < 3 ? null : { command: "add_zone", ...zone() }),
    pick: ([f, r]) => corners.push([Number(fixed(f, 2)), Number(fixed(r, 2))]),
    draw(pen) {
      if (corners.length > 0) drawZone(pen, zone(), palette.doubtful);
      for (const corner of corners) pen.dot(at(corner, site.floor), palette.doubtful, 4);
    },
  };
}

export function plainDraft(verb: string, hint: string, command: Command): Draft {
  return { title: `${verb}?`, hint, verb, command: () => command };
}
