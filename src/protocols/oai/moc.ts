/** A Multi-Order Coverage map (MOC 2.0) of HEALPix cells, built up at one order. */
import { angle, DEGREE, toVector, type Vector } from '../../sky/vector.js';

/** Cells of 55 arcminutes, which VODataService 1.2 recommends for the registry. */
export const ORDER = 6;
/** A circle is followed down to cells of 7 arcminutes. */
export const FINE_ORDER = 9;

/** In degrees, a bound on the distance from a cell's centre to its corners. */
function cellRadius(order: number): number {
  return 61.3 / 2 ** order;
}

/** Gorski et al. 2005, section 4, for NESTED numbering. */
export function cellCentre(order: number, index: number): Vector {
  const side = 2 ** order;
  const face = Math.floor(index / side ** 2);
  let [x, y] = [0.5, 0.5];
  for (let bit = 0; bit < order; bit++) {
    x += ((index >> (2 * bit)) & 1) << bit;
    y += ((index >> (2 * bit + 1)) & 1) << bit;
  }
  // From 0 at the north pole to 4 at the south pole.
  const ring = 2 + (face >> 2) - (x + y) / side;
  const fromPole = Math.min(1, ring, 4 - ring);
  const z = fromPole < 1 ? Math.sign(2 - ring) * (1 - fromPole ** 2 / 3) : ((2 - ring) * 2) / 3;
  const lon = 45 * (2 * (face & 3) + (face >> 2 === 1 ? 0 : 1) + (x - y) / side / fromPole);
  return toVector([lon, Math.asin(z) / DEGREE]);
}

export class Moc {
  private readonly cells = new Uint8Array(12 * 4 ** ORDER);

  addCell(index: number): void {
    this.cells[index] = 1;
  }

  /** Adds every cell that a circle reaches, wherever its centre is in this cell of `FINE_ORDER`. */
  addCircle(fineCell: number, radius: number): void {
    const centre = cellCentre(FINE_ORDER, fineCell);
    const reach = radius + cellRadius(FINE_ORDER);
    const visit = (order: number, index: number): void => {
      const span = 4 ** (ORDER - order);
      const first = Math.floor(index * span);
      if (order >= ORDER && this.cells[first]) return;
      const distance = angle(centre, cellCentre(order, index));
      if (distance > reach + cellRadius(order)) return;
      if (order === FINE_ORDER || distance + cellRadius(order) <= reach) {
        this.cells.fill(1, first, first + Math.max(1, span));
      } else for (let child = 0; child < 4; child++) visit(order + 1, 4 * index + child);
    };
    for (let face = 0; face < 12; face++) visit(0, face);
  }

  /** MOC 2.0, 4.3.2: four cells that make up a larger one are given as that. Empty if there are none. */
  toString(): string {
    const orders: string[] = [];
    let present = this.cells;
    for (let order = ORDER; order >= 0; order--) {
      const children = present;
      const parents = Uint8Array.from({ length: order ? children.length / 4 : 0 }, (_, parent) =>
        Number(children.subarray(4 * parent, 4 * parent + 4).every(Boolean)),
      );
      const own = runs(children.map((set, index) => (parents[index >> 2] ? 0 : set)));
      // The deepest order is named even if it has no cell, since it gives the map's resolution.
      if (own || order === ORDER) orders.unshift(`${order}/${own}`);
      present = parents;
    }
    return this.cells.includes(1) ? orders.join(' ') : '';
  }
}

function runs(flags: Uint8Array): string {
  const found: string[] = [];
  for (let start = flags.indexOf(1); start >= 0;) {
    let end = start;
    while (flags[end + 1]) end++;
    found.push(end > start ? `${start}-${end}` : String(start));
    start = flags.indexOf(1, end + 1);
  }
  return found.join(' ');
}
