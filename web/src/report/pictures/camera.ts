// Between one shot's pixels and the world, as src/mapping/mosaic/posed_camera.cpp has it.
import { Matrix3, Ray, Vector3 } from "three";
import type { Lens, Pair, Shot } from "./album";

function distort({ fisheye, coefficients: k }: Lens, [x, y]: Pair): Pair {
  const r2 = x * x + y * y;
  if (fisheye) {
    const angle = Math.atan(Math.sqrt(r2));
    const a2 = angle * angle;
    const gain =
      r2 < 1e-16 ? 1 : (angle * (1 + a2 * (k[0] + a2 * (k[1] + a2 * (k[2] + a2 * k[3]))))) / Math.sqrt(r2);
    return [gain * x, gain * y];
  }
  const gain = 1 + r2 * (k[0] + r2 * (k[1] + r2 * k[4]));
  return [
    gain * x + 2 * k[2] * x * y + k[3] * (r2 + 2 * x * x),
    gain * y + 2 * k[3] * x * y + k[2] * (r2 + 2 * y * y),
  ];
}

/** By Newton's method. Null where the lens's model has folded back. */
function undistort(lens: Lens, target: Pair): Pair | null {
  const STEP = 1e-6;
  let [x, y] = target;
  for (let round = 0; round < 40; round++) {
    const [u, v] = distort(lens, [x, y]);
    const [right, down] = [distort(lens, [x + STEP, y]), distort(lens, [x, y + STEP])];
    const [a, b, c, d] = [right[0] - u, down[0] - u, right[1] - v, down[1] - v];
    const [missU, missV, determinant] = [u - target[0], v - target[1], a * d - b * c];
    if (Math.hypot(missU, missV) < 1e-9) return determinant > 0 && a > 0 ? [x, y] : null;
    x -= (STEP * (d * missU - b * missV)) / determinant;
    y -= (STEP * (a * missV - c * missU)) / determinant;
  }
  return null;
}

export class Camera {
  readonly position: Vector3;
  private readonly rotation: Matrix3;
  private readonly swing: Vector3;
  private readonly shift: Vector3;

  constructor(readonly shot: Shot) {
    this.position = new Vector3(...shot.position);
    this.rotation = new Matrix3().fromArray(shot.rotation).transpose();
    this.swing = new Vector3(...shot.swing);
    this.shift = new Vector3(...shot.shift);
  }

  get axis(): Vector3 {
    return new Vector3().setFromMatrix3Column(this.rotation, 2);
  }

  contains([u, v]: Pair): boolean {
    return u >= -0.5 && v >= -0.5 && u <= this.shot.lens.width - 0.5 && v <= this.shot.lens.height - 0.5;
  }

  ray([u, v]: Pair): Ray | null {
    const { lens } = this.shot;
    const seen = undistort(lens, [
      (u - lens.centre[0]) / lens.focal[0],
      (v - lens.centre[1]) / lens.focal[1],
    ]);
    if (!seen) return null;
    const direction = new Vector3(...seen, 1).applyMatrix3(this.rotation);
    direction.addScaledVector(this.swing.clone().cross(direction), this.phase(v)).normalize();
    return new Ray(this.position.clone().addScaledVector(this.shift, this.phase(v)), direction);
  }

  /** It may be outside the picture. */
  pixelOf(point: Vector3): Pair | null {
    const { lens } = this.shot;
    const way = point.clone().sub(this.position);
    const roll = this.swing.clone().cross(way).add(this.shift);
    const back = this.rotation.clone().transpose();
    let pixel = lens.centre;
    for (let round = 0; round < 3; round++) {
      const { x, y, z } = way.clone().addScaledVector(roll, -this.phase(pixel[1])).applyMatrix3(back);
      if (z <= 0) return null;
      const [u, v] = distort(lens, [x / z, y / z]);
      pixel = [lens.centre[0] + lens.focal[0] * u, lens.centre[1] + lens.focal[1] * v];
    }
    // A fitted lens folds far-off rays back into the picture.
    const ray = this.ray(pixel);
    return ray && ray.distanceToPoint(point) < 0.01 * way.length() ? pixel : null;
  }

  private phase(v: number): number {
    return Math.max(-1, Math.min((v + 0.5) / this.shot.lens.height - 0.5, 1));
  }
}
