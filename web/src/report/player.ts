// The console's view and panels, driven by a time slider.
import { button, div, element, setText } from "../dom";
import { clock } from "../format";
import type { FlightEvent, Located, Picture, Pose, Scene } from "../model";
import { Camera } from "../panels/camera";
import { legend } from "../panels/legend";
import { eventList, sourceList, trustOf } from "../panels/lists";
import { Readout } from "../panels/readout";
import { View } from "../view/view";
import { ribbon } from "./ribbon";

/** What src/report/html/sections/player.cpp writes. Every list is in the order of time. */
export interface Recording extends Scene {
  ground: number | null;
  poses: Pose[];
  events: FlightEvent[];
  pictures: Picture[];
  objects: (Located & { time_s: number })[][];
}

const until = <T extends { time_s: number }>(items: T[], time: number) =>
  items.filter((item) => item.time_s <= time);

export class Player {
  readonly root: HTMLElement;
  private readonly view = new View();
  private readonly readout = new Readout();
  private readonly camera = new Camera();
  private readonly sources = sourceList();
  private readonly events = eventList();
  private readonly slider = element("input");
  private readonly time = div("value");
  private readonly play = button("Play", () => (this.timer === undefined ? this.start() : this.pause()));
  private timer: number | undefined;
  private readonly span: [from: number, to: number];

  constructor(private readonly recording: Recording) {
    const { poses, events, pictures } = recording;
    const [min, max] = (this.span = [poses[0]?.time_s ?? 0, poses.at(-1)?.time_s ?? 0]);
    Object.assign(this.slider, { type: "range", min, max, step: "any", value: max, ariaLabel: "Time" });
    this.slider.addEventListener("input", () => {
      this.pause();
      this.show();
    });
    this.camera.root.hidden = pictures.length === 0;
    this.view.root.append(
      legend([
        ["path", "estimate, as known at the time"],
        ["soft", "still to come"],
      ]),
    );
    // The wheel scrolls the page until the view has been clicked.
    const zoom = (enabled: boolean) => () => (this.view.orbit.controls.enableZoom = enabled);
    zoom(false)();
    this.view.root.addEventListener("pointerdown", zoom(true), { capture: true });
    this.view.root.addEventListener("mouseleave", zoom(false));

    this.root = div(
      "deck player",
      this.view.root,
      div("side", this.camera.root, this.sources.root, this.events.root),
      this.readout.root,
      div("timeline", this.play, div("track", ribbon(poses, events, min, max), this.slider), this.time),
    );
    this.view.setScene(recording);
    this.show();
  }

  /** In real time, or faster if that would take over half a minute. */
  private start(): void {
    const [stepMs, longestS] = [50, 30];
    const [from, to] = this.span;
    const speed = Math.max(1, (to - from) / longestS);
    const first = this.slider.valueAsNumber < to ? this.slider.valueAsNumber : from;
    const began = performance.now();
    setText(this.play, "Pause");
    this.timer = setInterval(() => {
      const time = first + (speed * (performance.now() - began)) / 1000;
      this.slider.valueAsNumber = time;
      if (time >= to) this.pause();
      this.show();
    }, stepMs);
  }

  private pause(): void {
    clearInterval(this.timer);
    this.timer = undefined;
    setText(this.play, "Play");
  }

  private show(): void {
    const { poses, events, pictures, objects, site, ground } = this.recording;
    const time = this.slider.valueAsNumber;
    const flown = Math.max(1, until(poses, time).length);
    const pose = poses[flown - 1] ?? null;
    const path = poses.map(({ position }) => position);
    this.view.show(
      {
        pose,
        stale: false,
        path: path.slice(0, flown),
        ahead: path.slice(flown - 1),
        objects: objects.flatMap((track) => until(track, time).slice(-1)),
        tagsInView: [],
        guidance: null,
      },
      ground ?? undefined,
    );
    this.readout.show(pose, site);
    this.sources.show(trustOf(pose));
    this.events.show(until(events, time));
    setText(this.time, clock(time));
    if (pictures.length === 0) return;
    const nearest = pictures.reduce((a, b) =>
      Math.abs(a.time_s - time) <= Math.abs(b.time_s - time) ? a : b,
    );
    void this.camera.show(nearest).then(() => {
      this.camera.describe(`the sample from ${clock(this.camera.shown?.time_s ?? 0)}`, false);
    });
  }
}
