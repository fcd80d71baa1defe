// Two `skygate serve` processes with nothing in common but a database and a folder of files.
import { randomBytes } from 'node:crypto';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { passwordOf } from '../support/archive.js';
import { skygateJson, startServing } from '../support/cli.js';
import { createDatabase } from '../support/database.js';
import { basic } from '../support/server.js';
import { numbersCsv, outcome, submit, type Served } from './rig.js';

const BYTES = randomBytes(100_000);
const COUNT = 'SELECT COUNT(*) FROM team.numbers';

let scratch: string;
let database: Awaited<ReturnType<typeof createDatabase>>;
/** `front` runs no jobs, so any that it takes are run by `back`. */
let front: Served;
let back: Served;
let fileId: number;

const shared = () => ['--database-url', database.url, '--files', path.join(scratch, 'files')];
const run = (words: string, input = '') => skygateJson([...shared(), ...words.split(' ')], input);
const statusOf = async (url: string, headers = {}) => {
  const response = await fetch(url, { headers });
  await response.arrayBuffer();
  return response.status;
};
const bytesOf = async (url: string, headers = {}) => Buffer.from(await (await fetch(url, { headers })).arrayBuffer());

beforeAll(async () => {
  scratch = await mkdtemp(path.join(os.tmpdir(), 'skygate-scaling-'));
  database = await createDatabase();
  // They start together on an empty database, and so race to migrate it.
  [front, back] = await Promise.all(
    ['0', '2'].map((workers) =>
      startServing([
        ...shared(),
        '--data',
        path.join(scratch, workers),
        '--job-workers',
        workers,
        '--log-level',
        'warn',
      ]),
    ),
  );
  await run('user add ann --password-stdin', passwordOf('ann'));
  await run('project create team');
  await run('project add-member team ann');
  await run('ingest - --table team.numbers --project team --privileges project', numbersCsv(100));
  await writeFile(path.join(scratch, 'raw.bin'), BYTES);
  const { files } = await run(`ingest ${scratch}/raw.bin --collection raw --project team --privileges project`);
  fileId = files[0].id;
}, 300_000);

afterAll(async () => {
  const ends = await Promise.all([front.stop(), back.stop()]);
  await database.drop();
  await rm(scratch, { recursive: true });
  expect(ends.map(({ stderr }) => stderr)).toEqual(['', '']);
});

test('a login on one server holds on the other, until it is ended on either', async () => {
  const body = new URLSearchParams({ username: 'ann', password: passwordOf('ann') });
  const login = await fetch(`${front.url}/login`, { method: 'POST', body });
  const headers = { Cookie: login.headers.get('Set-Cookie').split(';')[0] };
  for (const server of [back, front]) expect(await server.csv(COUNT, headers)).toEqual(['100']);
  expect((await fetch(`${back.url}/logout`, { method: 'POST', headers })).ok).toBe(true);
  expect(await statusOf(`${front.url}/auth/tap/tables`, headers)).toBe(401);
});

test('a token holds on both, until it is revoked', async () => {
  const { id, token } = await run('token create ann');
  const headers = { Authorization: `Bearer ${token}` };
  for (const server of [back, front]) expect(await server.csv(COUNT, headers)).toEqual(['100']);
  await run(`token revoke ${id}`);
  for (const { url } of [back, front]) expect(await statusOf(`${url}/tap/tables`, headers)).toBe(401);
});

test('a job that one server takes is run by the other, and both answer for it', async () => {
  const job = await submit(front, 'SELECT SUM(n) FROM team.numbers', basic('ann'));
  for (const server of [front, back]) {
    expect(await outcome(server, job, basic('ann'))).toEqual({ phase: 'COMPLETED', rows: ['5050'] });
  }
  await fetch(back.url + job, { method: 'DELETE', headers: basic('ann'), redirect: 'manual' });
  expect(await statusOf(front.url + job, basic('ann'))).toBe(404);
});

test('both serve a file, and a link that one has signed opens it on the other while its signer is a member', async () => {
  for (const { url } of [front, back]) {
    expect((await bytesOf(`${url}/files/${fileId}`, basic('ann'))).equals(BYTES)).toBe(true);
    expect(await statusOf(`${url}/files/${fileId}`)).toBe(401);
  }
  const signed = new URL(JSON.parse(String(await bytesOf(`${front.url}/files/${fileId}/link`, basic('ann')))).url);
  const link = back.url + signed.pathname + signed.search;
  expect((await bytesOf(link)).equals(BYTES)).toBe(true);
  await run('project remove-member team ann');
  expect(await statusOf(link)).toBe(404);
  for (const server of [front, back]) await expect(server.csv(COUNT, basic('ann'))).rejects.toThrow(/no table/i);
});
