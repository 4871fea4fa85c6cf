// A canvas over a plane, to pan, zoom and tap with a mouse or with fingers.
import { button, div, element } from "../../dom";
import type { Pair } from "./album";

export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

const TAP_SLOP = 8; // px that a finger may slip
const FONT = "600 13px system-ui, sans-serif";

export class Pane {
  readonly root: HTMLElement;
  private readonly canvas = element("canvas");
  private readonly pen = this.canvas.getContext("2d");
  private readonly fingers = new Map<number, Pair>();
  private box: Box = { x: 0, y: 0, width: 1, height: 1 };
  private centre: Pair = [0.5, 0.5];
  private zoom = 1;
  private finest = 1;
  private slipped = 0;
  private waiting = false;

  constructor(
    name: string,
    private readonly paint: () => void,
    private readonly tapped: (point: Pair) => void,
  ) {
    const tool = (label: string, ariaLabel: string, factor: number) =>
      Object.assign(
        button(label, () => this.zoomBy(factor)),
        { ariaLabel: `${ariaLabel} ${name}` },
      );
    const tools = div(
      "zoom",
      tool("+", "Zoom into the", 2),
      tool("−", "Zoom out of the", 0.5),
      tool("Fit", "Show the whole", 0),
    );
    this.root = div(`pane ${name}`, this.canvas, tools);
    Object.assign(this.canvas, {
      tabIndex: 0,
      ariaLabel: `The ${name}. Enter reads the point in its middle.`,
    });
    this.canvas.addEventListener("pointerdown", (event) => this.press(event));
    this.canvas.addEventListener("pointermove", (event) => this.move(event));
    this.canvas.addEventListener("pointerup", (event) => this.release(event));
    this.canvas.addEventListener("pointercancel", (event) => this.fingers.delete(event.pointerId));
    this.canvas.addEventListener("keydown", (event) => this.key(event));
    this.canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    new ResizeObserver(() => this.settle()).observe(this.canvas);
  }

  /** The view stays as it is if the box does. `finest` is the size of the content's pixels. */
  show(box: Box, finest: number): void {
    if (JSON.stringify(box) !== JSON.stringify(this.box)) this.zoom = 1;
    [this.box, this.finest] = [box, finest];
    this.settle();
  }

  centreOn(point: Pair): void {
    this.centre = point;
    this.settle();
  }

  redraw(): void {
    if (this.waiting) return;
    this.waiting = true;
    requestAnimationFrame(() => {
      this.waiting = false;
      this.canvas.width = Math.round(this.canvas.clientWidth * devicePixelRatio);
      this.canvas.height = Math.round(this.canvas.clientHeight * devicePixelRatio);
      this.pen?.scale(devicePixelRatio, devicePixelRatio);
      this.paint();
    });
  }

  // For `paint`, in the plane's own units.

  image(image: HTMLImageElement, { x, y, width, height }: Box, smooth = true): void {
    if (!this.pen || !image.complete || image.naturalWidth === 0) return;
    Object.assign(this.pen, { imageSmoothingEnabled: smooth, imageSmoothingQuality: "high" });
    this.pen.drawImage(image, ...this.onScreen([x, y]), width * this.scale, height * this.scale);
  }

  line(points: Pair[], colour: string, width = 1.5): void {
    this.pen?.beginPath();
    for (const point of points) this.pen?.lineTo(...this.onScreen(point));
    this.stroke(colour, width);
  }

  /** An open ring, which hides nothing of what it marks. */
  pin(point: Pair, colour: string, label = ""): void {
    const [x, y] = this.onScreen(point);
    this.pen?.beginPath();
    this.pen?.arc(x, y, 8, 0, 2 * Math.PI);
    for (const [right, down] of [
      [1, 0],
      [0, 1],
      [-1, 0],
      [0, -1],
    ] as Pair[]) {
      this.pen?.moveTo(x + 8 * right, y + 8 * down);
      this.pen?.lineTo(x + 13 * right, y + 13 * down);
    }
    this.stroke(colour, 2);
    this.label(point, label, colour, 22);
  }

