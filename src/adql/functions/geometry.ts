/** The functions that measure and compare geometries (ADQL 2.1, section 4.2). */
import type { Region } from '../../sky/region.js';
import { AdqlError } from '../error.js';
import type { Template, Value } from '../tree/checked.js';
import { called, calledInline, formula, isRepeatable, sql } from '../tree/values.js';
import { element } from './arithmetic.js';
import { aligned, frameOf, shapeOf } from './frames.js';
import { textLiteral } from './literals.js';
import { connect, flag, not } from './predicates.js';
import { asArray, asShape, discOf, point, regionValue } from './shapes.js';
import { type AdqlFunction, standard, takes } from './signature.js';
import { BOOLEAN, DOUBLE, DOUBLES, kindOf, SHAPES } from './types.js';

const SEPARATION = { ...DOUBLE, unit: 'deg', ucd: 'pos.angDistance' };
const AXIS_UCDS: Readonly<Record<string, readonly string[]>> = {
  ICRS: ['pos.eq.ra', 'pos.eq.dec'],
  FK5: ['pos.eq.ra', 'pos.eq.dec'],
  FK4: ['pos.eq.ra', 'pos.eq.dec'],
  GALACTIC: ['pos.galactic.lon', 'pos.galactic.lat'],
  ECLIPTIC: ['pos.ecliptic.lon', 'pos.ecliptic.lat'],
};

const ENTRIES: readonly AdqlFunction[] = [
  predicate('contains', contains),
  predicate('intersects', intersects),
  {
    name: 'distance',
    signatures: takes(['geometry', 'geometry'], ['number', 'number', 'number', 'number']),
    apply(args) {
      const [a, b] = args.length === 2 ? args.map(asShape) : [point(args[0]!, args[1]!), point(args[2]!, args[3]!)];
      if (!isPoint(a!) && !isPoint(b!)) throw new AdqlError('At least one argument of DISTANCE must be a point.');
      const operands = isPoint(a!) ? aligned(a!, b!) : aligned(b!, a!);
      return formula(SEPARATION, distance(...operands), { role: 'distance', operands });
    },
  },
  {
    name: 'area',
    signatures: takes(['geometry']),
    apply: ([geometry]) =>
      formula({ ...DOUBLE, unit: 'deg**2', ucd: 'phys.angArea' }, called('skygate.area', asArray(geometry!))),
  },
  {
    name: 'centroid',
    signatures: takes(['geometry']),
    apply([geometry]) {
      const array = asArray(geometry!);
      const { frame, frameDeclared } = array.type;
      return formula({ ...SHAPES.point, frame, frameDeclared }, called('skygate.centroid', array));
    },
  },
  coordinate(1),
  coordinate(2),
  {
    name: 'coordsys',
    signatures: takes(['geometry']),
    apply: ([geometry]) => textLiteral(frameOf(asShape(geometry!)) ?? 'UNKNOWN'),
  },
];

export const GEOMETRY = ENTRIES.map((entry) => ({ ...entry, features: standard('adqlgeo', entry.name) }));

function predicate(name: string, test: (a: Value, b: Value) => Value): AdqlFunction {
  return {
    name,
    signatures: takes(['geometry', 'geometry']),
    compound: true,
    apply: ([a, b]) => flag(test(asShape(a!), asShape(b!))),
  };
}

function coordinate(axis: 1 | 2): AdqlFunction {
  return {
    name: `coord${axis}`,
    signatures: takes(['point']),
    apply([position]) {
      const value = element(position!, axis);
      return { ...value, type: { ...value.type, unit: 'deg', ucd: AXIS_UCDS[frameOf(position!) ?? '']?.[axis - 1] } };
    },
  };
}

function isPoint({ type }: Value): boolean {
  return kindOf(type) === 'point';
}

/** From a point to the nearest part of a geometry. Between points it is plain SQL, which PostgreSQL inlines. */
function distance(position: Value, geometry: Value): Template {
  const [a, b] = [discOf(position), isPoint(geometry) && discOf(geometry)];
  if (a && b) return calledInline('skygate.distance', a.lon, a.lat, b.lon, b.lat);
  return called('skygate.distance_to', asArray(position), asArray(geometry));
}

function contains(first: Value, second: Value): Value {
  if (first.kind === 'region' && first.region.kind === 'union') return over('and', first.region, second, contains);
  if (second.kind === 'region') {
    const { region } = second;
    if (region.kind === 'not') return not(intersects(first, regionValue(region.part)));
    if (region.kind === 'intersection') return over('and', region, first, (part, inner) => contains(inner, part));
    if (isPoint(first)) return over('or', region, first, (part, inner) => contains(inner, part));
  }
  return relation('skygate.contains', first, second);
}

function intersects(first: Value, second: Value): Value {
  if (isPoint(first)) return contains(first, second);
  if (isPoint(second)) return contains(second, first);
  for (const [one, other] of [
    [first, second],
    [second, first],
  ] as const) {
    if (one.kind !== 'region') continue;
    if (one.region.kind === 'union') return over('or', one.region, other, intersects);
    if (one.region.kind === 'not') return not(contains(other, regionValue(one.region.part)));
  }
  return relation('skygate.intersects', first, second);
}

/** A test against a compound region, as one test for each of its parts. */
function over(logic: 'and' | 'or', region: Region, other: Value, test: (part: Value, other: Value) => Value): Value {
  if (other.kind === 'region' || !isRepeatable(other)) {
    throw new AdqlError(
      'A compound REGION can only be compared with a simple geometry that is cheap to compute again.',
    );
  }
  const parts = 'parts' in region ? region.parts : [region];
  return connect(
    logic,
    parts.map((part) => test(regionValue(part), other)),
  );
}

function relation(sqlName: string, first: Value, second: Value): Value {
  if (first.kind === 'region' || second.kind === 'region') {
    throw new AdqlError('This test of a compound REGION cannot be decided part by part. It works with a point.');
  }
  const operands = aligned(first, second);
  const template = (isPoint(first) && pointWithin(...operands)) || called(sqlName, ...operands.map(asArray));
  return formula(BOOLEAN, template, { role: 'touching', operands });
}

/** The two common cases, with as little as possible left to do for each row. */
function pointWithin(position: Value, geometry: Value): Template | undefined {
  const [inner, outer] = [discOf(position), discOf(geometry)];
  if (inner && outer?.radius) {
    return sql`${formula(DOUBLE, calledInline('skygate.distance', inner.lon, inner.lat, outer.lon, outer.lat))} <= ${outer.radius}`;
  }
  if (!inner || outer || !shapeOf(geometry)) return undefined;
  return called('skygate.encloses', formula(DOUBLES, called('skygate.vertices', geometry)), inner.lon, inner.lat);
}
