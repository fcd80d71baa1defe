// The geometry of the portal's sky plots, against STILTS and astropy.
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Random } from '../../src/demo/random.js';
import { cellAt } from '../../src/web/browser/plot/healpix.js';
import { ALL_SKY, tangentPlane } from '../../src/web/browser/plot/projection.js';
import { python, stilts } from '../support/outside.js';

const random = new Random(8);
const POSITIONS = Array.from({ length: 2000 }, () => random.position());

test("a position's HEALPix cell is the one that STILTS gives", async () => {
  const folder = await mkdtemp(path.join(os.tmpdir(), 'skygate-portal-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const file = path.join(folder, 'positions.csv');
  await writeFile(file, ['ra,dec', ...POSITIONS].join('\n'));
  const cells = 'cmd=addcol a healpixNestIndex(3,ra,dec); addcol b healpixNestIndex(6,ra,dec); keepcols "a b"';
  const expected = await stilts(['tpipe', `in=${file}`, 'ifmt=csv', cells, 'ofmt=csv-noheader']);
  expect(POSITIONS.map((at) => `${cellAt(3, ...at)},${cellAt(6, ...at)}`)).toEqual(expected.trim().split('\n'));
});

test.each([
  // AIT's half height is the square root of 2, in radians.
  ['AIT', [180, 0], ALL_SKY, (Math.SQRT2 * 180) / Math.PI, POSITIONS],
  ['TAN', [350, 70], tangentPlane([350, 70]), 1, POSITIONS.filter(([, latitude]) => latitude > 45)],
])("the %s projection is astropy's, with east to the left", async (code, centre, projection, unit, positions) => {
  const script = `
import json, sys
from astropy.wcs import WCS
code, centre, unit, positions = json.loads(sys.argv[1])
wcs = WCS(dict(CTYPE1='RA---' + code, CTYPE2='DEC--' + code, CRVAL1=centre[0], CRVAL2=centre[1], CDELT1=-unit, CDELT2=unit))
print(json.dumps(wcs.wcs_world2pix(positions, 1).tolist()))`;
  const expected: [number, number][] = JSON.parse(
    await python(script, [JSON.stringify([code, centre, unit, positions])]),
  );
  const near = (pairs) => pairs.map((pair) => pair.map((value) => expect.closeTo(value, 7)));
  expect(positions.map((position) => projection.toPlane(...position))).toEqual(near(expected));
  expect(expected.map((point) => projection.toSky(...point))).toEqual(near(positions));
});
