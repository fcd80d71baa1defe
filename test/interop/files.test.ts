// Downloads, cutouts and ivoa.obscore in the demo, as pyvo, astropy, STILTS and unzip see them.
import { execFileSync } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { expect, test } from 'vitest';
import { skygateJson } from '../support/cli.js';
import { python, stilts } from '../support/outside.js';
import { basic } from '../support/server.js';
import { useDemo } from './demo-site.js';

const site = useDemo();
const login = (name: string) => basic(name, site.passwordOf(name));
const idOf = async (name: string) => (await site.csv(`SELECT object_id FROM ivoa.obscore WHERE obs_id = '${name}'`))[0];

const PRELUDE = `
import io, json, sys, warnings
import numpy as np, pyvo, requests
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS
warnings.simplefilter('ignore')
url = sys.argv[1]
def get(path, **params):
    response = requests.get(url + path, params)
    assert response.status_code == 200, response.text
    return io.BytesIO(response.content)
`;

test("taplint's ObsCore stage is clean", async () => {
  const report = await stilts(['taplint', `tapurl=${site.tapUrl}`, 'stages=TME TMS TMC CAP OBS MDQ', 'report=EWFS']);
  expect(report).toMatch(/S-OBS-COLS/);
  expect(report.match(/^[EWF]-.*/gm) ?? []).toEqual([]);
});

test('each login sees more of the demo, with lineage over several levels', async () => {
  const count = async (headers) => Number((await site.csv('SELECT COUNT(*) FROM ivoa.obscore', headers))[0]);
  const logins = [{}, ...['demo-guest', 'demo-reader', 'demo-member'].map(login)];
  expect(await Promise.all(logins.map(count))).toEqual([12, 15, 18, 20]);
  const chain = await site.csv(`SELECT DISTINCT o.obs_id FROM skygate.dependencies a
    JOIN skygate.dependencies b ON b.object_id = a.dependency_id JOIN skygate.dependencies c ON c.object_id = b.dependency_id
    JOIN ivoa.obscore o ON o.object_id = c.dependency_id WHERE a.object_id = ${await idOf('galaxy-1')} ORDER BY 1`);
  expect(chain).toEqual(['bias', 'raw-1-r', 'raw-2-r']);
});

test('pyvo finds a private image by its footprint, downloads it and cuts it', async () => {
  const script = `${PRELUDE}
import hashlib
session = requests.Session()
session.auth = ('demo-member', sys.argv[2])
rows = pyvo.dal.TAPService(url + '/auth/tap', session=session).run_sync("""SELECT * FROM ivoa.obscore
    WHERE 1 = CONTAINS(POINT(150.1, 2.2), s_region) AND data_rights = 'proprietary' AND obs_id = 'trial-i'""")
row = rows[0]
assert hashlib.sha256(session.get(row['access_url']).content).hexdigest() == row['sha256']
cut = pyvo.dal.adhoc.SodaQuery(url + '/auth/soda/sync', circle=[150.1, 2.2, 10 / 3600] * u.deg, session=session, id=row['obs_publisher_did'])
print(fits.getdata(io.BytesIO(cut.execute_stream().read())).shape)`;
  expect(await python(script, [site.url, site.passwordOf('demo-member')])).toBe('(22, 22)\n');
});

