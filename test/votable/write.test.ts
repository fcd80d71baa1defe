import { expect, test } from 'vitest';
import { type Cell, errorDocument, type StoredField, VotableError, writeVotable } from '../../votable/index.js';
import { FIELDS, joined, readAll, sampleDocument, SERIALIZATIONS } from './sample.js';

test.each(SERIALIZATIONS)('every datatype comes back equal from %s', async (serialization) => {
  const { document, rows } = await sampleDocument(serialization);
  const read = await readAll(document);
  expect(read.fields).toEqual(FIELDS);
  expect(read.rows).toEqual(rows);
});

test('BINARY2 has the bytes that the standard prescribes', async () => {
  const fields: StoredField[] = [
    { name: 'a', datatype: 'char', arraysize: '3' },
    { name: 'b', datatype: 'short' },
    { name: 'c', datatype: 'int', arraysize: '*' },
    { name: 'd', datatype: 'float' },
  ];
  const text = String(await joined(writeVotable({ fields, rows: [['ab', null, [1, -1], null]] }, 'BINARY2')));
  const content = Buffer.from(/"base64">([^<]*)/.exec(text)[1], 'base64').toString('hex');
  expect(content).toBe('50 616200 0000 00000002 00000001 ffffffff 7fc00000'.replaceAll(' ', ''));
});

test.each(SERIALIZATIONS)('%s carries a name, a description and rows that arrive over time', async (serialization) => {
  async function* rows() {
    for (let row = 0; row < 20_000; row++) yield [`star number ${row}`];
  }
  const table = {
    name: 'a "b"',
    description: '<c>',
    fields: [{ name: 'n', datatype: 'char', arraysize: '*' } as const],
  };
  const read = await readAll(await joined(writeVotable({ ...table, rows: rows() }, serialization)));
  expect(read).toMatchObject(table);
  expect(read.rows.join()).toBe(Array.from({ length: 20_000 }, (_, row) => `star number ${row}`).join());
});

test.each<[Omit<StoredField, 'name'>, Cell[], RegExp]>([
  [{ datatype: 'short' }, [32768], /Row 1, column "x": expected an integer from -32768 to 32767/],
  [{ datatype: 'long' }, [2 ** 60], /expected an integer/],
  [{ datatype: 'int' }, [null], /without a nullValue/],
  [{ datatype: 'int', nullValue: -1 }, [-1], /-1 is the nullValue/],
  [{ datatype: 'double' }, ['1'], /expected a number, found the string/],
  [{ datatype: 'double', arraysize: '2' }, [[1]], /expected 2 values, found 1/],
  [{ datatype: 'char', arraysize: '2' }, ['aé'], /does not fit/],
  [{ datatype: 'int' }, [1, 2], /it has 2 cells/],
])('refuses to write as %o the row %o', async (type, row, message) => {
  const error = await joined(writeVotable({ fields: [{ name: 'x', ...type }], rows: [row] }, 'BINARY')).catch((e) => e);
  expect(error).toBeInstanceOf(VotableError);
  expect(error.message).toMatch(message);
});

test('an error document keeps its message as text', async () => {
  await expect(readAll(errorDocument('a < b & </INFO>\0'))).rejects.toThrow('query failed: a < b & </INFO>\ufffd');
});
