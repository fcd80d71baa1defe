// Geometry, HEALPix, frames, motion and units, against astropy and STILTS.
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { conversionFactor } from '../../src/adql/units/algebra.js';
import { DEC, INDEXED, openSky, RA, type Sky } from '../adql/support.js';
import { MAS, offset, seeded, separation, star } from '../sky/reference.js';
import { python, stilts } from '../support/outside.js';

const random = seeded(77);
const rows = Array.from({ length: 3000 }, (_, id) => {
  const position = id % 2 ? random.awkward() : random.anywhere();
  return [id, ...position, ...offset(position, random.logBetween(MAS, 180), random.between(0, 360))];
});

let sky: Sky;
let folder: string;
let csv: string;
beforeAll(async () => {
  sky = await openSky();
  await sky.add('cat.t', { id: 'int', ra: RA, dec: DEC, x: 'double', y: 'double' }, rows, INDEXED);
  folder = await mkdtemp(path.join(os.tmpdir(), 'skygate-adql-'));
  csv = path.join(folder, 'positions.csv');
  await writeFile(csv, ['id,ra,dec,x,y', ...rows].join('\n'));
});
afterAll(async () => {
  await sky.close();
  await rm(folder, { recursive: true });
});

const ours = (list: string) => sky.rows(`SELECT ${list} FROM t ORDER BY id`);
const lines = (text: string) =>
  text
    .trim()
    .split('\n')
    .map((line) => line.split(','));
const fromStilts = async (...expressions: string[]) =>
  lines(
    await stilts([
      'tpipe',
      `in=${csv}`,
      'ifmt=csv',
      'ofmt=csv-noheader',
      ...expressions.map((expression, i) => `cmd=addcol e${i} "${expression}"`),
      'cmd=keepcols e*',
    ]),
  );
const fromAstropy = async (expression: string) =>
  JSON.parse(
    await python(
      `import json, sys, numpy as np, astropy.units as u
from astropy.coordinates import *
from astropy.time import Time
_, ra, dec, x, y = np.loadtxt(sys.argv[1], delimiter=',', skiprows=1).T
here = SkyCoord(ra, dec, unit='deg')
position = lambda c: np.c_[c.spherical.lon.deg, c.spherical.lat.deg]
print(json.dumps((${expression}).tolist()))`,
      [csv],
    ),
  );
const worstMas = (mine, theirs) => Math.max(...mine.map(([position], i) => separation(position, theirs[i]))) / MAS;

test("DISTANCE is astropy's separation", async () => {
  const theirs = await fromAstropy("here.separation(SkyCoord(x, y, unit='deg')).deg");
  const errors = (await ours('DISTANCE(ra, dec, x, y)')).map(([distance], i) => Math.abs(distance - theirs[i]));
  expect(Math.max(...errors) / MAS).toBeLessThan(1e-5);
});

// Astropy reaches galactic coordinates through FK5, and Hipparcos defines them in ICRS. Its FK4 has the E-terms.
test.each([
  ['FK5', 'FK5()', 0.001],
  ['GALACTIC', 'Galactic()', 30],
  ['ECLIPTIC', 'BarycentricMeanEcliptic()', 0.01],
  ['FK4', 'FK4NoETerms()', 30],
  ['FK4', 'FK4()', 400],
])("the frame %s is astropy's %s to %d mas", async (frame, theirFrame, tolerance) => {
  const there = `ivo_geom_transform('ICRS', '${frame}', POINT(ra, dec))`;
  expect(worstMas(await ours(there), await fromAstropy(`position(here.transform_to(${theirFrame}))`))).toBeLessThan(
    tolerance,
  );
  const back = await ours(`ivo_geom_transform('${frame}', 'ICRS', ${there})`);
  expect(
    worstMas(
      back,
      rows.map(([, ra, dec]) => [ra, dec]),
    ),
  ).toBeLessThan(1e-4);
});

test("galactic coordinates are those of STILTS's Gaia library", async () => {
  const theirs = await fromStilts(...[0, 1, 2].map((axis) => `icrsToGal(polarXYZ(ra,dec,1))[${axis}]`));
  const positions = theirs
    .map((row) => row.map(Number))
    .map(([x, y, z]) => [Math.atan2(y, x), Math.atan2(z, Math.hypot(x, y))].map((angle) => (angle * 180) / Math.PI));
  expect(worstMas(await ours("ivo_geom_transform('ICRS', 'GALACTIC', POINT(ra, dec))"), positions)).toBeLessThan(0.001);
});

