// Seeded positions, and spherical geometry by other formulae than Skygate's, to compare it with.
import fc from 'fast-check';

const RAD = Math.PI / 180;
export const MAS = 1 / 3.6e6;

/** A seeded source of numbers from 0 to 1. */
export function seeded(seed: number) {
  const stream = fc.sample(fc.noBias(fc.integer({ min: 0, max: 2 ** 30 - 1 })), { seed, numRuns: 50_021 });
  let drawn = 0;
  const next = () => (stream[drawn % stream.length] / 2 ** 30 + Math.floor(drawn++ / stream.length) * Math.SQRT1_2) % 1;
  const between = (low: number, high: number) => low + next() * (high - low);
  const pick = <T>(choices: readonly T[]): T => choices[Math.floor(next() * choices.length)];
  const logBetween = (low: number, high: number) => Math.exp(between(Math.log(low), Math.log(high)));
  const anywhere = () => [between(0, 360), Math.asin(between(-1, 1)) / RAD];
  /** Mostly at the poles, on RA 0 and on the edges of zones, at every scale. */
  const awkward = () => {
    const near = logBetween(MAS, 3);
    return pick([
      () => [between(0, 360), 90 - near],
      () => [between(0, 360), near - 90],
      () => [pick([near, 360 - near]), between(-3, 3)],
      () => [pick([near, 360 - near, 0]), pick([0, 0.125, 60, -89.875]) + pick([0, near / 30, -near / 30])],
      anywhere,
    ])();
  };
  return { next, between, logBetween, pick, anywhere, awkward };
}

export function vector([lon, lat]: number[]) {
  return [Math.cos(lat * RAD) * Math.cos(lon * RAD), Math.cos(lat * RAD) * Math.sin(lon * RAD), Math.sin(lat * RAD)];
}

/** From the chords to a point and to its antipode. */
export function separation(a: number[], b: number[]): number {
  const [u, v] = [vector(a), vector(b)];
  return (2 * Math.atan2(Math.hypot(...u.map((x, i) => x - v[i])), Math.hypot(...u.map((x, i) => x + v[i])))) / RAD;
}

/** The position at a distance from another, in the direction `bearing` east of north. */
export function offset([lon, lat]: number[], distance: number, bearing: number) {
  const [d, b] = [distance * RAD, bearing * RAD];
  const up = Math.cos(d) * Math.sin(lat * RAD) + Math.sin(d) * Math.cos(b) * Math.cos(lat * RAD);
  const out = Math.cos(d) * Math.cos(lat * RAD) - Math.sin(d) * Math.cos(b) * Math.sin(lat * RAD);
  const east = Math.sin(d) * Math.sin(b);
  return [(lon + Math.atan2(east, out) / RAD + 360) % 360, Math.atan2(up, Math.hypot(out, east)) / RAD];
}

/** The gnomonic projection, in which great circles are straight. Nothing for the far hemisphere. */
export function project(centre: number[], position: number[]) {
  const along = (axis: number[]) => vector(axis).reduce((sum, x, i) => sum + x * vector(position)[i], 0);
  const depth = along(centre);
  return depth > 0 ? [along([centre[0] + 90, 0]) / depth, along([centre[0], centre[1] + 90]) / depth] : undefined;
}

/** By counting crossings in the plane. The vertices must be within 90 degrees of the centre. */
export function inPolygon(centre: number[], vertices: number[][], position: number[]): boolean {
  const point = project(centre, position);
  if (!point) return false;
  const flat = vertices.map((vertex) => project(centre, vertex));
  const crossings = flat.filter(([x1, y1], i) => {
    const [x2, y2] = flat[(i + 1) % flat.length];
    return y1 > point[1] !== y2 > point[1] && point[0] < x1 + ((point[1] - y1) / (y2 - y1)) * (x2 - x1);
  });
  return crossings.length % 2 === 1;
}

/** A star-shaped polygon, as a rule concave, that runs either way round. */
export function star(random: ReturnType<typeof seeded>, centre: number[], size: number) {
  const count = random.pick([4, 5, 7, 12]);
  const vertices = Array.from({ length: count }, (_, i) =>
    offset(centre, size * random.between(0.2, 1), ((i + random.between(0, 0.8)) * 360) / count),
  );
  return random.next() < 0.5 ? vertices : vertices.reverse();
}
