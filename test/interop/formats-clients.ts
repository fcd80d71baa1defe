// What astropy and STILTS make of a table file, as cells like those of our reader.
import type { Cell, Field } from '../../votable/index.js';
import { python, stilts } from '../support/outside.js';
import { blurNulls, readAll, sampleOf } from '../votable/sample.js';

// Numbers travel as text, so that JSON neither rounds a long nor chokes on an infinity.
const ASTROPY = `
import io, json, re, sys, warnings
import numpy as np
from astropy.io import votable
from astropy.table import Table
warnings.simplefilter('ignore')

def plain(value):
    if hasattr(value, 'tolist'):
        value = value.tolist()
    if isinstance(value, list):
        parts = [plain(item) for item in value]
        return [leaf for part in parts for leaf in (part if isinstance(part, list) else [part])]
    if isinstance(value, complex):
        return [plain(value.real), plain(value.imag)]
    if isinstance(value, bytes):
        return value.decode()
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        return {'number': json.dumps(value)}
    return value

def read(path, kind):
    if kind == 'votable':
        # Before version 1.3 astropy turns an empty integer into 0.
        document = re.sub(rb'(<VOTABLE[^>]*version=.)1.[012]', rb'\\g<1>1.3', open(path, 'rb').read())
        table = votable.parse(io.BytesIO(document)).get_first_table()
        fields = [dict(name=f.name, datatype=f.datatype, ucd=f.ucd) for f in table.fields]
        columns = [table.array[name] for name in table.array.dtype.names or []]
    else:
        table = Table.read(path, format=kind, **({'encoding': 'utf-8'} if kind != 'fits' else {}))
        fields = [dict(name=c.name, unit=c.unit and str(c.unit)) for c in table.itercols()]
        columns = list(table.itercols())
    return dict(fields=fields, rows=[[plain(cell) for cell in row] for row in zip(*columns)])

results = []
for path in sys.argv[2:]:
    try:
        results.append(read(path, sys.argv[1]))
    except Exception as error:
        results.append(dict(error=repr(error)))
print(json.dumps(results))
`;

export interface Reading {
  fields: readonly Partial<Field>[];
  rows: Cell[][];
  error?: string;
}

export async function astropyReads(format: string, files: string[]): Promise<Reading[]> {
  const number = (text: string) => (/^-?\d+$/.test(text) ? BigInt(text) : Number(text));
  return JSON.parse(await python(ASTROPY, [format, ...files]), (_, value) =>
    value?.number ? number(value.number) : value,
  );
}

export async function stiltsReads(format: string, file: string): Promise<Reading> {
  const { fields, rows } = await readAll(
    await stilts(['tpipe', `in=${file}`, `ifmt=${format}`, 'ofmt=votable(format=BINARY2)']),
  );
  return { fields, rows };
}

/** Each column by its name, without the differences that are only in how a client holds a value of that type. */
export function comparable(fields: readonly Field[], rows: Cell[][]) {
  const value = (cell, field: Field) => {
    // FITS fills an array of strings up with empty ones.
    if (Array.isArray(cell) && field.datatype === 'char') return cell.slice(0, cell.findLastIndex(Boolean) + 1);
    if (Array.isArray(cell)) return cell.map((element) => value(element, field));
    if (cell === null || cell === '') return null;
    if (field.datatype === 'boolean') return String(cell) === 'true';
    if (/char/i.test(field.datatype)) return String(cell);
    if (field.datatype.startsWith('float')) return Math.fround(Number(cell));
    return field.datatype === 'long' ? BigInt(cell) : Number(cell);
  };
  return Object.fromEntries(
    fields.map((field, index) => [field.name, rows.map((row) => blurNulls(value(row[index], field)))]),
  );
}

/** The sample without what STIL has no room for: a null in an array of integers or booleans, or in its place. */
export function sampleForStilts(keep: (field: Field) => boolean = () => true) {
  const { fields, rows } = sampleOf(keep);
  fields.forEach(({ name }, index) => {
    if (['grid', 'ids', 'blob', 'flags', 'mask'].includes(name)) rows[1][index] = rows[3][index] = rows[2][index];
  });
  return { fields, rows };
}
