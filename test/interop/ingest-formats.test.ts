// Astropy's reading of each file is the right answer.
import { mkdirSync, readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'csv-parse/sync';
import { beforeAll, describe, expect, it } from 'vitest';
import { useReader } from '../ingest/read-support.js';
import { python, sharedData, stilts } from '../support/outside.js';

const { folder, read, readPaths } = useReader();

/** Prints each table as columns of cells. Numbers are text, so that JSON keeps every digit. */
const DUMP = `
import json, sys, warnings
import numpy as np
from astropy.table import Table
warnings.simplefilter('ignore')

def scalar(value):
    if value is np.ma.masked or value is None: return [None]
    if isinstance(value, bytes): value = value.decode()
    if isinstance(value, str): return [{'text': value}]
    if np.iscomplexobj(value): return scalar(value.real) + scalar(value.imag)
    if isinstance(value, (bool, np.bool_)): return [{'integer': str(int(value))}]
    if isinstance(value, (int, np.integer)): return [{'integer': str(value)}]
    return [{'real': repr(float(value)), 'single': isinstance(value, np.float32)}]

def cell(value):
    items = np.ma.asanyarray(value).ravel() if np.ndim(value) > 0 else [value]
    return [part for item in items for part in scalar(item)]

# A delimiter at the start of each line gives astropy a column with neither name nor values.
isStray = lambda c: c.name == 'col0' and np.ma.getmaskarray(c).all()

def dump(file, options):
    table = Table.read(file, **options)
    return [{'name': c.name, 'hasUnit': bool(str(c.unit or '').strip('-')), 'description': c.description, 'ucd': c.meta.get('ucd'),
             'cells': [cell(value) for value in c]} for c in table.columns.values() if not isStray(c)]

print(json.dumps([dump(*job) for job in json.loads(sys.argv[1])]))`;

/** A missing value is null, NaN or empty text, depending on the format. */
function expected(part, standIn?: string) {
  if (standIn && (part?.text ?? part?.integer ?? part?.real?.replace('.0', '')) === standIn) return null;
  if (part === null || part.real === 'nan' || part.text?.trim() === '') return null;
  if (part.real === undefined) return part.text?.trim() ?? part.integer;
  return Number(part.real.replace('inf', 'Infinity'));
}

function comparable(value, part) {
  if (value === null || value === '' || Number.isNaN(value)) return null;
  if (part?.real !== undefined) return part.single ? Math.fround(Number(value)) : Number(value);
  if (typeof value === 'boolean')
    return part?.text === undefined ? String(Number(value)) : /^true$/i.test(part.text) === value ? part.text : value;
  // Astropy reads 007 as a number, where we keep the identifier.
  return part?.integer === undefined ? String(value).trim() : String(value).replace(/^0+(?=\d)/, '');
}

interface Job {
  file: string;
  astropy?: object;
  ours?: object;
  /** What astropy gives, unmasked, for a value that the file says is null. */
  standIn?: string;
}

async function compare(jobs: Job[]) {
  const answers = JSON.parse(
    await python(DUMP, [JSON.stringify(jobs.map(({ file, astropy = {} }) => [file, astropy]))]),
  );
  const nothing = (parts) => (parts.every((part) => part === null) ? [] : parts);
  for (const [j, { file, ours, standIn }] of jobs.entries()) {
    const table = await readPaths([file], { position: 'none', ...ours });
    expect.soft(table.columns.length, file).toBe(answers[j].length);
    for (const [c, { name, hasUnit, description, ucd, cells }] of answers[j].entries()) {
      const where = `${file}, column ${name}`;
      const found = table.rows.map((row, r) =>
        nothing([row[c]].flat().map((value, i) => comparable(value, cells[r]?.[i]))),
      );
      expect.soft(found, where).toEqual(cells.map((parts) => nothing(parts.map((part) => expected(part, standIn)))));
      const column = table.columns[c];
      const words = (text) => text?.replace(/\s/g, '');
      if (hasUnit) expect.soft(column.unit, where).toBeTruthy();
      if (ucd) expect.soft(column.ucd, where).toBe(ucd);
      if (words(description)) expect.soft(words(description), where).toContain(words(column.description));
    }
  }
}

describe("astropy's own test files", () => {
  let root: string;
  beforeAll(async () => {
    root = (await python('import astropy.io; print(astropy.io.__path__[0])')).trim();
  });
  const files = (module: string, names: string, astropy = {}, ours = {}) =>
    names.split(/\s+/).map((name) => ({ file: path.join(root, module, 'tests/data', name), astropy, ours }));

  it('in FITS', () =>
    compare([
      ...files(
        'fits',
        `ascii_i4-i20.fits btable.fits chandra_time.fits checksum.fits memtest.fits stddata.fits
        table.fits tb.fits tdim.fits theap-gap.fits variable_length_table.fits`,
      ),
      { ...files('fits', 'ascii.fits')[0], standIn: '0' },
      ...[['stddata.fits', 2], ...[1, 3, 4, 5].map((hdu) => ['zerowidth.fits', hdu])].flatMap(([name, hdu]) =>
        files('fits', name, { hdu }, { hdu: String(hdu) }),
      ),
    ]));

  it('in VOTable', () =>
    compare([
      { ...files('votable', 'gemini.xml')[0], standIn: '0' },
      ...files(
        'votable',
        `binary2_masked_strings.xml empty_table.xml irsa-nph-m31.xml names.xml nonstandard_units.xml
        timesys.xml valid_votable.xml`,
        { format: 'votable' },
      ),
    ]));

  it('in ECSV, IPAC and CDS', () =>
    compare([
      { ...files('ascii', 'subtypes.ecsv')[0], standIn: 'None' },
      ...files('ascii', 'no_data_ipac.dat', { format: 'ascii.ipac' }),
      // Its last row has digits under the bars.
      ...files('ascii', 'ipac.dat', { format: 'ascii.ipac' }, { format: 'ipac' }),
      ...files('ascii', 'cds.dat cds2.dat cdsFunctional.dat cdsFunctional2.dat', { format: 'ascii.cds' }),
      ...files(
        'ascii',
        `vizier/table1.dat vizier/table5.dat cds/description/table.dat cds/glob/lmxbrefs.dat
        cds/multi/lhs2065.dat cds/multi/lp944-20.dat cds/null/table.dat`,
      ).map(({ file }) => ({
        file,
        astropy: { format: 'ascii.cds', readme: path.join(path.dirname(file), 'ReadMe') },
      })),
    ]));

  it('in delimited text', () =>
    compare([
      ...files(
        'ascii',
        `apostrophe.tab short.tab short.rdb short.rdb.gz simple_csv.csv space_delim_blank_lines.txt test4.dat
        space_delim_no_header.dat space_delim_no_names.dat sextractor.dat sextractor2.dat sextractor3.dat`,
        { format: 'ascii' },
      ),
      ...files(
        'ascii',
        'simple.txt simple2.txt simple3.txt simple4.txt',
        { format: 'ascii', quotechar: "'" },
        { quote: "'" },
      ),
      ...files('ascii', 'commented_header.dat', { format: 'ascii.commented_header' }, { headerLine: 1 }),
      ...files('ascii', 'fixed_width_2_line.txt', { format: 'ascii.fixed_width_two_line' }),
      ...files('ascii', 'nls1_stackinfo.dbout', {
        format: 'ascii.basic',
        delimiter: '|',
        guess: false,
        data_start: 2,
        fill_values: [
          ['NULL', '0'],
          ['', '0'],
        ],
      }),
    ]));
});

const WRITE = `
import sys, warnings
import numpy as np
from astropy.io import fits
from astropy.table import Table, MaskedColumn
warnings.simplefilter('ignore')
rng, n, out = np.random.default_rng(6), 300, sys.argv[1] + '/'
holes = lambda: rng.random(n) < 0.1
integers = lambda kind: rng.integers(np.iinfo(kind).min + 1, np.iinfo(kind).max, n, dtype=kind)

t = Table()
t['source_id'] = integers(np.int64)
t['ra'] = MaskedColumn(rng.uniform(0, 360, n), unit='deg', description='Right ascension', meta={'ucd': 'pos.eq.ra'})
t['flux'] = MaskedColumn(rng.normal(size=n) * 10.0 ** rng.integers(-200, 200, n), mask=holes(), unit='mJy', description='A flux ' * 20)
t['mag'] = MaskedColumn(rng.uniform(5, 25, n).astype('f4'), mask=holes(), unit='mag')
t['visits'] = MaskedColumn(integers(np.int16), mask=holes(), fill_value=-32768)
t['name'] = MaskedColumn([rng.choice(['NGC 1', 'a,b', "d'x", 'x"y', 'a<b&c', 'p;q', 'back\\\\slash']) for _ in range(n)], mask=holes(), fill_value='')
for name, format in [('csv', 'csv'), ('tsv', 'tab'), ('basic', 'basic'), ('commented', 'commented_header'), ('rdb', 'rdb'), ('aligned', 'fixed_width_two_line')]:
    t.write(out + name, format='ascii.' + format)
t.write(out + 'ipac', format='ascii.ipac')
Table({'n': range(n), 'mag': MaskedColumn(rng.integers(0, 999, n) / 8, mask=holes(), unit='mag'), 'name': t['name']}).write(out + 'mrt', format='ascii.mrt')
fits.TableHDU.from_columns([fits.Column('id', 'I20', array=t['source_id']), fits.Column('ra', 'D25.17', array=t['ra'].data.data, unit='deg'),
                            fits.Column('name', 'A12', array=t['name'].filled())]).writeto(out + 'ascii.fits')

t['good'] = rng.random(n) < 0.5
t['byte'] = integers(np.uint8)
t['grid'] = rng.normal(size=(n, 2, 3))
t['visits'].meta['values'] = {'null': -32768}
for form in ['tabledata', 'binary', 'binary2']:
    t.write(out + form + '.vot', format='votable', tabledata_format=form)
for kind in [np.uint16, np.uint32, np.uint64]:
    t[kind.__name__] = integers(kind)
t['tags'] = [['a', 'bc d']] * n
t['curve'] = np.array([rng.normal(size=i % 5 + 1) for i in range(n)], dtype=object)
t.write(out + 'space.ecsv')
t.write(out + 'comma.ecsv', delimiter=',')
del t['curve']
t['wave'] = rng.normal(size=n) + 1j
t.write(out + 'binary.fits')
t.write(out + 'packed.fits.gz')

scaled = fits.BinTableHDU.from_columns([fits.Column('s', 'I', array=integers(np.int16)), fits.Column('bits', '11X', array=rng.random((n, 11)) < 0.5),
                                        fits.Column('far', 'QJ()', array=[np.arange(i % 4) for i in range(n)])])
scaled.writeto(out + 'scaled.fits')
with fits.open(out + 'scaled.fits') as hdus:
    header = hdus[1].header.copy()
header['TSCAL1'], header['TZERO1'] = 0.25, 100.5
with open(out + 'scaled.fits', 'r+b') as file:
    file.seek(2880)
    file.write(header.tostring().encode())`;

describe('tables that others write', () => {
  const written = path.join(folder, 'astropy');
  beforeAll(async () => {
    mkdirSync(written);
    await python(WRITE, [written]);
  });

  it('from astropy, in each format', () => {
    const formats = { tsv: 'tab', commented: 'commented_header', aligned: 'fixed_width_two_line' };
    const names = readdirSync(written);
    expect(names.length).toBe(17);
    return compare(
      names.map((name) => ({
        file: path.join(written, name),
        astropy: name.includes('.') ? {} : { format: `ascii.${formats[name] ?? name}` },
      })),
    );
  });

  // Astropy cannot read all that STILTS writes, so each file is compared with the one that it was made from.
  it.each([
    ...['fits-plus', 'fits-basic', 'fits-var', 'colfits-plus', 'colfits-basic'],
    ...['votable(format=TABLEDATA)', 'votable(format=BINARY)', 'votable(format=BINARY2)'],
    ...['csv', 'ascii', 'ipac', 'tst'],
  ])('from STILTS, as %s', async (format) => {
    const [original, file] = [path.join(written, 'tabledata.vot'), path.join(folder, `stilts-${format}`)];
    const isTyped = /fits|votable/.test(format);
    const columns = isTyped ? {} : { grid: { drop: true }, good: { drop: true } };
    await stilts([
      'tpipe',
      `in=${original}`,
      `out=${file}`,
      `ofmt=${format}`,
      ...(isTyped ? [] : ['cmd=delcols "grid good"']),
    ]);
    const [before, after] = [await readPaths([original], { columns }), await readPaths([file])];
    const single = ({ rows, names }) =>
      rows.map((row) => row.map((cell, i) => (names[i] === 'mag' && cell ? Math.fround(cell) : cell || null)));
    expect(after.names).toEqual(before.names);
    expect(single(after)).toEqual(single(before));
    if (isTyped)
      expect(after.column('ra')).toMatchObject({
        unit: 'deg',
        ucd: 'pos.eq.ra',
        description: expect.stringContaining('Right ascension'),
      });
  });
});

describe('positions', () => {
  const SEPARATION = `
import json, sys
from astropy.coordinates import SkyCoord
lon, lat, ra, dec = map(list, zip(*json.loads(sys.argv[2])))
print(SkyCoord(lon, lat, unit='deg', frame=sys.argv[1]).icrs.separation(SkyCoord(ra, dec, unit='deg')).arcsec.max())`;

  it.each([
    ['galactic', 'galactic'],
    ['fk4', 'fk4'],
    ['ecliptic', 'barycentricmeanecliptic'],
  ])("from %s are within 0.05 arcseconds of astropy's", async (frame, theirs) => {
    const grid = Array.from({ length: 361 }, (_, i) => `${(i * 137.5) % 360},${i / 2 - 90}\n`).join('');
    const { rows } = await read(`x,y\n${grid}`, { frame, position: { longitude: 'x', latitude: 'y' } });
    expect(Number(await python(SEPARATION, [theirs, JSON.stringify(rows)]))).toBeLessThan(0.05);
  });

  it("take the frame of a SkyCoord from astropy's ECSV and FITS", async () => {
    const script = `
import sys
from astropy.coordinates import SkyCoord
from astropy.table import Table
c = SkyCoord([150], [-30], unit='deg')
for frame in ['icrs', 'fk4', 'galactic']:
    for ending in ['ecsv', 'fits']:
        Table({'c': c.transform_to(frame)}).write(f'{sys.argv[1]}/{frame}.{ending}')`;
    await python(script, [folder]);
    for (const name of ['icrs', 'fk4', 'galactic'].flatMap((frame) => [`${frame}.ecsv`, `${frame}.fits`])) {
      const { position, values } = await readPaths([path.join(folder, name)]);
      expect([values(position.longitude)[0], values(position.latitude)[0]], name).toEqual([
        expect.closeTo(150, 4),
        expect.closeTo(-30, 4),
      ]);
    }
  });
});

it("OpenNGC has csv-parse's values and astropy's positions", async () => {
  const file = sharedData('openngc', 'NGC.csv');
  const table = await readPaths([file]);
  const [headers, ...records] = parse(readFileSync(file), { delimiter: ';', trim: true });
  expect(table.columns.map(({ originalName }) => originalName)).toEqual(headers);
  expect([table.rows.length, table.values('ra').filter((ra) => ra === null).length]).toEqual([13_969, 7]);
  expect([table.position, table.column('b_mag').datatype]).toEqual([{ longitude: 'ra', latitude: 'dec' }, 'double']);

  const script = `
import csv, json, sys
from astropy.coordinates import Angle
rows = list(csv.DictReader(open(sys.argv[1]), delimiter=';'))
print(json.dumps([[Angle(r[k], unit=u).deg if r[k] else None for k, u in [('RA', 'hourangle'), ('Dec', 'deg')]] for r in rows]))`;
  const angles = JSON.parse(await python(script, [file]));
  const wrong = records.filter((record, r) =>
    record.some((text, c) => {
      const value = table.rows[r][c];
      if (text === '' || value === null) return text !== '' || value !== null;
      if (c === 2 || c === 3) return !(Math.abs(value - angles[r][c - 2]) < 1e-11);
      return value !== (table.types[c] === 'text' ? text : Number(text));
    }),
  );
  expect(wrong).toEqual([]);
});
