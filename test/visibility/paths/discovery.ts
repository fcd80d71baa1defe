import { afterAll, expect } from 'vitest';
import { addFile, readTable, REGISTRY, square } from '../../protocols/fixture.js';
import { serve, type TestServer } from '../../support/server.js';
import { eachItem, ITEMS, type Item, type Path, type Prepare } from '../world.js';

/** The ids of each item's image and spectrum, and of a public image that all the images were made from. */
const made = { images: {}, spectra: {}, flat: 0 };
let registry: TestServer;
let narrowed: TestServer;

export const prepare: Prepare = async ({ archive, callers }) => {
  made.flat = await addFile(archive, 'common flat', 'image', { collection: 'found' });
  for (const { label, by, project, privileges, number } of ITEMS) {
    const options = { as: callers[by], project, privileges, instrument: label };
    const columns = {
      ...square(100 + 3 * number, -40, 0.1),
      collection: `found ${label}`,
      facility_name: label,
    };
    made.images[label] = await addFile(archive, label, 'image', columns, { ...options, dependsOn: [made.flat] });
    made.spectra[label] = await addFile(archive, label, 'spectrum', columns, {
      ...options,
      dependsOn: [made.images[label]],
    });
  }
  registry = await serve(archive.db, { ...REGISTRY, authority: 'skygate.invalid' });
  narrowed = await serve(archive.db, { anonymousLevel: 'vo' });
};

afterAll(async () => {
  // This hook also runs when `-t` has skipped the step that starts them.
  const started = [registry, narrowed].filter(Boolean);
  for (const server of started) await server.close();
  expect(started.flatMap((server) => server.logged)).toEqual([]);
});

const atVo = (item: Item) => item.privileges === 'vo';
const did = (id: number) => `ivo://skygate.invalid/files?${id}`;

const page = (path: string, server?: () => TestServer): Path => ({
  name: `GET ${path}`,
  reach: async ({ headers }, world) =>
    (await (server?.() ?? world.server).http.get(encodeURI(path)).set(headers).expect(200)).text,
});

/** Whether an answer about one item differs from that about something that does not exist. */
const tells = (name: string, pathOf: (item: Item) => string, isKnown: (response) => boolean): Path => ({
  name,
  reach: ({ headers }, { server }) =>
    eachItem(async (item) => isKnown(await server.http.get(encodeURI(pathOf(item))).set(headers))),
});

const hasRows = ({ text }) => readTable(text).rows.length > 0;
const hasLinks = ({ text }) => !text.includes('NotFoundFault');
const exists = ({ status, text }) => status === 200 || !/There is no table/.test(text);
const SEARCHES = [
  '/scs/mixed.sources?RA=10&DEC=20&SR=1',
  '/sia?POS=CIRCLE 120 -40 30',
  '/sia1?POS=120,-40&SIZE=60',
  '/ssa?POS=120,-40&SIZE=60',
];
const adql = (query: string) => page(`/tap/sync?LANG=ADQL&QUERY=${query}`);

export default [
  ...SEARCHES.map((path) => page(path)),
  ...SEARCHES.map((path) => ({
    ...page(path, () => narrowed),
    name: `${path}, with anonymous-level=vo`,
    shows: (item, viewer) => viewer.name !== 'anonymous' || atVo(item),
  })),
  page('/sia?POS=RANGE 100 140 -41 -39'),
  page('/sia?MAXREC=0'),
  page('/ssa?MTIME=2000/&FORMAT=votable&TOP=100'),
  adql('SELECT * FROM skygate.files'),
  adql("SELECT obs_id FROM ivoa.obscore WHERE 1 = INTERSECTS(s_region, CIRCLE('ICRS', 120, -40, 30))"),
  adql(
    'SELECT o.obs_id FROM mixed.sources AS s JOIN ivoa.obscore AS o ON 1 = INTERSECTS(o.s_region, CIRCLE(12 * s.ra, s.dec - 60, 20)) WHERE s.n = 0',
  ),
  ...['?RA=10&DEC=20&SR=1', '?RA=x', '/capabilities', '/tables'].map((rest) =>
    tells(`the cone search of a table, at ${rest}`, ({ label }) => `/scs/own_${label}.${label}${rest}`, exists),
  ),
  tells("SIA's ID", ({ label }) => `/sia?ID=${did(made.images[label])}`, hasRows),
  tells("SSA's PUBDID", ({ label }) => `/ssa?PUBDID=${did(made.spectra[label])}`, hasRows),
  tells('DataLink by publisher DID', ({ label }) => `/datalink?ID=${did(made.images[label])}`, hasLinks),
  tells('DataLink by object id', ({ label }) => `/datalink?ID=${made.spectra[label]}`, hasLinks),
  { name: "DataLink's derivations", reach: (viewer, world) => page(`/datalink?ID=${made.flat}`).reach(viewer, world) },
  {
    name: "DataLink's progenitors",
    async reach(viewer, world) {
      const ids = Object.values(made.spectra).map((id) => `ID=${id}`);
      const { records } = readTable((await page(`/datalink?${ids.join('&')}`).reach(viewer, world)) as string);
      return records.filter(({ semantics }) => semantics === '#progenitor');
    },
  },
  { ...page('/oai?verb=ListRecords&metadataPrefix=ivo_vor', () => registry), shows: atVo },
  { ...page('/p/alpha/oai?verb=ListRecords&metadataPrefix=oai_dc', () => registry), shows: atVo },
] satisfies Path[];
