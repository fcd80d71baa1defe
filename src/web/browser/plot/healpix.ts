/** HEALPix cells in the nested scheme (Górski et al. 2005, ApJ 622, 759), for drawing a density map. */

export interface Density {
  readonly order: number;
  readonly counts: ReadonlyMap<number, number>;
}

/** For orders up to 13. The longitude is from 0 to below 360. */
export function cellAt(order: number, longitude: number, latitude: number): number {
  const side = 2 ** order;
  const z = Math.sin((latitude * Math.PI) / 180);
  const quarter = longitude / 90;
  let face: number, x: number, y: number;
  if (Math.abs(z) <= 2 / 3) {
    // The numbers of the rising and the falling cell edge.
    const rising = Math.floor(side * (0.5 + quarter - 0.75 * z));
    const falling = Math.floor(side * (0.5 + quarter + 0.75 * z));
    const [a, b] = [rising >> order, falling >> order];
    face = a === b ? (a % 4) + 4 : a < b ? a % 4 : (b % 4) + 8;
    [x, y] = [falling % side, side - 1 - (rising % side)];
  } else {
    const fromPole = side * Math.sqrt(3 * (1 - Math.abs(z)));
    const east = Math.min(side - 1, Math.floor((quarter % 1) * fromPole));
    const west = Math.min(side - 1, Math.floor((1 - (quarter % 1)) * fromPole));
    face = Math.floor(quarter) + (z > 0 ? 0 : 8);
    [x, y] = z > 0 ? [side - 1 - west, side - 1 - east] : [east, west];
  }
  let cell = face * side * side;
  for (let bit = 0; bit < order; bit++) cell += (((x >> bit) & 1) + 2 * ((y >> bit) & 1)) << (2 * bit);
  return cell;
}

/** In square degrees. */
export function cellArea(order: number): number {
  return 360 ** 2 / Math.PI / (12 * 4 ** order);
}

/** Merges cells while most are so sparse that the map would be noise, or so few that they would be specks. */
export function coarsened(density: Density): Density {
  const { order, counts } = density;
  const median = [...counts.values()].sort((a, b) => a - b)[counts.size >> 1] ?? 0;
  const sparse = median < 2 && order > 4;
  const noisy = median < (order > 4 ? 5 : 3) && order > 3 && counts.size > 4 ** order;
  if (!sparse && !noisy && !(counts.size < 20 && order > 5)) return density;
  const merged = new Map<number, number>();
  for (const [cell, count] of counts) merged.set(cell >> 2, (merged.get(cell >> 2) ?? 0) + count);
  return coarsened({ order: order - 1, counts: merged });
}