test('astropy reads a cutout to the same sky positions and pixel values as the original', async () => {
  await python(
    `${PRELUDE}
import astropy, os
h = fits.Header.fromstring(open(os.path.dirname(astropy.__file__) + '/wcs/tests/data/irac_sip.hdr').read().replace('\\n', ''))
h['CRVAL1'], h['CRVAL2'] = 150.1, 2.2
h.remove('BLANK', ignore_missing=True)
data = np.arange(256 * 256).astype('u2').reshape(256, 256)
science = fits.ImageHDU(data, h, name='SCI')
fits.HDUList([fits.PrimaryHDU(), science, fits.ImageHDU((data % 200).astype('u1'), name='DQ')]).writeto(sys.argv[2], checksum=True, output_verify='silentfix')`,
    [site.url, path.join(site.scratch, 'sip.fits')],
  );
  const ingest = ['ingest', path.join(site.scratch, 'sip.fits'), '--collection', 'sip', '--privileges', 'world'];
  const { files } = await skygateJson([...ingest, '--data', site.data]);
  const ids = [files[0].id, ...(await Promise.all(['stack-r', 'mosaic-r', 'galaxy-0-cube'].map(idOf)))];
  const script = `${PRELUDE}
centre = SkyCoord(150.1005, 2.2008, unit='deg')
corners = centre.directional_offset_by([10, 130, 250] * u.deg, 20 * u.arcsec)
regions = [dict(CIRCLE='150.1005 2.2008 0.0025'), dict(POLYGON=' '.join(f'{c.ra.deg} {c.dec.deg}' for c in corners))]
seen = []
for id in sys.argv[2:]:
    whole = fits.open(get('/files/' + id))
    for region in regions:
        cut = fits.open(get('/soda', ID=id, **region), checksum=True)
        cut.verify('exception')
        parts = [hdu for hdu in cut if hdu.data is not None]
        seen.append([hdu.name for hdu in parts])
        for part in parts:
            original = whole[part.name]
            if part.name != 'DQ':
                y, x = np.indices(part.data.shape[-2:])
                mine, theirs = WCS(part.header, naxis=2), WCS(original.header, naxis=2)
                sky = mine.pixel_to_world(x, y)
                column, row = (np.rint(v).astype(int) for v in theirs.world_to_pixel(sky))
                assert theirs.pixel_to_world(column, row).separation(sky).max() < 1e-6 * u.arcsec
                if 'CIRCLE' in region:
                    everywhere = theirs.pixel_to_world(*np.indices(original.data.shape[-2:])[::-1])
                    inside = lambda places: (places.separation(centre).deg <= .0025).sum()
                    assert inside(sky) == inside(everywhere) > 0
            assert part.data.size < original.data.size and part.data.dtype == original.data.dtype
            assert np.array_equal(part.data, original.data[..., row, column])
print(json.dumps(seen))`;
  const names = [['SCI', 'DQ'], ['PRIMARY'], ['CCD1', 'CCD2'], ['PRIMARY']];
  expect(JSON.parse(await python(script, [site.url, ...ids.map(String)]))).toEqual(
    names.flatMap((each) => [each, each]),
  );
});

test('astropy reads the same spectrum from the original, each conversion and each cut', async () => {
  const id = await idOf('galaxy-1');
  await python(
    `${PRELUDE}
id = sys.argv[2]
def read(file):
    hdu = fits.open(file)[0]
    return WCS(hdu.header).wcs_pix2world(np.arange(len(hdu.data)), 0)[0], hdu.data
def same(wave, flux, chosen=slice(None)):
    assert np.allclose(wave, whole[0][chosen], rtol=1e-12, atol=0) and np.array_equal(flux, whole[1][chosen])
whole = read(get('/files/' + id))
for name, reader in [('votable', 'votable'), ('csv', 'ascii.csv'), ('fits', 'fits')]:
    table = Table.read(get(f'/files/{id}/spectrum', FORMAT=name), format=reader)
    same(table['wavelength'].ravel(), table['flux'].ravel())
    assert name == 'csv' or table['flux'].unit == u.erg / u.s / u.cm**2 / u.AA
fits.open(get(f'/files/{id}/spectrum', FORMAT='fits')).verify('exception')
same(*read(get('/soda', ID=id, BAND='5e-7 6e-7')), slice(500, 1001))
table = Table.read(get('/soda', ID=id, BAND='5e-7 6e-7', RESPONSEFORMAT='votable'), format='votable')
same(table['wavelength'], table['flux'], slice(500, 1001))`,
    [site.url, id],
  );
  expect(await stilts(['votlint', `votable=${site.url}/files/${id}/spectrum`])).toBe('');
});

test("unzip and sha256sum accept a project's archive", async () => {
  const response = await fetch(`${site.url}/files/archive?PROJECT=demo`, { headers: login('demo-reader') });
  await writeFile(path.join(site.scratch, 'demo.zip'), Buffer.from(await response.arrayBuffer()));
  execFileSync('unzip', ['-q', 'demo.zip', '-d', 'unpacked'], { cwd: site.scratch });
  const checked = execFileSync('sha256sum', ['-c', 'SHA256SUMS'], { cwd: path.join(site.scratch, 'unpacked') });
  expect(String(checked).match(/: OK$/gm)).toHaveLength(18);
  expect(String(checked)).not.toContain('trial-i');
});
