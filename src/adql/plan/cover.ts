/** The key ranges to which a condition with literal shapes confines an indexed table. */
import { type Bounds, boundsOf, type KeyRange, keyRanges, mergeRanges, skyFraction } from '../../sky/ranges.js';
import type { TableSource, Value } from '../tree/checked.js';
import { numberOf, operandsOf } from '../tree/values.js';
import { indexedAxis, type IndexedPosition, indexedPosition } from './position.js';
import { proximityOf, readings } from './proximity.js';

export interface Cover {
  readonly position: IndexedPosition;
  readonly ranges: readonly KeyRange[];
  /** Of the whole sky. */
  readonly fraction: number;
}

/** Beyond these, reading the whole table is as quick. */
const LARGEST_FRACTION = 0.4;
const MOST_RANGES = 200_000;

/** For each table that these conditions confine when all are true, the tightest cover. */
export function coversOf(conditions: readonly Value[]): Cover[] {
  const best = new Map<TableSource, Cover>();
  const offer = (found: Cover): void => {
    const least = best.get(found.position.table)?.fraction ?? LARGEST_FRACTION;
    if (found.fraction < least) best.set(found.position.table, found);
  };
  rectangles(conditions).forEach(offer);
  for (const condition of conditions) {
    const alternatives = operandsOf(condition, 'or');
    (alternatives ? unions(alternatives) : shapes(condition)).forEach(offer);
  }
  return [...best.values()];
}

function cover(position: IndexedPosition, ranges: readonly KeyRange[]): Cover {
  return { position, ranges, fraction: skyFraction(ranges) };
}

function shapes(condition: Value): Cover[] {
  const proximity = proximityOf(condition);
  if (!proximity) return [];
  const [a, b] = proximity.ends;
  const [fixed, other] = a.shape ? [a, b] : [b, a];
  const reach = [proximity.gap, other.radius].reduce<number>(
    (sum, term) => sum + (term ? (numberOf(term) ?? NaN) : 0),
    0,
  );
  const position = indexedPosition(other.lon, other.lat);
  if (!fixed.shape || !position || Number.isNaN(reach)) return [];
  return [cover(position, keyRanges(boundsOf(fixed.shape, Math.max(0, reach))))];
}

/** Under OR, a table is confined only if every alternative confines it. */
function unions(alternatives: readonly Value[]): Cover[] {
  let shared: Map<TableSource, Cover[]> | undefined;
  let size = 0;
  for (const alternative of alternatives) {
    const covers = coversOf(operandsOf(alternative, 'and') ?? [alternative]);
    const next = new Map<TableSource, Cover[]>();
    for (const found of covers) {
      const parts = shared ? shared.get(found.position.table) : [];
      parts?.push(found);
      if (parts) next.set(found.position.table, parts);
      size += found.ranges.length;
    }
    shared = next;
    if (shared.size === 0 || size > MOST_RANGES) return [];
  }
  return [...(shared?.values() ?? [])].map((parts) =>
    cover(parts[0]!.position, mergeRanges(parts.flatMap(({ ranges }) => ranges))),
  );
}

/** `ra BETWEEN ... AND dec BETWEEN ...`. All four bounds are needed, for a row without a position has no key. */
function rectangles(conditions: readonly Value[]): Cover[] {
  const found = new Map<TableSource, { position: IndexedPosition } & { -readonly [Side in keyof Bounds]?: number }>();
  for (const { operator, left, right } of conditions.flatMap(readings)) {
    const limit = numberOf(right);
    const axis = limit !== undefined && indexedAxis(left);
    if (!axis || operator === '<>') continue;
    const sides = found.get(axis.table) ?? { position: axis };
    const [low, high] = axis.axis === 'longitude' ? (['west', 'east'] as const) : (['south', 'north'] as const);
    if (!operator.startsWith('<')) sides[low] = Math.max(sides[low] ?? -Infinity, limit);
    if (!operator.startsWith('>')) sides[high] = Math.min(sides[high] ?? Infinity, limit);
    found.set(axis.table, sides);
  }
  return [...found.values()].flatMap(({ position, west = NaN, east = NaN, south = NaN, north = NaN }) =>
    west <= east && south >= -90 && north <= 90 ? [cover(position, keyRanges({ west, east, south, north }))] : [],
  );
}
