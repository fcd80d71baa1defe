/** Map projections of the sky. Angles are in degrees, north is up and east is to the left. */

export type Pair = readonly [number, number];

export interface Projection {
  /** Undefined for a position that it cannot show. */
  toPlane(longitude: number, latitude: number): Pair | undefined;
  toSky(x: number, y: number): Pair | undefined;
}

const { sin, cos, asin, atan2, hypot, sqrt, PI } = Math;
const DEGREE = PI / 180;

const wrapped = (longitude: number): number => ((longitude % 360) + 360) % 360;

/** Hammer-Aitoff, which keeps areas, with longitude 180 in the middle. It fills |x| <= 2 and |y| <= 1. */
export const ALL_SKY: Projection = {
  toPlane(longitude, latitude) {
    const half = ((180 - (longitude === 360 ? 360 : wrapped(longitude))) * DEGREE) / 2;
    const scale = sqrt(1 + cos(latitude * DEGREE) * cos(half));
    return [(2 * cos(latitude * DEGREE) * sin(half)) / scale, sin(latitude * DEGREE) / scale];
  },
  toSky(x, y) {
    const radius = hypot(x / 2, y);
    if (radius > 1) return undefined;
    const z = sqrt(2 - radius ** 2);
    return [
      wrapped(180 - (2 * atan2((x * z) / 2, z * z - 1)) / DEGREE),
      asin(Math.max(-1, Math.min(1, y * z))) / DEGREE,
    ];
  },
};

/** The gnomonic projection about a centre. Near it, one unit is one degree. */
export function tangentPlane([centreLongitude, centreLatitude]: Pair): Projection {
  const [sinCentre, cosCentre] = [sin(centreLatitude * DEGREE), cos(centreLatitude * DEGREE)];
  return {
    toPlane(longitude, latitude) {
      const [x, y, z] = vectorOf(longitude - centreLongitude, latitude);
      const depth = (x * cosCentre + z * sinCentre) * DEGREE;
      return depth > 1e-4 ? [-y / depth, (z * cosCentre - x * sinCentre) / depth] : undefined;
    },
    toSky(x, y) {
      const [longitude, latitude] = anglesOf(
        cosCentre - y * DEGREE * sinCentre,
        -x * DEGREE,
        sinCentre + y * DEGREE * cosCentre,
      );
      return [wrapped(longitude + centreLongitude), latitude];
    },
  };
}

/** The mean direction of the positions, and the distance from it to the farthest. */
export function enclosingCircle(positions: readonly Pair[]): { centre: Pair; radius: number } {
  const vectors = positions.map((position) => vectorOf(...position));
  const sum = (axis: 0 | 1 | 2): number => vectors.reduce((total, vector) => total + vector[axis], 0);
  const centre = anglesOf(sum(0), sum(1), sum(2));
  const [cx, cy, cz] = vectorOf(...centre);
  const chord = vectors.reduce((most, [x, y, z]) => Math.max(most, hypot(x - cx, y - cy, z - cz)), 0);
  return { centre, radius: (2 * asin(Math.min(1, chord / 2))) / DEGREE };
}

function vectorOf(longitude: number, latitude: number): [number, number, number] {
  const flat = cos(latitude * DEGREE);
  return [flat * cos(longitude * DEGREE), flat * sin(longitude * DEGREE), sin(latitude * DEGREE)];
}

function anglesOf(x: number, y: number, z: number): Pair {
  return [wrapped(atan2(y, x) / DEGREE), atan2(z, hypot(x, y)) / DEGREE];
}
