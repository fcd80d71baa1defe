import { describe, expect, test } from 'vitest';
import { cellText, numbersOf, parseResult, skyPositions, sortRows } from '../../src/web/browser/client/result.js';
import { axisOver, binsOf } from '../../src/web/browser/plot/axis.js';
import { coarsened } from '../../src/web/browser/plot/healpix.js';
import { enclosingCircle } from '../../src/web/browser/plot/projection.js';

const parse = (datatypes: string[], data: string, ending = '"status":"OK"') =>
  parseResult(
    `{"metadata":${JSON.stringify(datatypes.map((datatype) => ({ name: 'c', datatype })))},"data":${data},${ending}}`,
  );

describe('a result', () => {
  test('keeps every digit of a long, also in an array, and leaves other digits alone', () => {
    const data = String.raw`[[5853498713190525697,[-9223372036854775807,null],0.12345678901234568,"a \" 12345678901234567890 \\",1000000000000000]]`;
    const [row] = parse(['long', 'long', 'double', 'char', 'double'], data).rows;
    expect(row.map(cellText)).toEqual([
      '5853498713190525697',
      '-9223372036854775807 null',
      '0.12345678901234568',
      'a " 12345678901234567890 \\',
      '1000000000000000',
    ]);
  });

  test('plots a null as missing, never as zero', () => {
    expect(numbersOf(parse(['double'], '[[null],["NaN"],["-Infinity"],[0]]'), 0)).toEqual([NaN, NaN, -Infinity, 0]);
  });

  test('that failed after its first rows is an error, and one that was cut says so', () => {
    expect(() => parse(['int'], '[[1]]', '"status":"ERROR","message":"Division by zero."')).toThrow(
      'Division by zero.',
    );
    expect(parse(['int'], '[[1]]', '"status":"OVERFLOW"').overflow).toBe(true);
  });

  test('sorts numbers by value, with missing ones last in both directions', () => {
    const rows = [[null], [9007199254740993n], [10], [NaN], [9007199254740992n], [-2], [9]];
    const sorted = [-2, 9, 10, 9007199254740992n, 9007199254740993n];
    expect(sortRows(rows, 0, false).flat()).toEqual([...sorted, null, NaN]);
    expect(sortRows(rows, 0, true).flat()).toEqual([...sorted.toReversed(), null, NaN]);
  });

  test.each([
    ['the main UCDs', [{ ucd: 'pos.eq.ra' }, { ucd: 'pos.eq.ra;meta.main' }, { ucd: 'pos.eq.dec' }], 'b, c'],
    ['no error or proper motion', [{ ucd: 'stat.error;pos.eq.ra' }, { ucd: 'pos.pm;pos.eq.dec' }], undefined],
    [
      'no angle in radians',
      [
        { ucd: 'pos.eq.ra', unit: 'rad' },
        { ucd: 'pos.eq.dec', unit: 'rad' },
      ],
      undefined,
    ],
    ['no mix of frames', [{ ucd: 'pos.eq.ra' }, { ucd: 'pos.galactic.lat' }], undefined],
    ['a point', [{}, { xtype: 'point', arraysize: '2' }], 'b'],
    ['plain names', [{ name: 'RA' }, { name: 'dec' }], 'RA, dec'],
  ])('takes for its positions %s', (_, columns, names) => {
    const fields = columns.map((column, index) => ({ name: 'abc'[index], datatype: 'double' as const, ...column }));
    expect(skyPositions({ fields, rows: [], overflow: false })?.names).toBe(names);
  });
});

describe('a plot', () => {
  test('places values on a linear, a flipped and a logarithmic axis', () => {
    expect(axisOver([10, 20], {}, 0).shareOf(12.5)).toBe(0.25);
    expect(axisOver([10, 20], { reversed: true }, 0).shareOf(12.5)).toBe(0.75);
    const log = axisOver([1, 10_000], { log: true }, 0);
    expect([log.shareOf(10), log.valueAt(0.5)]).toEqual([0.25, 100]);
    expect(log.ticks(5)).toEqual([1, 10, 100, 1000, 10_000]);
    expect(axisOver([7, 7], {}).shareOf(7)).toBeCloseTo(0.5);
  });

  test('counts each value in one bin, and gives each small integer its own', () => {
    const bins = binsOf([1, 2, 2, 3, 3, 3], {});
    expect(bins.map(({ from, to, count }) => [from, to, count])).toEqual([
      [1, 2, 1],
      [2, 3, 2],
      [3, 4, 3],
    ]);
    expect(binsOf([5, 5], {})).toEqual([{ from: 4.5, to: 5.5, count: 2 }]);
  });

  test('finds the middle of a field across longitude 0', () => {
    const { centre, radius } = enclosingCircle([
      [359, 0],
      [3, 0],
    ]);
    expect([...centre, radius]).toEqual([1, 0, 2].map((angle) => expect.closeTo(angle, 9)));
  });

  test('merges sparse cells into their parents, and keeps dense ones', () => {
    const everywhere = (rows: number) => ({
      order: 6,
      counts: new Map(Array.from({ length: 49_152 }, (_, cell) => [cell, rows])),
    });
    expect(coarsened(everywhere(100)).order).toBe(6);
    const merged = coarsened(everywhere(2));
    expect([merged.order, merged.counts.size, new Set(merged.counts.values())]).toEqual([5, 12_288, new Set([8])]);
  });
});
