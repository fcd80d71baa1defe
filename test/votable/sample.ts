// A table with every datatype and shape, and the values that are hardest to carry.
import { type Cell, type Field, readVotable, writeVotable } from '../../votable/index.js';

const single = Math.fround;

// prettier-ignore
const COLUMNS: [Field, Cell, Cell, Cell][] = [
  [{ name: 'flag', datatype: 'boolean' }, true, false, true],
  [{ name: 'bit', datatype: 'bit' }, 1, 0, 1],
  [{ name: 'byte', datatype: 'unsignedByte' }, 0, 255, 128],
  [{ name: 'select', datatype: 'short' }, -32768, 32767, 0],
  [{ name: 'int', datatype: 'int' }, -2147483648, 2147483647, -2147483647],
  [{ name: 'id', datatype: 'long', ucd: 'meta.id;meta.main' }, -(2n ** 63n), 2n ** 63n - 1n, 9007199254740993n],
  [{ name: 'B-V', datatype: 'float', unit: 'mag' }, single(0.1), single(3.4028235e38), single(1e-45)],
  [{ name: 'ra', datatype: 'double', unit: 'deg', utype: 'pos:ra', description: `It's <"right"> & ${'long, '.repeat(20)}so` }, 0.1 + 0.2, -Number.MAX_VALUE, 5e-324],
  [{ name: 'edge', datatype: 'double' }, Infinity, -Infinity, -0],
  [{ name: 'z', datatype: 'floatComplex' }, [1.5, -2], [0, 1], [3, 4]],
  [{ name: 'zz', datatype: 'doubleComplex', arraysize: '2' }, [1, 2, 3, 4], [0.1, 0.2, 0.3, 0.4], [0, 0, 0, 0]],
  [{ name: 'zs', datatype: 'doubleComplex', arraysize: '*' }, [1, 2], [1, 2, 3, 4], [5, 6]],
  [{ name: 'name of it', datatype: 'char', arraysize: '*' }, 'a<b>&amp;"c",\'d\' ]]>', 'back\\slash \\N', 'NULL'],
  [{ name: 'code', datatype: 'char', arraysize: '4' }, 'abcd', 'a', 'a b'],
  [{ name: 'bounded', datatype: 'char', arraysize: '8*' }, 'abcdefgh', 'x', '-00:24'],
  [{ name: 'letter', datatype: 'char' }, 'a', 'Z', '&'],
  [{ name: 'wide', datatype: 'unicodeChar', arraysize: '*' }, 'α Cen ★', '𝛼🔭', 'ﬁé'],
  [{ name: 'wide3', datatype: 'unicodeChar', arraysize: '3' }, 'αβγ', 'é', 'abc'],
  [{ name: 'seen', datatype: 'char', arraysize: '*', xtype: 'timestamp' }, '2024-02-29T13:45:00', '1858-11-17T00:00:00.000001', '1999-12-31T23:59:59.5'],
  [{ name: 'place', datatype: 'double', arraysize: '2', xtype: 'point' }, [10.5, -20.25], [0, 90], [359.9, -90]],
  [{ name: 'flux', datatype: 'float', arraysize: '*' }, [1.5], [NaN, Infinity, -Infinity], [1, 2, 3, 4]],
  [{ name: 'grid', datatype: 'int', arraysize: '3x2' }, [1, 2, 3, 4, 5, 6], [null, -2147483648, 0, 0, 0, null], [6, 5, 4, 3, 2, 1]],
  [{ name: 'pairs', datatype: 'short', arraysize: '2x*' }, [1, 2], [1, 2, 3, 4, 5, 6], [-1, -2]],
  [{ name: 'ids', datatype: 'long', arraysize: '*' }, [2n ** 63n - 1n], [null, -(2n ** 63n)], [1n, 2n, 3n]],
  [{ name: 'blob', datatype: 'unsignedByte', arraysize: '*' }, [0, 255], [254, null], [7]],
  [{ name: 'flags', datatype: 'boolean', arraysize: '3' }, [true, false, true], [null, true, false], [false, false, false]],
  [{ name: 'mask', datatype: 'bit', arraysize: '10' }, [1, 0, 1, 1, 0, 0, 0, 0, 0, 1], [0, 0, 0, 0, 0, 0, 0, 0, 1, 0], [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]],
  [{ name: 'bits', datatype: 'bit', arraysize: '*' }, [1], [0, 1, 1], [1, 0, 0, 0, 0, 0, 0, 0, 1]],
  [{ name: 'words', datatype: 'char', arraysize: '5x*' }, ['ab', 'c,"d}'], ['NULL', null, '\\<'], ['x']],
];

export const FIELDS = COLUMNS.map(([field]) => field);
/** The last row is all null. */
export const ROWS: Cell[][] = [1, 2, 3, 4].map((row) => COLUMNS.map((column) => (column[row] ?? null) as Cell));

export const SERIALIZATIONS = ['TABLEDATA', 'BINARY', 'BINARY2'] as const;

/** Some of the sample's columns. */
export function sampleOf(keep: (field: Field) => boolean) {
  return { fields: FIELDS.filter(keep), rows: ROWS.map((row) => row.filter((_, index) => keep(FIELDS[index]))) };
}

/** What is left of a cell in a format that cannot tell NaN from null, nor a null array from an array of nulls. */
export function blurNulls(cell: Cell): Cell {
  if (!Array.isArray(cell)) return Number.isNaN(cell) ? null : cell;
  const elements = cell.map(blurNulls);
  return elements.every((element) => element === null) ? null : (elements as Cell);
}

export async function* chunksOf(document: string | Buffer, size = Infinity) {
  const bytes = Buffer.from(document);
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

export async function joined(chunks: AsyncIterable<Buffer>) {
  const all: Buffer[] = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all);
}

export async function readAll(
  document: string | Buffer,
  { chunk = Infinity, ...options }: Record<string, unknown> = {},
) {
  const table = await readVotable(chunksOf(document, chunk as number), options);
  const rows: Cell[][] = [];
  for await (const row of table.rows) rows.push(row);
  return { ...table, rows };
}

/** The sample as a document. BINARY cannot write a null bit, so there the last row is left out. */
export async function sampleDocument(serialization: (typeof SERIALIZATIONS)[number]) {
  const fields = FIELDS.map((field) => ({
    ...field,
    nullValue: /Byte|short|int|long/.test(field.datatype) ? 99 : undefined,
  }));
  const rows = serialization === 'BINARY' ? ROWS.slice(0, -1) : ROWS;
  return { rows, document: await joined(writeVotable({ fields, rows }, serialization)) };
}
