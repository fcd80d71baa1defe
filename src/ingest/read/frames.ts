/** Turns galactic, ecliptic and B1950 coordinates into ICRS. */

type Vector = readonly [number, number, number];
type Matrix = readonly [Vector, Vector, Vector];

export type OtherFrame = 'GALACTIC' | 'ECLIPTIC' | 'FK4';

const RADIAN = Math.PI / 180;
const ARCSEC = RADIAN / 3600;

const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const apply = (m: Matrix, v: Vector): Vector => [dot(m[0], v), dot(m[1], v), dot(m[2], v)];

/** Turns the axes about x (0), y (1) or z (2). */
function turn(axis: 0 | 1 | 2, angle: number): (v: Vector) => Vector {
  const [c, s] = [Math.cos(angle), Math.sin(angle)];
  if (axis === 0) return ([x, y, z]) => [x, c * y + s * z, c * z - s * y];
  return axis === 1
    ? ([x, y, z]) => [c * x - s * z, y, s * x + c * z]
    : ([x, y, z]) => [c * x + s * y, c * y - s * x, z];
}

/** The offsets of FK5 at J2000 from ICRS (USNO Circular 179, 3.5). */
const FK5_TO_ICRS = [turn(0, -0.0199 * ARCSEC), turn(1, -0.0091 * ARCSEC), turn(2, 0.0229 * ARCSEC)];

/** Murray 1989, A&A 218, 325, for a source at rest that was observed at B1950. */
const FK4_TO_FK5: Matrix = [
  [0.9999256794956877, -0.0111814832204662, -0.0048590038153592],
  [0.0111814832391717, 0.9999374848933135, -0.0000271625947142],
  [0.0048590037723143, -0.000027170293744, 0.9999881946023742],
];

/** FK4 positions include the elliptic part of the annual aberration. */
const E_TERMS: Vector = [-1.62557e-6, -0.31919e-6, -0.13843e-6];

function withoutETerms(v: Vector): Vector {
  const scale = 1 + dot(v, E_TERMS);
  return [v[0] * scale - E_TERMS[0], v[1] * scale - E_TERMS[1], v[2] * scale - E_TERMS[2]];
}

const STEPS: Readonly<Record<OtherFrame, readonly ((v: Vector) => Vector)[]>> = {
  // The galactic longitude of the celestial pole, then the place of the galactic pole, in FK5 at J2000.
  GALACTIC: [
    turn(2, (122.9319185680026 - 180) * RADIAN),
    turn(1, (27.12825118085622 - 90) * RADIAN),
    turn(2, -192.8594812065348 * RADIAN),
    ...FK5_TO_ICRS,
  ],
  // The mean obliquity at J2000 (IAU 2006), then the offsets of the mean equator and equinox from ICRS.
  ECLIPTIC: [
    turn(0, -84381.406 * ARCSEC),
    turn(0, -0.0068192 * ARCSEC),
    turn(1, 0.016617 * ARCSEC),
    turn(2, 0.0146 * ARCSEC),
  ],
  FK4: [withoutETerms, (v) => apply(FK4_TO_FK5, v), ...FK5_TO_ICRS],
};

export function isOtherFrame(frame: string): frame is OtherFrame {
  return Object.hasOwn(STEPS, frame);
}

/** In degrees, from 0 up to but not including 360. */
export function wrapLongitude(degrees: number): number {
  return degrees < 0 ? (degrees + 360) % 360 : degrees % 360;
}

export function toIcrs(frame: OtherFrame, longitude: number, latitude: number): readonly [ra: number, dec: number] {
  const [l, b] = [longitude * RADIAN, latitude * RADIAN];
  let v: Vector = [Math.cos(b) * Math.cos(l), Math.cos(b) * Math.sin(l), Math.sin(b)];
  for (const step of STEPS[frame]) v = step(v);
  const [x, y, z] = v;
  return [wrapLongitude(Math.atan2(y, x) / RADIAN), Math.atan2(z, Math.hypot(x, y)) / RADIAN];
}
