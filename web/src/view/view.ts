// The 3D view, with its own buttons. It draws only when something in it has changed.
import { button, div, element, onChange, setPressed, setText } from "../dom";
import { length } from "../format";
import { at, bounds } from "../geometry";
import type { Flat, Point, Scene, Site } from "../model";
import { drawObjects, drawPath, drawPlaces, drawTags, drawVehicle, type Flight } from "./flight";
import { drawGuidance } from "./guidance";
import { Orbit } from "./orbit";
import { Pen } from "./pen";
import { Solids } from "./solids";

/** A box around the points, in round steps so that it seldom changes as a flight grows. */
function roomFor(points: Point[], ground: number): Point[] {
  const [low, high] = bounds(points);
  const step =
    2 ** Math.ceil(Math.log2(Math.max(high[0] - low[0], high[1] - low[1], ground - low[2], 4) / 8));
  const below = (value: number) => step * Math.floor(value / step - 0.3);
  const above = (value: number) => -below(-value);
  return [below(low[0]), above(high[0])].flatMap((f) =>
    [below(low[1]), above(high[1])].flatMap((r) => [at([f, r], ground), at([f, r], below(low[2]))]),
  );
}

export class View {
  readonly root: HTMLElement;
  readonly tools: HTMLElement;
  readonly solids = new Solids(() => this.invalidate(true));
  readonly orbit: Orbit;
  /** A click or a tap, with the place on the floor under it. */
  onPick: (point: Point) => void = () => undefined;

  private readonly canvas = element("canvas", "sketch");
  private readonly scale = div("scale");
  private readonly follow = button("Follow", () => this.aim(this.mode === "follow" ? "free" : "follow"));
  private mode: "whole" | "follow" | "free" = "whole";
  private overhead = !this.solids.hasWebGl;
  private site: Site | null = null;
  private flight: Flight | null = null;
  private draft: ((pen: Pen) => void) | null = null;
  private size: Flat = [0, 0];
  private ground = 0;
  private extent: Point[] = [];
  private due: { solids: boolean } | null = null;

  constructor() {
    this.orbit = new Orbit(this.canvas, () => this.invalidate(true));
    const whole = (overhead: boolean) => () => {
      this.overhead = overhead;
      this.aim("whole");
    };
    this.tools = div("tools", button("3D", whole(false)), button("Plan", whole(true)), this.follow);
    this.root = div("view", this.solids.canvas, this.canvas, this.tools, this.scale);
    if (!this.solids.hasWebGl) this.root.append(div("no-gl", "No WebGL: outlines only"));
    this.canvas.setAttribute("aria-label", "The flight in 3D");
    new ResizeObserver(() => this.resize()).observe(this.root);
    this.watchPointer();
  }

  setScene(scene: Scene): void {
    this.site = scene.site;
    this.solids.setScene(scene);
    this.solids.setGround(this.ground, this.extent);
    if (!scene.site) return;
    const { border, floor, ceiling } = scene.site;
    this.setExtent({
      ground: floor,
      extent: border.flatMap((corner) => [at(corner, floor), at(corner, ceiling)]),
    });
  }

  /** `ground` is its level outside a site. If that is unknown, it is the lowest of all that is shown. */
  show(flight: Flight, ground?: number): void {
    if (!this.site) {
      const points = [...flight.path, ...flight.ahead, ...flight.objects.map((object) => object.position)];
      const level = ground ?? Math.round(bounds(points)[1][2]);
      this.setExtent({ ground: level, extent: roomFor([...points, ...(flight.places?.saved ?? [])], level) });
    }
    this.setFlight(flight);
  }

  /** What the operator is about to ask for. */
  setDraft(draft: ((pen: Pen) => void) | null): void {
    this.draft = draft;
    this.invalidate(false);
  }

  private readonly setFlight = onChange((flight: Flight) => {
    this.flight = flight;
    if (this.mode === "follow") this.aim("follow");
    this.invalidate(false);
  });

  private readonly setExtent = onChange(({ ground, extent }: { ground: number; extent: Point[] }) => {
    [this.ground, this.extent] = [ground, extent];
    this.solids.setGround(ground, extent);
    this.aim(this.mode);
  });

  private aim(mode: typeof this.mode): void {
    this.mode = mode;
    setPressed(this.follow, mode === "follow");
    if (mode === "whole") this.orbit.frame(this.extent, this.overhead);
    if (mode === "follow" && this.flight?.pose) this.orbit.centreOn(this.flight.pose.position);
  }

  private resize(): void {
    const { clientWidth: width, clientHeight: height } = this.root;
    if (width === 0 || height === 0) return;
    this.size = [width, height];
    this.orbit.camera.aspect = width / height;
    this.aim(this.mode);
    this.invalidate(true);
  }

  private watchPointer(): void {
    const slackPixels = 8;
    const letGo = () => {
      if (this.mode === "whole") this.aim("free");
    };
    let pressed: PointerEvent | null = null;
    this.canvas.addEventListener("pointerdown", (event) => {
      pressed = event.isPrimary && event.button === 0 ? event : null;
      if (!pressed) letGo();
    });
    this.canvas.addEventListener("pointermove", ({ x, y }) => {
      if (!pressed || Math.hypot(x - pressed.x, y - pressed.y) < slackPixels) return;
      pressed = null;
      letGo();
    });
    this.canvas.addEventListener("wheel", letGo, { passive: true });
    this.canvas.addEventListener("pointerup", ({ offsetX, offsetY }) => {
      if (!pressed) return;
      pressed = null;
      const point = this.orbit.pick(
        (2 * offsetX) / this.size[0] - 1,
        1 - (2 * offsetY) / this.size[1],
        this.ground,
      );
      if (point) this.onPick(point);
    });
  }

  private invalidate(solids: boolean): void {
    if (!this.due) requestAnimationFrame(() => this.draw());
    this.due = { solids: solids || this.due?.solids === true };
  }

  private draw(): void {
    const solidsDue = this.due?.solids;
    this.due = null;
    const context = this.canvas.getContext("2d");
    if (!context || this.size[0] === 0) return;
    const density = Math.min(devicePixelRatio, 2);
    const [width, height] = [Math.round(this.size[0] * density), Math.round(this.size[1] * density)];
    this.orbit.prepare();
    if (solidsDue) this.solids.render(this.orbit.camera, width, height);
    if (width !== this.canvas.width || height !== this.canvas.height)
      Object.assign(this.canvas, { width, height });
    context.setTransform(density, 0, 0, density, 0, 0);
    context.clearRect(0, 0, ...this.size);

    const pen = new Pen(context, this.orbit.camera, this.size);
    const { flight, site, ground } = this;
    if (!this.solids.hasWebGl) this.solids.sketch(pen);
    if (flight) {
      drawPath(pen, flight, ground);
      drawPlaces(pen, flight, ground);
      if (flight.guidance) drawGuidance(pen, flight.guidance, flight.pose, ground);
      drawVehicle(pen, flight, ground);
      drawObjects(pen, flight.objects);
    }
    this.draft?.(pen);
    if (flight && site) drawTags(pen, site, flight);
    pen.finish();
    this.showScale(pen);
  }

  /** True at the middle of the view. */
  private showScale(pen: Pen): void {
    const perPixel = pen.metres(1, this.orbit.controls.target.toArray());
    const decade = 10 ** Math.floor(Math.log10(130 * perPixel));
    const metres = decade * ([5, 2].find((step) => step * decade <= 130 * perPixel) ?? 1);
    this.scale.style.width = `${Math.round(metres / perPixel)}px`;
    setText(this.scale, length(metres).replace(/\.0+ /, " "));
  }
}
