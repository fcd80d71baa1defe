/**
 * Writes a search of a sky index, as a subquery that stands in for its table. Under row-level security only leakproof
 * conditions reach an index, so the key is compared with nothing but numbers that are ready beforehand.
 */
import { DOUBLES } from '../functions/types.js';
import type { Probe } from '../plan/plan.js';
import { quoteIdentifier } from '../quote.js';
import type { TableSource, Value } from '../tree/checked.js';
import { constant, isCheap } from '../tree/values.js';
import { relationName } from './values.js';

/** In degrees. Larger footprints are few, and testing them all is quicker than searching their hundreds of zones. */
const WIDEST_SEARCHED_FOOTPRINT = 4;

export function writeProbe(
  source: TableSource,
  probe: Probe,
  used: Iterable<number>,
  write: (value: Value) => string,
): string {
  const { columns, skyIndex } = source.table;
  const list = [...used].map((index) => `t.${quoteIdentifier(columns[index]!.sqlName)}`);
  const key = `t.${quoteIdentifier(skyIndex!.keySqlName)}`;
  const rows = (condition: string): string =>
    `SELECT ${list.join(', ')} FROM ${relationName(source)} AS t WHERE ${condition}`;
  const search = (ranges: string, further = ''): string =>
    `SELECT found.* FROM ${ranges} AS r (low, high), ` +
    `LATERAL (${rows(`${further}${key} >= r.low AND ${key} <= r.high`)} OFFSET 0) AS found`;
  const numbers = (values: readonly number[]): string => write(constant(DOUBLES, values));

  if (probe.kind === 'ranges') {
    const ranges = `unnest(${numbers(probe.ranges.map(([low]) => low))}, ${numbers(probe.ranges.map(([, high]) => high))})`;
    return `LATERAL (${search(ranges)} OFFSET 0)`;
  }
  const args = [probe.lon, probe.lat, probe.radius];
  const written = args.map(write).join(', ');
  const given = `(SELECT ${written} OFFSET 0) AS a (lon, lat, radius)`;
  if (!probe.footprints) {
    const ranges = args.every(isCheap)
      ? `skygate.sky_ranges(${written})`
      : `${given}, skygate.sky_ranges(a.lon, a.lat, a.radius)`;
    return `LATERAL (${search(ranges)} OFFSET 0)`;
  }
  const { classSqlName, classRadii } = skyIndex!.footprint!;
  const sizeClass = `t.${quoteIdentifier(classSqlName)}`;
  const radii = classRadii.filter((radius) => radius <= WIDEST_SEARCHED_FOOTPRINT);
  const classes = `unnest(${numbers(radii.map((_, i) => i))}::int2[], ${numbers(radii)}) AS k (class, radius)`;
  const small = search(
    `${given}, ${classes}, skygate.sky_ranges(a.lon, a.lat, a.radius + k.radius)`,
    `${sizeClass} = k.class AND `,
  );
  return `LATERAL (${small} UNION ALL ${rows(`${sizeClass} >= ${radii.length}`)} OFFSET 0)`;
}
