/** Decodes single values of COPY output, for the cells that cannot simply be copied. */
import type { Cell, Scalar } from '../../../votable/cell.js';
import type { SqlScalar, SqlType } from '../../adql/storage.js';

export type BinaryDecoder<Value = Cell> = (block: Buffer, at: number, length: number) => Value;

const ESCAPES: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };
const MICROSECONDS_A_DAY = 86_400_000_000n;
const DAYS_IN_400_YEARS = 146_097;

export function elementType(type: SqlType): SqlScalar {
  return type.replace('[]', '') as SqlScalar;
}

/** Undoes the backslashes of COPY's text format. */
export function unescapeCopy(text: string): string {
  return text.includes('\\') ? text.replace(/\\(.)/gs, (_, letter: string) => ESCAPES[letter] ?? letter) : text;
}

/** The elements of an array in PostgreSQL's text form, as PostgreSQL spells them. */
export function arrayElements(literal: string): (string | null)[] {
  const elements: (string | null)[] = [];
  // Bounds, as in [0:1]={1,2}, come before the first brace.
  for (let at = literal.indexOf('{'); at < literal.length; at++) {
    if ('{},'.includes(literal[at]!)) continue;
    const start = at;
    if (literal[at] === '"') {
      for (at++; at < literal.length && literal[at] !== '"'; at++) if (literal[at] === '\\') at++;
      elements.push(literal.slice(start + 1, at).replace(/\\(.)/gs, '$1'));
    } else {
      while (at < literal.length && literal[at] !== ',' && literal[at] !== '}') at++;
      const word = literal.slice(start, at);
      elements.push(word === 'NULL' ? null : word);
    }
  }
  return elements;
}

/** DALI 1.1, 3.3.3. It has no form for years before 1, which are numbered as in ISO 8601. */
export function timestampFromText(text: string): string {
  const [, year, rest] = /^(\d+)(.*) BC$/.exec(text) ?? [];
  return (year === undefined ? text : yearText(1 - Number(year)) + rest).replace(' ', 'T');
}

function timestampFromBinary(sinceYear2000: bigint): string {
  if (sinceYear2000 === 2n ** 63n - 1n) return 'infinity';
  if (sinceYear2000 === -(2n ** 63n)) return '-infinity';
  const inDay = ((sinceYear2000 % MICROSECONDS_A_DAY) + MICROSECONDS_A_DAY) % MICROSECONDS_A_DAY;
  const days = Number((sinceYear2000 - inDay) / MICROSECONDS_A_DAY);
  const microseconds = Number(inDay);
  // The calendar repeats every 400 years, which brings all of PostgreSQL's range within that of Date.
  const cycles = Math.floor(days / DAYS_IN_400_YEARS);
  const date = new Date(Date.UTC(2000, 0, 1 + days - cycles * DAYS_IN_400_YEARS, 0, 0, Math.floor(microseconds / 1e6)));
  const fraction = `.${String(microseconds % 1e6).padStart(6, '0')}`.replace(/\.?0*$/, '');
  return yearText(date.getUTCFullYear() + 400 * cycles) + date.toISOString().slice(4, 19) + fraction;
}

function yearText(year: number): string {
  return (year < 0 ? '-' : '') + String(Math.abs(year)).padStart(4, '0');
}

const SCALAR_DECODERS: Readonly<Record<SqlScalar, BinaryDecoder<Scalar>>> = {
  boolean: (block, at) => block[at] !== 0,
  int2: (block, at) => block.readInt16BE(at),
  int4: (block, at) => block.readInt32BE(at),
  int8: (block, at) => block.readBigInt64BE(at),
  float4: (block, at) => block.readFloatBE(at),
  float8: (block, at) => block.readDoubleBE(at),
  text: (block, at, length) => block.toString('utf8', at, at + length),
  timestamp: (block, at) => timestampFromBinary(block.readBigInt64BE(at)),
};

/** Decodes a value of binary COPY that is not null. */
export function binaryDecoder(type: SqlType): BinaryDecoder {
  const decode = SCALAR_DECODERS[elementType(type)];
  if (!type.endsWith('[]')) return decode;
  return (block, start, length) => {
    const elements: Scalar[] = [];
    // An array opens with its number of dimensions, a flag and a type, then gives two numbers for each dimension.
    for (let at = start + 12 + 8 * block.readInt32BE(start); at < start + length;) {
      const size = block.readInt32BE(at);
      elements.push(size < 0 ? null : decode(block, at + 4, size));
      at += 4 + Math.max(size, 0);
    }
    return elements;
  };
}
