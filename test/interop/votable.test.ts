import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { writeVotable } from '../../votable/index.js';
import { python, stilts } from '../support/outside.js';
import { joined, readAll, sampleOf } from '../votable/sample.js';
import { astropyReads, comparable, sampleForStilts } from './formats-clients.js';

let folder: string;
beforeAll(async () => void (folder = await mkdtemp(path.join(os.tmpdir(), 'skygate-votable-'))));
afterAll(() => rm(folder, { recursive: true }));

const INSTALLED = `
import pathlib, astropy, pyvo
for package in (astropy, pyvo):
    for file in sorted(pathlib.Path(package.__file__).parent.rglob('*')):
        if file.suffix in ('.xml', '.vot') and b'<VOTABLE' in file.read_bytes().replace(b'<vot:', b'<'):
            print(file)
`;

/** The files that astropy reads and we refuse, each for a fault that it was made to have. */
const FAULTY = {
  'errorstatus.xml': /reports that its query failed/,
  'missingcolumns.xml': /no FIELD/,
  'no_field_not_empty_table.xml': /no FIELD/,
  'regression.xml': /"unicodeString" is not a datatype/,
};

test('agrees with astropy on the VOTables that astropy and pyvo install', async () => {
  const files = (await python(INSTALLED)).trim().split('\n');
  const readings = await astropyReads('votable', files);
  let compared = 0;
  for (const [index, file] of files.entries()) {
    // astropy gives up on this one for its TIMESYS, which we do not read.
    if (file.endsWith('timesys_errors.xml')) continue;
    const theirs = readings[index];
    const reading = readAll(await readFile(file), { table: 0 });
    const fault = theirs.error ? /./ : FAULTY[path.basename(file)];
    if (fault) {
      await expect.soft(reading, `${file} ${theirs.error}`).rejects.toThrow(fault);
      continue;
    }
    const { fields, rows } = await reading;
    // astropy drops the white space around a string, which the standard calls significant.
    const trimmed = rows.map((row) => row.map((cell) => (typeof cell === 'string' ? cell.trim() : cell)));
    expect.soft(comparable(fields, trimmed), file).toEqual(comparable(fields, theirs.rows));
    const described = ({ name, datatype, ucd }) => [name, datatype, ucd || null];
    expect.soft(fields.map(described), file).toEqual(theirs.fields.map(described));
    compared++;
  }
  expect(compared).toBeGreaterThanOrEqual(30);
});

test.each(['tabledata', 'binary', 'binary2'])(
  'reads every datatype as astropy writes it in %s',
  async (serialization) => {
    const [source, copy] = ['source', serialization].map((name) => path.join(folder, name));
    // astropy has no arrays of strings, and its BINARY has no null bit.
    const sample = sampleOf(({ name }) => name !== 'words');
    const fields = sample.fields.map((field) => ({
      ...field,
      nullValue: /Byte|short|int|long/.test(field.datatype) ? 99 : undefined,
    }));
    const rows = sample.rows.slice(0, -1);
    await writeFile(source, await joined(writeVotable({ fields, rows })));
    // What astropy parses from a variable array is 64 bits wide, and it would write it so whatever the datatype.
    const script = `import sys; from astropy.io import votable
file = votable.parse(sys.argv[1])
for name, dtype in dict(flux='f4', blob='u1', pairs='i2').items():
    column = file.get_first_table().array.data[name]
    for row, cell in enumerate(column): column[row] = cell.astype(dtype)
file.to_xml(sys.argv[2], tabledata_format=sys.argv[3])`;
    await python(script, [source, copy, serialization]);
    expect(await readFile(copy, 'utf8')).toContain(`<${serialization.toUpperCase()}>`);
    expect(comparable(fields, (await readAll(await readFile(copy))).rows)).toEqual(comparable(fields, rows));
  },
);

test.each(['TABLEDATA', 'BINARY', 'BINARY2'])(
  'reads every datatype as STILTS writes it in %s',
  async (serialization) => {
    const source = path.join(folder, 'source');
    // In TABLEDATA it writes a character beyond the first plane as question marks.
    const { fields, rows } = sampleForStilts(({ name }) => name !== 'wide' || serialization !== 'TABLEDATA');
    // In BINARY it declares an end of each integer type's range to be null, even if a row holds that value.
    const clashing = serialization === 'BINARY' ? ['byte', 'select', 'int', 'id'] : [];
    fields.forEach(({ name }, index) => {
      if (clashing.includes(name)) rows[0][index] = rows[1][index] = rows[2][index];
    });
    await writeFile(source, await joined(writeVotable({ fields, rows })));
    const document = await stilts(['tpipe', `in=${source}`, 'ifmt=votable', `ofmt=votable(format=${serialization})`]);
    expect(document).toContain(`<${serialization}>`);
    expect(comparable(fields, (await readAll(document)).rows)).toEqual(comparable(fields, rows));
  },
);
