import { afterAll, beforeAll, expect, test } from 'vitest';
import { openArchive, type Archive } from '../support/archive.js';
import { joined } from '../votable/sample.js';
import { written } from './write-support.js';

let archive: Archive;
beforeAll(async () => {
  archive = await openArchive();
});
afterAll(() => archive.close());

const COUNT = Number(process.env.SKYGATE_TEST_NUMBERS ?? 40_000);
const SERIES = `generate_series(1, ${COUNT}) AS n`;
/** From 0 to 1, and the same in each run. */
const chance = (salt: number) => `(abs(hashint8extended(n, ${salt}) / 2) / 2 ^ 62)`;
const around = (values: string, step: string) =>
  `SELECT v * (1 + k * ${step}) FROM (${values}) AS a (v), generate_series(-4, 4) AS k`;

/** What Skygate writes, where it differs from PostgreSQL's own text. */
async function differences(field, type: string, values: string, spell = (text: string) => text) {
  const select = `SELECT v::${type} FROM (${values}) AS given (v)`;
  const own = await written(archive.db, 'tsv', { fields: [{ name: 'v', ...field }], select });
  const theirs = await archive.db.asCaller({}, 'read', (tx) => joined(tx.copyOut(select, 'text')));
  const [actual, expected] = [own.toString().split('\n').slice(1), theirs.toString().split('\n').map(spell)];
  expect(expected.length).toBeGreaterThan(3);
  expect(actual).toHaveLength(expected.length);
  return expected.flatMap((text, i) => (text === actual[i] ? [] : [[text, actual[i]]]));
}

const FLOATS = {
  'of any size': (most: number) =>
    `SELECT (1 + ${chance(1)}) * (-2) ^ round((2 * ${chance(2)} - 1) * ${most}) FROM ${SERIES}`,
  'of everyday size': () => `SELECT (${chance(3)} - 0.5) * 10 ^ (n % 26 - 7) FROM ${SERIES}`,
  'of few digits': () =>
    `SELECT (round(${chance(4)} * 10 ^ (n % 17))::int8 || 'e' || (n % 46 - 25))::float8 FROM ${SERIES}`,
  'that lie halfway between two decimals': () =>
    `SELECT round(${chance(5)} * 2 ^ (n % 54)) / 2 ^ (n % 7) FROM ${SERIES}`,
  'at powers of two': (most: number, step: string) =>
    around(`SELECT 2::float8 ^ n FROM generate_series(-${most}, ${most}) AS n`, step),
  'at powers of ten': (most: number, step: string) =>
    around(`SELECT ('1e' || n)::float8 FROM generate_series(-${most} * 3 / 10, ${most} * 3 / 10) AS n`, step),
  'at the ends of their range': (most: number) =>
    `SELECT unnest('{0,-0,NaN,Infinity,-Infinity,${
      most < 200
        ? '1e-45,4e-44,1.1754942e-38,3.4028235e38'
        : '5e-324,1e-310,2.2250738585072014e-308,1.7976931348623157e308'
    }}'::float8[])`,
};

test.each(Object.entries(FLOATS))('floats %s have the digits that PostgreSQL gives them', async (_, values) => {
  expect(await differences({ datatype: 'double' }, 'float8', values(1022, '2 ^ -53::float8'))).toEqual([]);
  expect(await differences({ datatype: 'float' }, 'float4', values(126, '2 ^ -24::float8'))).toEqual([]);
});

test.each([
  ['short', 'int2', 15],
  ['int', 'int4', 31],
  ['long', 'int8', 63],
])('each %s has the digits that PostgreSQL gives it', async (datatype, type, bits) => {
  const values = `
    SELECT hashint8extended(n, 0) >> (63 - n % ${bits}) FROM ${SERIES}
    UNION ALL SELECT v FROM (
      SELECT sign * base ^ n + k FROM unnest('{1,-1}'::numeric[]) AS sign, unnest('{2,10}'::numeric[]) AS base,
        generate_series(0, 63) AS n, generate_series(-2, 2) AS k) AS edges (v)
    WHERE v >= -(2::numeric ^ ${bits}) AND v < 2::numeric ^ ${bits}`;
  expect(await differences({ datatype }, type, values)).toEqual([]);
});

test('a timestamp has the date and time that PostgreSQL gives it', async () => {
  const values = `
    SELECT timestamp '1600-01-01' + (n * 7 % 292200) * interval '1 day' + round(${chance(6)}::numeric * 86399, n % 7) * interval '1 s'
    FROM ${SERIES}
    UNION ALL SELECT timestamp '4713-01-01 BC' + round(${chance(7)} ^ 4 * 1e8) * interval '1 day' - n * interval '1 us' FROM ${SERIES}
    UNION ALL SELECT make_timestamp(y, 3, 1, 0, 0, 0) - k * interval '1 us' FROM generate_series(1, 2500) AS y, generate_series(0, 1) AS k
    UNION ALL SELECT unnest('{infinity,-infinity,294276-12-31 23:59:59.999999}'::timestamp[])`;
  // ISO 8601 has a year 0, which is 1 BC.
  const iso = (text: string) =>
    text
      .replace(/^(\d+)(.*) BC$/, (_, year, rest) => (year > 1 ? '-' : '') + String(year - 1).padStart(4, '0') + rest)
      .replace(' ', 'T');
  expect(await differences({ datatype: 'char', arraysize: '*', xtype: 'timestamp' }, 'timestamp', values, iso)).toEqual(
    [],
  );
});
