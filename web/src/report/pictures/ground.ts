// The surface that pixels are cast on, as src/mapping/mosaic/ground_surface.cpp has it.
import { MathUtils, type Ray, Vector3 } from "three";
import type { PackedSurface, Pair } from "./album";

const SOURCES = ["terrain", "elevation model", "assumed"] as const;
export type Source = (typeof SOURCES)[number];

export class Ground {
  private readonly cells: DataView;

  constructor(private readonly grid: PackedSurface) {
    this.cells = new DataView(Uint8Array.from(atob(grid.cells), (letter) => letter.charCodeAt(0)).buffer);
  }

  holds(point: Vector3): boolean {
    const [row, column] = this.cellOf(point);
    return row > -1 && column > -1 && row < this.grid.rows && column < this.grid.columns;
  }

  /** Of a point over the ground beneath it, which is level beyond the last cells. */
  heightOf(point: Vector3): number {
    const [row, column] = this.within(point);
    const [top, left] = [
      Math.min(Math.floor(row), this.grid.rows - 2),
      Math.min(Math.floor(column), this.grid.columns - 2),
    ];
    const steps = (r: number, c: number) => this.cells.getUint16(4 * (r * this.grid.columns + c), true);
    const along = (r: number) => MathUtils.lerp(steps(r, left), steps(r, left + 1), column - left);
    return this.grid.top + this.grid.step * MathUtils.lerp(along(top), along(top + 1), row - top) - point.z;
  }

  /** On the ground, at that north and east. */
  pointAt([north, east]: Pair): Vector3 {
    return new Vector3(north, east, this.heightOf(new Vector3(north, east, 0)));
  }

  /** Into the ground, with a third component of 1. */
  normalAt({ x, y }: Vector3): Vector3 {
    const step = this.grid.spacing;
    const down = (north: number, east: number) => this.pointAt([x + north, y + east]).z / (2 * step);
    return new Vector3(down(-step, 0) - down(step, 0), down(0, -step) - down(0, step), 1);
  }

  /** `mapped` ground has the errors of the terrain; the height of `tied` ground is known against the poses. */
  about(point: Vector3): { sigma: number; source: Source; mapped: boolean; tied: boolean } {
    const [row, column] = this.within(point);
    const at = 4 * (Math.round(row) * this.grid.columns + Math.round(column));
    const source = this.cells.getUint8(at + 3);
    return {
      sigma: 0.01 * 2 ** (this.cells.getUint8(at + 2) / 8),
      source: SOURCES[source] ?? "assumed",
      mapped: source === 0 || (source === 2 && this.grid.guessed_from_terrain),
      tied: this.grid.heights_tied,
    };
  }

  /** The range at which the ray first meets the ground, were that `raised` so much. */
  cast(ray: Ray, raised = 0): number | null {
    const { spacing, rows, columns, step: heightStep, top } = this.grid;
    const point = new Vector3();
    const above = (range: number) => this.heightOf(ray.at(range, point)) > raised;
    if (!above(0)) return 0;
    const reach = 2 * spacing * (rows + columns) + 2 * Math.abs(top - ray.origin.z) + 65535 * heightStep;
    // A step is too short to pass through a ridge.
    const step = Math.min(spacing / 2 / Math.hypot(ray.direction.x, ray.direction.y), reach / 64);
    for (let near = 0; near < reach; near += step) {
      let far = near + step;
      if (above(far)) continue;
      for (let halving = 0; halving < 20; halving++) {
        const middle = (near + far) / 2;
        if (above(middle)) near = middle;
        else far = middle;
      }
      return far;
    }
    return null;
  }

  private cellOf({ x, y }: Vector3): Pair {
    const { corner, spacing } = this.grid;
    return [(corner[0] - x) / spacing - 0.5, (y - corner[1]) / spacing - 0.5];
  }

  private within(point: Vector3): Pair {
    const [row, column] = this.cellOf(point);
    return [MathUtils.clamp(row, 0, this.grid.rows - 1), MathUtils.clamp(column, 0, this.grid.columns - 1)];
  }
}
