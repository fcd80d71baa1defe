import { once } from 'node:events';
import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { postgresPid } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { ENDLESS, HUGE } from '../tap/fixture.js';
import { numbersCsv, outcome, submit, useRig } from './rig.js';

const rig = useRig('--job-workers', '0');
const SUM = 'SELECT SUM(n) FROM t.numbers';

test.each([
  [
    'a new table',
    'ingest FILE --table t.large --privileges vo',
    "query LIKE 'CREATE TABLE%' OR query LIKE 'CREATE INDEX%'",
  ],
  ['an append', 'ingest FILE --table t.numbers --append --privileges vo', "query LIKE 'INSERT INTO skygate_data%'"],
])('kill -9 during the ingest of %s stores nothing', async (_name, words, loading) => {
  const ingest = rig.start(words.replace('FILE', await rig.file('large.csv', numbersCsv(600_000))));
  await rig.sees(`state = 'active' AND (${loading})`);
  ingest.child.kill('SIGKILL');
  expect((await ingest.ended).stdout).toBe('');
  await rig.expectNothingLeft();
  expect(await rig.server.csv(SUM)).toEqual(['500500']);
  expect(await rig.sql('SELECT row_count::int FROM skygate.object')).toEqual([{ row_count: 1000 }]);
  await expect(rig.server.csv('SELECT * FROM t.large')).rejects.toThrow(/t\.large/);
});

test('kill -9 in the middle of a recursive publish changes nothing, and the publish can be repeated', async () => {
  const ids = [];
  for (const name of ['raw', 'reduced', 'final']) {
    const dependency = ids.length > 0 ? ` --depends-on ${ids.at(-1)}` : '';
    ids.push((await rig.succeed(`ingest - --table chain.${name}${dependency}`, numbersCsv(3))).id);
  }
  const states = async () =>
    (await rig.sql(`SELECT privileges FROM skygate.object WHERE id IN (${ids}) ORDER BY id`)).map(
      (row) => row.privileges,
    );
  // The publish stops here, once the object itself has risen and its dependencies are rising.
  await rig.sql(`CREATE FUNCTION public.linger() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(600); RETURN NULL; END';
                 CREATE TRIGGER linger AFTER UPDATE ON skygate.object FOR EACH ROW WHEN (NEW.id = ${ids[0]}) EXECUTE FUNCTION public.linger()`);
  const publish = rig.start('publish chain.final --to vo');
  await rig.sees("wait_event = 'PgSleep'");
  publish.child.kill('SIGKILL');
  await rig.expectNothingLeft();
  await rig.sql('DROP FUNCTION public.linger CASCADE');
  expect(await states()).toEqual([1, 1, 1]);
  expect(await rig.sql("SELECT action FROM skygate.log WHERE action <> 'create object'")).toEqual([]);
  await rig.succeed('publish chain.final --to vo');
  expect(await states()).toEqual([5, 5, 5]);
});

test('the job of a server that is killed while storing its result is finished by another, whole', async () => {
  const doomed = await rig.serve();
  const job = await submit(
    rig.server,
    'SELECT a.n, b.n AS m, c.n AS k FROM t.numbers AS a, t.numbers AS b, t.numbers AS c WHERE c.n <= 2',
  );
  await eventually(async () => expect(await rig.sql('SELECT FROM skygate.job_chunk')).not.toEqual([]));
  await doomed.stop('SIGKILL');
  expect(await rig.sql('SELECT attempt FROM skygate.job WHERE ended_at IS NULL')).toEqual([{ attempt: 1 }]);
  expect((await fetch(`${rig.server.url}${job}/results/result`)).status).toBe(404);

  const heir = await rig.serve();
  const { rows } = await outcome(rig.server, job);
  expect([rows.length, new Set(rows).size]).toEqual([2_000_000, 2_000_000]);
  await rig.expectNothingLeft(heir);
  await heir.stop();
});

test('a job whose server dies three times ends as an error', async () => {
  const job = await submit(rig.server, ENDLESS);
  for (let attempt = 1; attempt <= 3; attempt++) {
    const doomed = await rig.serve();
    await eventually(async () =>
      expect(await rig.sql("SELECT attempt FROM skygate.job WHERE phase = 'EXECUTING'")).toEqual([{ attempt }]),
    );
    await doomed.stop('SIGKILL');
  }
  expect(await outcome(rig.server, job)).toEqual({ phase: 'ERROR', error: expect.stringContaining('stopped 3 times') });
  await rig.expectNothingLeft();
});

test.each(['SIGINT', 'SIGKILL'] as const)(
  'when PostgreSQL gets %s under load, answers are right or 503, and no job is lost',
  async (signal) => {
    const server = await rig.serve('--caller-jobs', '10000');
    const statuses = [];
    const jobs = [];
    let loading = true;
    const client = async (index: number) => {
      for (let round = 0; loading && round < 3000; round++, await sleep(10)) {
        if (index === 0)
          jobs.push(await submit(server, 'SELECT SUM(a.n) FROM t.numbers AS a, t.numbers AS b WHERE b.n <= 200'));
        const response = await fetch(`${server.tapUrl}/sync?LANG=ADQL&FORMAT=csv&QUERY=${SUM}`);
        const text = await response.text();
        statuses.push(response.status);
        expect(response.status === 503 || text.includes('500500'), `${response.status} ${text}`).toBe(true);
      }
    };
    const served = (count: number) => {
      const from = statuses.length;
      return eventually(() =>
        expect(statuses.slice(from).filter((status) => status === 200).length).toBeGreaterThan(count),
      );
    };
    const load = Promise.all([0, 1, 2, 3, 4, 5].map(client));
    const restart = async () => {
      await served(60);
      const pid = postgresPid(rig.data);
      process.kill(pid, signal);
      await eventually(() => expect([pid, undefined]).not.toContain(postgresPid(rig.data)));
      await served(60);
    };
    await Promise.all([load, restart().finally(() => (loading = false))]);
    expect(statuses).toContain(503);
    for (const job of jobs.filter(Boolean))
      expect(await outcome(server, job)).toEqual({ phase: 'COMPLETED', rows: ['100100000'] });
    await rig.expectNothingLeft(server);
    await server.stop();
  },
);

test('clients that vanish at any stage leave nothing behind', async () => {
  const { tapUrl } = rig.server;
  const quiet = (request: http.ClientRequest) => request.on('error', () => undefined);
  const get = (QUERY: string, FORMAT: string) =>
    quiet(http.get(`${tapUrl}/sync?${new URLSearchParams({ LANG: 'ADQL', QUERY, FORMAT })}`));
  const halfSent = (path: string) => {
    const request = quiet(
      http.request(`${tapUrl}/${path}`, {
        method: 'POST',
        headers: { 'Content-Type': 'multipart/form-data; boundary=b' },
      }),
    );
    request.write(`--b\r\nContent-Disposition: form-data; name="t"; filename="t"\r\n\r\n${' '.repeat(1e6)}`);
    return request;
  };
  for (let round = 0; round < 3; round++) {
    const requests = [
      halfSent('sync'),
      halfSent('async'),
      get(ENDLESS, 'votable'),
      get(HUGE, 'fits'),
      get(HUGE, 'csv'),
      get(HUGE, 'parquet'),
    ];
    await once(requests[4], 'response');
    await sleep(round * 300);
    for (const request of requests) request.destroy();
  }
  await rig.expectNothingLeft();
  expect(await rig.server.csv(SUM)).toEqual(['500500']);
});
