// Every kind of caller, at every level, by every way to reach data. A new way gets a case in paths/.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { openArchive } from '../support/archive.js';
import { serve } from '../support/server.js';
import {
  buildWorld,
  ITEMS,
  labelsIn,
  viewerOf,
  VIEWERS,
  type Path,
  type Prepare,
  type Viewer,
  type World,
} from './world.js';

const modules = Object.values(
  import.meta.glob<{ default: Path[]; prepare?: Prepare }>('./paths/*.ts', { eager: true }),
);
const paths = modules.flatMap((module) => module.default);

let world: World;
let viewers: Viewer[];

beforeAll(async () => {
  const archive = await openArchive();
  const prepares = modules.flatMap((module) => module.prepare ?? []);
  world = await buildWorld(archive, await serve(archive.db), prepares);
  viewers = await Promise.all(VIEWERS.map(({ name, by }) => viewerOf(world, name, by)));
});

afterAll(async () => {
  await world.server.close();
  await world.archive.close();
  expect(world.server.logged).toEqual([]);
});

const expected = (viewer: Viewer, path?: Path) =>
  ITEMS.filter((item) => item.readers.includes(viewer.name) && (path?.shows?.(item, viewer) ?? true)).map(
    (item) => item.label,
  );

describe('each caller reaches exactly what they may read', () => {
  test.each(paths)('by $name', async (path) => {
    for (const viewer of viewers) {
      expect(labelsIn(await path.reach(viewer, world)), viewer.name).toEqual(expected(viewer, path));
    }
  });
});

test('a pooled connection carries nothing over from one caller to the next, also after an error', async () => {
  const backends = new Map<number, Set<string>>();
  const ask = async (viewer: Viewer) => {
    const failed = await world.server.query('SELECT 1 / (n - n) FROM mixed.sources', viewer.headers);
    expect(failed.status).toBe(400);
    const { rows } = await world.server.query('SELECT label FROM mixed.sources', viewer.headers);
    expect(labelsIn(rows), viewer.name).toEqual(expected(viewer));
    const { pid } = await world.archive.db.asCaller(viewer.caller, 'read', (tx) =>
      tx.row('SELECT pg_backend_pid() AS pid'),
    );
    backends.set(pid, (backends.get(pid) ?? new Set()).add(viewer.name));
  };
  for (const viewer of [...viewers, ...viewers.toReversed()]) await ask(viewer);
  await Promise.all([...viewers, ...viewers, ...viewers, ...viewers].map(ask));
  // Without this, the test would also pass if no connection were ever shared.
  expect(Math.max(...[...backends.values()].map((names) => names.size))).toBeGreaterThan(3);
});
