import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parseSettings } from '../../src/settings.js';
import { skygate, startServing } from '../support/cli.js';
import { createDatabase } from '../support/database.js';

let folder: string;
beforeAll(async () => void (folder = await mkdtemp(path.join(os.tmpdir(), 'skygate-settings-'))));
afterAll(() => rm(folder, { recursive: true }));

async function configFile(text: string) {
  const file = path.join(await mkdtemp(path.join(folder, 'config-')), 'skygate.yaml');
  await writeFile(file, text);
  return file;
}

test('a flag outranks the environment, which outranks the file', async () => {
  const database = await createDatabase();
  const file = await configFile(
    `database-url: ${database.url}\nmaxrec: 11\njob-seconds: 22\nupload-bytes: 33\nupload-allow: [10.0.0.0/8, 10.1.1.1]\n`,
  );
  const env = { SKYGATE_JOB_SECONDS: '44', SKYGATE_UPLOAD_BYTES: '55' };
  const server = await startServing(['--config', file, '--upload-bytes', '66'], { env, cwd: folder });
  const capabilities = await (await fetch(`${server.tapUrl}/capabilities`)).text().finally(() => server.stop());
  await database.drop();
  expect(capabilities).toMatch(/<hard>44<\/hard>[^]*<hard unit="row">11<[^]*<hard unit="byte">66</);
});

test.each([
  ['prot: 80', /no setting "prot"/],
  ['port: eighty', /--port/],
  ['port: {a: 1}', /"port" takes a value/],
  ['database-url: "postgres://a:hunter2@b', /skygate\.yaml: .*line 1/],
])('the file "%s" is refused before anything starts', async (text, message) => {
  const { status, stderr } = await skygate(['serve', '--config', await configFile(text)], '', { cwd: folder });
  expect([status, stderr, stderr.includes('hunter2')]).toEqual([1, expect.stringMatching(message), false]);
});

test.each([
  [{ baseUrl: 'archive.example.org' }, /--base-url: expected an http/],
  [{ trustProxy: 'everyone' }, /--trust-proxy: expected addresses/],
  [{ anonymousLevel: 'project' }, /--anonymous-level/],
  [{ tlsCert: 'cert.pem' }, /--tls-key: it goes together/],
  [{ connections: 6 }, /--caller-queries: it has to be less/],
])('%o is refused', (values, message) => {
  expect(() => parseSettings(values)).toThrow(message);
});

test('by default the server and its metrics listen on loopback', () => {
  expect(parseSettings({})).toMatchObject({ host: '127.0.0.1', port: 8080, metricsHost: '127.0.0.1' });
});
