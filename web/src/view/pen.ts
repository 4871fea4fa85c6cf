// Draws points of the world on a flat canvas. What moves is drawn so, over solids that seldom need redrawing.
import { type PerspectiveCamera, Vector3 } from "three";
import { between, radians } from "../geometry";
import type { Flat, Point } from "../model";
import { palette } from "../palette";

export interface Stroke {
  width?: number;
  alpha?: number;
  dash?: number[];
}

export class Pen {
  private readonly scratch = new Vector3();
  private readonly focal: number;
  private readonly labels: { x: number; y: number; width: number; text: string; colour: string }[] = [];

  constructor(
    private readonly context: CanvasRenderingContext2D,
    private readonly camera: PerspectiveCamera,
    private readonly size: Flat,
  ) {
    this.focal = size[1] / 2 / Math.tan(radians(camera.fov / 2));
    context.lineCap = context.lineJoin = "round";
    context.font = "600 11px system-ui, sans-serif";
    context.textAlign = "center";
    context.textBaseline = "middle";
  }

  /** The length that a number of pixels covers at a point. */
  metres(pixels: number, point: Point): number {
    return (pixels * Math.abs(this.seen(point)[2])) / this.focal;
  }

  line(points: Point[], colour: string, { width = 1.5, alpha = 1, dash = [] }: Stroke = {}): void {
    this.trace(points, false);
    Object.assign(this.context, { strokeStyle: colour, lineWidth: width, globalAlpha: alpha });
    this.context.setLineDash(dash);
    this.context.stroke();
  }

  fill(points: Point[], colour: string, alpha = 1): void {
    this.trace(points, true);
    Object.assign(this.context, { fillStyle: colour, globalAlpha: alpha });
    this.context.fill();
  }

  dot(point: Point, colour: string, radius: number): void {
    const pixel = this.pixel(point);
    if (!pixel) return;
    this.context.beginPath();
    this.context.arc(...pixel, radius, 0, 2 * Math.PI);
    Object.assign(this.context, { fillStyle: colour, globalAlpha: 1 });
    this.context.fill();
  }

  /** Centred above the point, unless an earlier label is there. */
  label(point: Point, whole: string, colour: string, lift = 16): void {
    const pixel = this.pixel(point);
    if (!pixel || !whole) return;
    const text = whole.length > 28 ? `${whole.slice(0, 27)}…` : whole;
    const [x, y, width] = [pixel[0], pixel[1] - lift, this.context.measureText(text).width + 10];
    const free = this.labels.every(
      (l) => Math.abs(l.y - y) > 17 || Math.abs(l.x - x) > (l.width + width) / 2,
    );
    if (free) this.labels.push({ x, y, width, text, colour });
  }

  /** Puts the labels over all else. */
  finish(): void {
    for (const { x, y, width, text, colour } of this.labels) {
      this.context.beginPath();
      this.context.roundRect(x - width / 2, y - 9, width, 17, 5);
      Object.assign(this.context, { fillStyle: palette.night, globalAlpha: 0.7 });
      this.context.fill();
      Object.assign(this.context, { fillStyle: colour, globalAlpha: 1 });
      this.context.fillText(text, x, y);
    }
  }

  /** Right, down and ahead of the camera. */
  private seen(point: Point): Point {
    const { x, y, z } = this.scratch.set(...point).applyMatrix4(this.camera.matrixWorldInverse);
    return [x, -y, -z];
  }

  private project([right, down, ahead]: Point): Flat {
    return [this.size[0] / 2 + (this.focal * right) / ahead, this.size[1] / 2 + (this.focal * down) / ahead];
  }

  private pixel(point: Point): Flat | null {
    const seen = this.seen(point);
    return seen[2] >= this.camera.near ? this.project(seen) : null;
  }

  /** Cuts off what is behind the camera, which would otherwise be mirrored into view. */
  private trace(points: Point[], ring: boolean): void {
    const { near } = this.camera;
    const seen = points.map((point) => this.seen(point));
    let last = ring ? seen.at(-1) : undefined;
    this.context.beginPath();
    for (const next of seen) {
      if (last && last[2] >= near !== next[2] >= near) {
        const cut = this.project(between(last, next, (near - last[2]) / (next[2] - last[2])));
        if (ring || last[2] >= near) this.context.lineTo(...cut);
        else this.context.moveTo(...cut);
      }
      if (next[2] >= near) this.context.lineTo(...this.project(next));
      last = next;
    }
  }
}
