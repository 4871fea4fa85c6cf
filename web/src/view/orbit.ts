// The viewer's camera. It works in the flight's own axes, so up is minus z.
import { PerspectiveCamera, Plane, Raycaster, Vector2, Vector3 } from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { between, bounds, radians } from "../geometry";
import type { Point } from "../model";

export class Orbit {
  readonly camera = new PerspectiveCamera();
  readonly controls: OrbitControls;

  constructor(surface: HTMLElement, changed: () => void) {
    this.camera.up.set(0, 0, -1);
    this.camera.position.set(-1, 0, -1);
    this.controls = new OrbitControls(this.camera, surface);
    Object.assign(this.controls, {
      screenSpacePanning: false,
      maxPolarAngle: radians(88),
      minDistance: 1,
      maxDistance: 1e6,
    });
    this.controls.addEventListener("change", changed);
  }

  /** Before each drawing. The depth range follows the zoom, to serve both rooms and kilometres. */
  prepare(): void {
    const distance = this.controls.getDistance();
    Object.assign(this.camera, { near: distance / 50, far: distance * 200 });
    this.camera.updateProjectionMatrix();
    this.camera.updateMatrixWorld();
  }

  /** Shows all the points, from overhead with forward up, or from behind and aslant. */
  frame(points: Point[], overhead: boolean): void {
    const fill = 0.86;
    // A plan is seen from afar, so that what is in the air lies over its place on the floor.
    this.camera.fov = overhead ? 4 : 35;
    const [low, high] = bounds(points);
    const centre = new Vector3(...between(low, high, 0.5));
    const back = (overhead ? new Vector3(-1e-3, 0, -1) : new Vector3(-0.66, -0.16, -0.85)).normalize();
    const right = this.camera.up.clone().cross(back).normalize();
    const up = back.clone().cross(right);
    const slope = fill * Math.tan(radians(this.camera.fov / 2));
    let distance = 1;
    for (const point of points) {
      const offset = new Vector3(...point).sub(centre);
      const aside = Math.max(Math.abs(offset.dot(right)) / this.camera.aspect, Math.abs(offset.dot(up)));
      distance = Math.max(distance, offset.dot(back) + aside / slope);
    }
    this.controls.target.copy(centre);
    this.camera.position.copy(centre).addScaledVector(back, distance);
    this.controls.update();
  }

  centreOn(point: Point): void {
    const shift = new Vector3(...point).sub(this.controls.target);
    this.controls.target.add(shift);
    this.camera.position.add(shift);
    this.controls.update();
  }

  /** Where the ray through a place on the screen, from -1 to 1 right and up, meets a level. */
  pick(right: number, up: number, down: number): Point | null {
    this.prepare();
    const caster = new Raycaster();
    caster.setFromCamera(new Vector2(right, up), this.camera);
    const hit = caster.ray.intersectPlane(new Plane(new Vector3(0, 0, 1), -down), new Vector3());
    return hit && [hit.x, hit.y, down];
  }
}
