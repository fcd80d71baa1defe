/** Positions as unit vectors, where there is no pole and no seam. Angles are in degrees. */

export type Vector = readonly [x: number, y: number, z: number];
export type Coordinates = readonly [lon: number, lat: number];

export const DEGREE = Math.PI / 180;

export function wrapLongitude(lon: number): number {
  const rest = lon % 360;
  return rest < 0 ? rest + 360 : rest + 0;
}

export function toVector([lon, lat]: Coordinates): Vector {
  const [lambda, phi] = [(lon % 360) * DEGREE, lat * DEGREE];
  return [Math.cos(phi) * Math.cos(lambda), Math.cos(phi) * Math.sin(lambda), Math.sin(phi)];
}

/** The vector may have any length. */
export function toCoordinates([x, y, z]: Vector): Coordinates {
  return [wrapLongitude(Math.atan2(y, x) / DEGREE), Math.atan2(z, Math.hypot(x, y)) / DEGREE];
}

export function dot(a: Vector, b: Vector): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

export function cross(a: Vector, b: Vector): Vector {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

/** `a + factor * b` */
export function plus(a: Vector, b: Vector, factor = 1): Vector {
  return [a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]];
}

/** `a × b` for unit vectors, with all its digits even when they are a milliarcsecond apart. */
export function normal(a: Vector, b: Vector): Vector {
  return cross(a, plus(b, a, -1));
}

export function angle(a: Vector, b: Vector): number {
  return Math.atan2(Math.hypot(...cross(a, b)), dot(a, b)) / DEGREE;
}

/** The unit vectors towards growing longitude and latitude at a position. */
export function eastAndNorth([lon, lat]: Coordinates): readonly [Vector, Vector] {
  return [toVector([lon + 90, 0]), toVector([lon, lat + 90])];
}