test('ivo_epoch_prop_pos moves stars as STILTS does', async () => {
  const moved = 'epochProp(-500,array(ra,dec,x+1,20*y,10*x,y))';
  const theirs = (await fromStilts(`${moved}[0]`, `${moved}[1]`)).map((row) => row.map(Number));
  expect(
    worstMas(await ours('ivo_epoch_prop_pos(ra, dec, x + 1, 20 * y, 10 * x, y, 2016, 1516)'), theirs),
  ).toBeLessThan(0.01);
});

test.each([0, 1, 8, 20, 29])("HEALPix cells and their centres are STILTS's at order %i", async (order) => {
  const cell = `healpixNestIndex(${order},x,y)`;
  const theirs = await fromStilts(cell, `healpixNestLon(${order},${cell})`, `healpixNestLat(${order},${cell})`);
  const mine = await ours(
    `ivo_healpix_center(${order}, ivo_healpix_index(${order}, x, y)), ivo_healpix_index(${order}, x, y)`,
  );
  expect(mine.map(([, index]) => String(index))).toEqual(theirs.map(([index]) => index));
  expect(
    worstMas(
      mine,
      theirs.map((row) => row.slice(1).map(Number)),
    ),
  ).toBeLessThan(0.001);
});

test('concave polygons hold the positions that STILTS finds in them', async () => {
  const polygons = [
    [0, 0],
    [0, 89],
    [200, -88],
    [100, 40],
    [359, -60],
  ].map((centre) => star(random, centre, 30).flat());
  const theirs = await fromStilts(...polygons.map((numbers) => `inSkyPolygon(ra,dec,${numbers})`));
  for (const [i, numbers] of polygons.entries()) {
    const found = await sky.rows(
      `SELECT id FROM t WHERE 1 = CONTAINS(POINT(ra, dec), POLYGON(${numbers})) ORDER BY id`,
    );
    expect(found.length).toBeGreaterThan(10);
    expect(found.flat()).toEqual([...theirs.keys()].filter((id) => theirs[id][i] === 'true'));
  }
});

test('a crossmatch finds the pairs that astropy finds', async () => {
  const theirs = await fromAstropy("np.argwhere(SkyCoord(x, y, unit='deg')[:, None].separation(here).arcsec <= 1.5)");
  const mine = await sky.rows('SELECT a.id, b.id FROM t a JOIN t b ON DISTANCE(a.x, a.y, b.ra, b.dec) <= 1.5 / 3600');
  expect(mine.length).toBeGreaterThan(3000);
  expect(mine.map(String).sort()).toEqual(theirs.map(String).sort());
});

test("units convert as in astropy's VOUnits", async () => {
  const pairs =
    `rad:mas arcmin:deg sr:arcsec**2 km/s:pc/Myr AU:lyr Angstrom:um solRad:km d:min h:ms yr:s Jy:erg.s**-1.cm**-2.Hz**-1
    keV:J Ry:eV solLum:erg/s solMass:g u:kg barn:fm**2 GHz:s**-1 mG:nT Pa:g.cm**-1.s**-2 kV:J/C Ohm:V/mA S:mA/V F:nC/V H:mWb/A
    D:C.m lx:cd.sr.cm**-2 R:ph.s**-1.cm**-2.sr**-1 Kibyte:bit mmag:mag 10**-3m:cm m**(1/2):cm**(1/2) W/(m**2.um):mW.cm**-2.nm**-1 dam:hm`
      .split(/\s+/)
      .map((pair) => pair.split(':'));
  const script = 'import json, sys, astropy.units as u\nprint([u.Unit(a).to(b) for a, b in json.loads(sys.argv[1])])';
  const theirs = JSON.parse(await python(script, [JSON.stringify(pairs)]));
  expect(pairs.filter(([from, to], i) => !(Math.abs(conversionFactor(from, to) / theirs[i] - 1) < 1e-9))).toEqual([]);
});
