// The solids as meshes. Light is baked into their corners, which is cheap where WebGL runs in software.
import * as three from "three";
import { at, between, bounds, edges, plus, radians, times, toward } from "../geometry";
import type { Flat, Orthophoto, Point, Site, Terrain, Voxels } from "../model";
import { palette } from "../palette";

const sun = new three.Vector3(-0.35, -0.5, -0.8).normalize();

class Faces {
  private readonly positions: number[] = [];
  private readonly colours: number[] = [];

  /** A convex polygon. */
  add(corners: Point[], colour: three.Color): void {
    const [a, b, c] = corners.map((corner) => new three.Vector3(...corner));
    if (!a || !b || !c) return;
    const light = 0.25 + 0.75 * three.Triangle.getNormal(a, b, c, new three.Vector3()).dot(sun) ** 2;
    for (const [from, to] of edges(corners).slice(1, -1)) {
      this.positions.push(a.x, a.y, a.z, ...from, ...to);
      for (let i = 0; i < 3; ++i) this.colours.push(colour.r * light, colour.g * light, colour.b * light);
    }
  }

  addLevel(ring: Flat[], down: number, colour: three.Color): void {
    const contour = ring.map((corner) => new three.Vector2(...corner));
    for (const triangle of three.ShapeUtils.triangulateShape(contour, [])) {
      this.add(
        triangle.map((i) => at(ring[i] ?? [0, 0], down)),
        colour,
      );
    }
  }

  mesh(options: three.MeshBasicMaterialParameters = {}): three.Mesh {
    const geometry = new three.BufferGeometry()
      .setAttribute("position", new three.Float32BufferAttribute(this.positions, 3))
      .setAttribute("color", new three.Float32BufferAttribute(this.colours, 3));
    const material = { vertexColors: true, side: three.DoubleSide, forceSinglePass: true, ...options };
    return new three.Mesh(geometry, new three.MeshBasicMaterial(material));
  }
}

function lines(ends: Point[], color: string, opacity: number): three.LineSegments {
  return new three.LineSegments(
    new three.BufferGeometry().setAttribute("position", new three.Float32BufferAttribute(ends.flat(), 3)),
    new three.LineBasicMaterial({ color, opacity, transparent: true, depthWrite: false }),
  );
}

/** Lines a round number of metres apart, over the points. */
export function gridOf(points: Point[], down: number): three.Object3D {
  const [low, high] = bounds(points);
  const step = 10 ** Math.ceil(Math.log10(Math.max(high[0] - low[0], high[1] - low[1], 1) / 40));
  const ends: Point[] = [];
  for (let f = Math.ceil(low[0] / step) * step; f <= high[0]; f += step)
    ends.push([f, low[1], down], [f, high[1], down]);
  for (let r = Math.ceil(low[1] / step) * step; r <= high[1]; r += step)
    ends.push([low[0], r, down], [high[0], r, down]);
  return lines(ends, palette.rule, 0.8);
}

/** Walls are glass on a solid footprint, so that no room is hidden. */
export function siteOf(site: Site): three.Object3D[] {
  const [ground, glass, outline] = [new Faces(), new Faces(), [] as Point[]];
  const wall = new three.Color(palette.wall);
  ground.addLevel(site.border, site.floor, new three.Color(palette.floor).multiplyScalar(1.5));
  for (const { corners, bottom, top } of site.objects) {
    const [low, high] = [Math.min(bottom, site.floor), Math.max(top, site.ceiling)];
    if (low > site.floor - 0.1) ground.addLevel(corners, site.floor, wall.clone().multiplyScalar(0.5));
    glass.addLevel(corners, high, wall);
    for (const [a, b] of edges(corners)) {
      glass.add([at(a, low), at(b, low), at(b, high), at(a, high)], wall);
      outline.push(at(a, high), at(b, high), at(a, high), at(a, low), at(a, low), at(b, low));
    }
  }
  const border = edges(site.border).flatMap(([a, b]) => [at(a, site.floor), at(b, site.floor)]);
  const cage = edges(site.border).flatMap(([a, b]) =>
    [at(a, site.floor), at(a, site.ceiling)].concat([at(a, site.ceiling), at(b, site.ceiling)]),
  );
  const floor = ground.mesh({ depthWrite: false });
  floor.renderOrder = -1;
  return [
    floor,
    gridOf(border, site.floor),
    glass.mesh({ transparent: true, opacity: 0.17, depthWrite: false }),
    lines(outline, palette.wall, 0.4),
    lines(border, palette.wall, 1),
    lines(cage, palette.wall, 0.18),
  ];
}

