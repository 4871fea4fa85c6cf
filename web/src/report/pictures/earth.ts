// Between the world frame and the WGS84 ellipsoid, as src/core/geodesy/world_frame.cpp has it.
import { MathUtils, Matrix3, Vector3 } from "three";
import type { Triple } from "./album";

const RADIUS = 6378137;
const ECCENTRICITY2 = 6.69437999014e-3;
const normalRadius = (latitude: number) => RADIUS / Math.sqrt(1 - ECCENTRICITY2 * Math.sin(latitude) ** 2);

function centred([latitudeDeg, longitudeDeg, height]: Triple): Vector3 {
  const [latitude, longitude] = [MathUtils.degToRad(latitudeDeg), MathUtils.degToRad(longitudeDeg)];
  const across = (normalRadius(latitude) + height) * Math.cos(latitude);
  const along = (normalRadius(latitude) * (1 - ECCENTRICITY2) + height) * Math.sin(latitude);
  return new Vector3(across * Math.cos(longitude), across * Math.sin(longitude), along);
}

/** A place is a latitude and a longitude in degrees, and a height. */
export class Earth {
  private readonly centre: Vector3;
  private readonly axes: Matrix3;

  constructor(origin: Triple) {
    const [latitude, longitude] = [MathUtils.degToRad(origin[0]), MathUtils.degToRad(origin[1])];
    const [s, c, sl, cl] = [Math.sin(latitude), Math.cos(latitude), Math.sin(longitude), Math.cos(longitude)];
    this.centre = centred(origin);
    this.axes = new Matrix3(-s * cl, -sl, -c * cl, -s * sl, cl, -c * sl, c, 0, -s);
  }

  positionOf(place: Triple): Vector3 {
    return centred(place).sub(this.centre).applyMatrix3(this.axes.clone().transpose());
  }

  placeOf(position: Vector3): Triple {
    const { x, y, z } = position.clone().applyMatrix3(this.axes).add(this.centre);
    const across = Math.hypot(x, y);
    let latitude = Math.atan2(z, across);
    for (let round = 0; round < 8; round++)
      latitude = Math.atan2(z + ECCENTRICITY2 * normalRadius(latitude) * Math.sin(latitude), across);
    const height =
      across * Math.cos(latitude) + z * Math.sin(latitude) - RADIUS ** 2 / normalRadius(latitude);
    return [MathUtils.radToDeg(latitude), MathUtils.radToDeg(Math.atan2(y, x)), height];
  }
}
