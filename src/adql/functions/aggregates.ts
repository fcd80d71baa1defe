/** The functions over the rows of a group. */
import { AdqlError } from '../error.js';
import { sqlType } from '../storage.js';
import type { Value, ValueType } from '../tree/checked.js';
import { formula, listed, sql } from '../tree/values.js';
import { toText } from './cast.js';
import { toDouble } from './conversion.js';
import { type AdqlFunction, type CallDetails, takes, userDefined } from './signature.js';
import { describeType, DOUBLE, kindOf, LONG, textFrom } from './types.js';

export const AGGREGATES: readonly AdqlFunction[] = [
  {
    name: 'count',
    signatures: takes([], ['any']),
    aggregate: true,
    apply(args, call) {
      const type = { ...LONG, ucd: 'meta.number' };
      return args.length ? aggregated(type, 'count', args, call) : formula(type, sql`count(*)`, { aggregate: true });
    },
  },
  extreme('min', 'bool_and'),
  extreme('max', 'bool_or'),
  statistic('sum', 'sum', ({ type }) => ({
    ...(kindOf(type) === 'integer' ? LONG : DOUBLE),
    unit: type.unit,
    rescaled: type.rescaled,
  })),
  statistic('avg', 'avg', ({ type }) => ({ ...DOUBLE, ...summarised(type, 'stat.mean') })),
  {
    ...statistic('stddev', 'stddev_samp', ({ type }) => ({ ...DOUBLE, ...summarised(type, 'stat.stdev') })),
    features: userDefined('stddev(x DOUBLE) -> DOUBLE', 'An aggregate: the sample standard deviation of x.'),
  },
  {
    name: 'ivo_string_agg',
    signatures: takes(['any', 'text']),
    aggregate: true,
    features: userDefined(
      'ivo_string_agg(expression TEXT, delimiter TEXT) -> TEXT',
      'An aggregate: the values that are not NULL, joined by the delimiter. Of no values it makes an empty string.',
    ),
    apply([value, delimiter], call) {
      const type = textFrom(value!.type, delimiter!.type);
      const joined = aggregated(type, 'string_agg', [toText(value!), delimiter!], call);
      return formula(type, sql`COALESCE(${joined}, '')`);
    },
  },
];

function aggregated(type: ValueType, sqlName: string, args: readonly Value[], { distinct }: CallDetails): Value {
  const open = `${sqlName}(${distinct ? 'DISTINCT ' : ''}`;
  return formula(type, listed(open, args, ', ', `)::${sqlType(type)}`), { aggregate: true });
}

function extreme(name: string, ofBooleans: string): AdqlFunction {
  return {
    name,
    signatures: takes(['any']),
    aggregate: true,
    generic: true,
    apply(args, call) {
      const { type } = args[0]!;
      if (sqlType(type).endsWith('[]'))
        throw new AdqlError(`${name.toUpperCase()} does not apply to ${describeType(type)}.`);
      const { datatype, arraysize, xtype } = type;
      const result = { datatype, arraysize, xtype, ...summarised(type, `stat.${name}`) };
      return aggregated(result, kindOf(type) === 'boolean' ? ofBooleans : name, args, call);
    },
  };
}

/** PostgreSQL sums integers exactly, but single-precision numbers in single precision. */
function statistic(name: string, sqlName: string, typeOf: (argument: Value) => ValueType): AdqlFunction {
  return {
    name,
    signatures: takes(['number']),
    aggregate: true,
    apply: ([x], call) => aggregated(typeOf(x!), sqlName, [kindOf(x!.type) === 'integer' ? x! : toDouble(x!)], call),
  };
}

/** In UCD1+, stat.stdev can only come first, and stat.min, stat.max and stat.mean only later. */
function summarised({ unit, rescaled, ucd, frame }: ValueType, word: string): Partial<ValueType> {
  const words = ucd?.split(';').filter((part) => part !== 'meta.main' && part !== word);
  if (word === 'stat.stdev') return { unit, rescaled, ucd: words && [word, ...words].join(';') };
  return { unit, rescaled, frame, ucd: words?.length ? [...words, word].join(';') : undefined };
}