  label(point: Pair, text: string, colour: string, above = 0): void {
    if (!this.pen) return;
    const [x, y] = this.onScreen(point);
    const letters = [...text];
    const short = letters.length > 28 ? `${letters.slice(0, 27).join("")}…` : text;
    Object.assign(this.pen, { font: FONT, textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    Object.assign(this.pen, { lineWidth: 3, strokeStyle: "#000", fillStyle: colour });
    this.pen.strokeText(short, x, y - above);
    this.pen.fillText(short, x, y - above);
  }

  /** A bar of a round length, for a plane in metres. */
  ruler(): void {
    const decade = 10 ** Math.floor(Math.log10(110 / this.scale));
    const metres = decade * ([5, 2].find((step) => step * decade * this.scale < 110) ?? 1);
    const [x, y] = this.onPlane([14, this.canvas.clientHeight - 14]);
    this.line(
      [
        [x, y],
        [x + metres, y],
      ],
      "#fff",
      2,
    );
    this.label([x + metres / 2, y], `${Number(metres.toPrecision(1))} m`, "#fff", 12);
  }

  /** Over a dark edge, to show on any ground. */
  private stroke(strokeStyle: string, lineWidth: number): void {
    if (!this.pen) return;
    Object.assign(this.pen, { strokeStyle: "#0009", lineWidth: lineWidth + 2, lineJoin: "round" }).stroke();
    Object.assign(this.pen, { strokeStyle, lineWidth }).stroke();
  }

  private get scale(): number {
    const { clientWidth, clientHeight } = this.canvas;
    return this.zoom * Math.min(clientWidth / this.box.width, clientHeight / this.box.height) || 1;
  }

  private onScreen([x, y]: Pair): Pair {
    const { canvas, centre, scale } = this;
    return [
      canvas.clientWidth / 2 + scale * (x - centre[0]),
      canvas.clientHeight / 2 + scale * (y - centre[1]),
    ];
  }

  private onPlane([x, y]: Pair): Pair {
    const { canvas, centre, scale } = this;
    return [
      centre[0] + (x - canvas.clientWidth / 2) / scale,
      centre[1] + (y - canvas.clientHeight / 2) / scale,
    ];
  }

  /** Keeps the content in view. Zoomed in, any point of it can be brought to the middle. */
  private settle(): void {
    const { x, y, width, height } = this.box;
    const within = (at: number, from: number, size: number) =>
      this.zoom === 1 ? from + size / 2 : Math.max(from, Math.min(at, from + size));
    this.centre = [within(this.centre[0], x, width), within(this.centre[1], y, height)];
    // Until then, a finger scrolls the page.
    this.canvas.style.touchAction = this.zoom > 1 ? "none" : "pan-y";
    this.redraw();
  }

  private zoomBy(factor: number, about = this.onScreen(this.centre)): void {
    const LARGEST_PIXEL = 16;
    const before = this.onPlane(about);
    const most = (LARGEST_PIXEL * this.zoom) / (this.scale * this.finest);
    this.zoom = Math.max(1, Math.min(this.zoom * factor, most));
    const after = this.onPlane(about);
    this.centreOn([this.centre[0] + before[0] - after[0], this.centre[1] + before[1] - after[1]]);
  }

  private panBy(right: number, down: number): void {
    this.centreOn([this.centre[0] - right / this.scale, this.centre[1] - down / this.scale]);
  }

  private where(event: MouseEvent): Pair {
    const { left, top } = this.canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  private press(event: PointerEvent): void {
    if (event.button !== 0) return;
    this.canvas.setPointerCapture(event.pointerId);
    this.fingers.set(event.pointerId, this.where(event));
    this.slipped = this.fingers.size > 1 ? Infinity : 0;
  }

  private move(event: PointerEvent): void {
    const from = this.fingers.get(event.pointerId);
    if (!from) return;
    const to = this.where(event);
    this.slipped = Math.max(this.slipped, Math.hypot(to[0] - from[0], to[1] - from[1]));
    if (this.slipped < TAP_SLOP) return;
    const other = [...this.fingers].find(([id]) => id !== event.pointerId)?.[1];
    this.fingers.set(event.pointerId, to);
    if (!other) return this.panBy(to[0] - from[0], to[1] - from[1]);
    const spread = ([x, y]: Pair) => Math.max(Math.hypot(x - other[0], y - other[1]), 1);
    // Fingers move one at a time, so the ground stays under the other one.
    this.zoomBy(spread(to) / spread(from), other);
    const slip = (k: 0 | 1) => (to[k] - other[k] - ((from[k] - other[k]) * spread(to)) / spread(from)) / 2;
    this.panBy(slip(0), slip(1));
  }

  private release(event: PointerEvent): void {
    const pressed = this.fingers.get(event.pointerId);
    this.fingers.delete(event.pointerId);
    if (pressed && this.slipped < TAP_SLOP) this.tapped(this.onPlane(pressed));
  }

  /** The wheel scrolls the page until the pane has been clicked. */
  private wheel(event: WheelEvent): void {
    if (!event.ctrlKey && !this.root.contains(document.activeElement)) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === 0 ? 1 : 30);
    this.zoomBy(2 ** (-pixels / (event.ctrlKey ? 100 : 240)), this.where(event));
  }

  private key(event: KeyboardEvent): void {
    const pan = (right: number, down: number) => (this.zoom > 1 ? () => this.panBy(right, down) : undefined);
    const action = {
      "+": () => this.zoomBy(2),
      "-": () => this.zoomBy(0.5),
      Enter: () => this.tapped(this.centre),
      ArrowLeft: pan(40, 0),
      ArrowRight: pan(-40, 0),
      ArrowUp: pan(0, 40),
      ArrowDown: pan(0, -40),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    action();
  }
}