/** Lighter higher up. Faces between two voxels are left out. */
function cubesOf({ unmapped: centres, size, heading_deg }: Voxels): three.Object3D {
  const half: Point[] = [0, 90].map((turn) => toward([0, 0, 0], heading_deg + turn, size / 2));
  half.push([0, 0, size / 2]);
  const [cos, sin] = [Math.cos(radians(heading_deg)), Math.sin(radians(heading_deg))];
  const first = times(centres[0] ?? [0, 0, 0], -1);
  const cell = (point: Point) => {
    const [f, r, d] = times(plus(point, first), 1 / size);
    return (Math.round(f * cos + r * sin) * 4096 + Math.round(r * cos - f * sin)) * 4096 + Math.round(d);
  };
  const taken = new Set(centres.map(cell));
  const [low, high] = bounds(centres);
  const faces = new Faces();
  for (const centre of centres) {
    const rise = (high[2] - centre[2]) / (high[2] - low[2] + size);
    const colour = new three.Color(palette.voxel).multiplyScalar(0.45 + 0.75 * rise);
    edges(half).forEach(([u, v], axis) => {
      for (const side of [-1, 1]) {
        const out = times(half[(axis + 2) % 3] ?? u, side);
        if (taken.has(cell(plus(centre, times(out, 2))))) continue;
        const corner = (a: number, b: number) => plus(plus(centre, out), plus(times(u, a), times(v, b)));
        faces.add([corner(-1, -1), corner(1, -1), corner(1, 1), corner(-1, 1)], colour);
      }
    });
  }
  return faces.mesh();
}

/** What the map shows too is mere dust, so that it does not hide what is new. */
export function voxelsOf(voxels: Voxels): three.Object3D[] {
  const dust = new three.Points(
    new three.BufferGeometry().setAttribute(
      "position",
      new three.Float32BufferAttribute(voxels.mapped.flat(), 3),
    ),
    new three.PointsMaterial({
      color: palette.voxel,
      size: 1.6 * Math.min(devicePixelRatio, 2),
      sizeAttenuation: false,
      opacity: 0.35,
      transparent: true,
      depthWrite: false,
    }),
  );
  return [cubesOf(voxels), dust];
}

export function terrainOf({ first, spacing, columns, downs }: Terrain): three.Object3D {
  const point = (i: number): Point[] => {
    const down = downs[i];
    const [row, column] = [Math.floor(i / columns), i % columns];
    return typeof down === "number" ? [[first[0] - row * spacing, first[1] + column * spacing, down]] : [];
  };
  const [low, high] = bounds(downs.flatMap((_, i) => point(i)));
  const [valley, hill] = [new three.Color("#17323a"), new three.Color("#5f8577")];
  const faces = new Faces();
  for (let i = 0; i < downs.length; ++i) {
    const [a, ...rest] = [i, i + 1, i + columns + 1, i + columns].flatMap(point);
    if (!a || (i + 1) % columns === 0) continue;
    const rise = (high[2] - between(a, rest[1] ?? a, 0.5)[2]) / (high[2] - low[2] + spacing);
    faces.add([a, ...rest], valley.clone().lerp(hill, rise));
  }
  return faces.mesh();
}

export function photoOf({ centre, side, image }: Orthophoto, loaded: () => void): three.Object3D {
  const map = new three.TextureLoader().load(image, loaded);
  Object.assign(map, { colorSpace: three.SRGBColorSpace, anisotropy: 4 });
  // Added to the night, so that where the photo has nothing, nothing shows.
  const material = new three.MeshBasicMaterial({ map, color: "#8393a3", blending: three.AdditiveBlending });
  const mesh = new three.Mesh(new three.PlaneGeometry(side, side), material);
  mesh.rotation.set(Math.PI, 0, -Math.PI / 2); // the picture's right is east, and its top north
  mesh.position.set(...centre, 0);
  return mesh;
}
