/** Tests a footprint against a range of coordinates, whose northern and southern edges are not great circles. */
import type { Expression } from '../../adql/index.js';
import { DEGREE } from '../../sky/vector.js';
import type { Bounds } from '../../sky/ranges.js';
import { adql, allOf, anyOf, call, NEVER } from '../dal/tree.js';

/** In degrees of longitude: the widest polygon, and its longest edge. */
const WIDEST = 90;
const LONGEST_EDGE = 2;
const FEWEST_EDGES = 8;
/** In degrees. It gives a range of no width or height an inside. */
const MARGIN = 1e-8;

/**
 * A footprint is in one piece, so it reaches the band of latitude if it reaches beyond each of its edges. For the
 * longitudes it has to meet a polygon that just holds the range, which is also what the index is searched by.
 */
export function overlapsRange(range: Bounds): Expression {
  const { west, east, south, north } = range;
  const band = [
    south > -90 ? adql`INTERSECTS(s_region, CIRCLE('ICRS', 0, 90, ${90 - south})) = 1` : undefined,
    north < 90 ? adql`INTERSECTS(s_region, CIRCLE('ICRS', 0, -90, ${90 + north})) = 1` : undefined,
  ];
  if (east - west >= 360) return allOf(adql`s_region IS NOT NULL`, ...band);
  const pieces = Math.max(1, Math.ceil((east - west) / WIDEST));
  const at = (piece: number): number => west + ((east - west) * piece) / pieces;
  const hulls = Array.from({ length: pieces }, (_, piece) =>
    hull({ west: at(piece) - MARGIN, east: at(piece + 1) + MARGIN, south: south - MARGIN, north: north + MARGIN }),
  );
  return allOf(anyOf(hulls.map((polygon) => adql`INTERSECTS(s_region, ${polygon}) = 1`)), ...band);
}

export function withinRange(range: Bounds): Expression {
  const { west, east, south, north } = range;
  const outside = [
    south > -90 && { west: 0, east: 360, south: -90, north: south },
    north < 90 && { west: 0, east: 360, south: north, north: 90 },
    east - west < 360 && { west: east, east: west + 360, south: -90, north: 90 },
  ].filter((part) => part !== false);
  return allOf(overlapsRange(range), adql`NOT ${anyOf(outside.map(overlapsRange)) ?? NEVER}`);
}

function hull({ west, east, south, north }: Bounds): Expression {
  const edges = Math.max(FEWEST_EDGES, Math.ceil((east - west) / LONGEST_EDGE));
  const step = (east - west) / edges;
  // An edge bulges towards the nearer pole. Where that is into the range, its ends move out by as much.
  const parallel = (lat: number, outwards: 1 | -1): number[][] => {
    if (lat * outwards >= 90) return [[west, 90 * outwards]];
    const lowered = Math.atan(Math.tan(lat * DEGREE) * Math.cos((step / 2) * DEGREE)) / DEGREE;
    return Array.from({ length: edges + 1 }, (_, i) => [west + i * step, lat * outwards < 0 ? lowered : lat]);
  };
  // A side from pole to pole needs a vertex on the way.
  const middle = (lon: number): number[][] => (north - south > 90 ? [[lon, (south + north) / 2]] : []);
  const vertices = [...parallel(south, -1), ...middle(east), ...parallel(north, 1).reverse(), ...middle(west)];
  return call('polygon', 'ICRS', ...vertices.flat());
}
