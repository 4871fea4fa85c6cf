// What stands still: the site or the ground, and the voxels. They are drawn only when they or the camera change.
import * as three from "three";
import { at, closed, plus } from "../geometry";
import type { Point, Scene, Voxels } from "../model";
import { palette } from "../palette";
import { gridOf, photoOf, siteOf, terrainOf, voxelsOf } from "./meshes";
import type { Pen } from "./pen";

function replace(group: three.Group, parts: three.Object3D[]): void {
  for (const part of group.children) {
    const { geometry, material } = part as three.Mesh<three.BufferGeometry, three.MeshBasicMaterial>;
    geometry.dispose();
    material.map?.dispose();
    material.dispose();
  }
  group.clear();
  for (const part of parts) group.add(part);
}

export class Solids {
  readonly canvas = document.createElement("canvas");
  private readonly renderer: three.WebGLRenderer | null;
  private readonly world = new three.Scene();
  private readonly groups = { scene: new three.Group(), grid: new three.Group(), voxels: new three.Group() };
  private scene: Scene | null = null;
  private voxels: Voxels | null = null;

  constructor(private readonly changed: () => void) {
    const context = this.canvas.getContext("webgl2", { alpha: false, powerPreference: "low-power" });
    this.renderer = context && new three.WebGLRenderer({ canvas: this.canvas, context });
    this.renderer?.setClearColor(palette.night);
    this.world.add(...Object.values(this.groups));
    for (const name of ["webglcontextlost", "webglcontextrestored"])
      this.canvas.addEventListener(name, changed);
  }

  get hasWebGl(): boolean {
    return this.renderer !== null && !this.renderer.getContext().isContextLost();
  }

  setScene(scene: Scene): void {
    this.scene = scene;
    const { site, orthophoto, terrain } = scene;
    if (site) replace(this.groups.scene, siteOf(site));
    else if (orthophoto) replace(this.groups.scene, [photoOf(orthophoto, this.changed)]);
    else replace(this.groups.scene, terrain ? [terrainOf(terrain)] : []);
    this.changed();
  }

  /** Outside a site: the level of the ground, and how far the flight reaches over it. */
  setGround(down: number, extent: Point[]): void {
    const { site, orthophoto, terrain } = this.scene ?? {};
    this.groups.scene.position.z = orthophoto && !site ? down : 0;
    replace(this.groups.grid, (site ?? orthophoto ?? terrain) ? [] : [gridOf(extent, down)]);
    this.changed();
  }

  setVoxels(voxels: Voxels | null): void {
    this.voxels = voxels;
    replace(this.groups.voxels, voxels && this.renderer ? voxelsOf(voxels) : []);
    this.changed();
  }

  render(camera: three.Camera, width: number, height: number): void {
    this.canvas.hidden = !this.hasWebGl;
    if (width !== this.canvas.width || height !== this.canvas.height)
      this.renderer?.setSize(width, height, false);
    this.renderer?.render(this.world, camera);
  }

  /** Their outlines, for a browser without WebGL. */
  sketch(pen: Pen): void {
    const { site } = this.scene ?? {};
    if (!site) return;
    const border = site.border.map((corner) => at(corner, site.floor));
    pen.fill(border, palette.floor);
    pen.line(closed(border), palette.wall);
    for (const { corners } of site.objects) {
      const footprint = corners.map((corner) => at(corner, site.floor));
      pen.fill(footprint, palette.wall, 0.5);
    }
    const { unmapped: centres = [], size = 0 } = this.voxels ?? {};
    for (const centre of centres.filter((_, i) => i % Math.ceil(centres.length / 3000) === 0))
      pen.line([centre, plus(centre, [0, 0, size])], palette.voxel, { width: 3, alpha: 0.5 });
  }
}
