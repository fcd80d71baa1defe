// Real psql, through the port of the embedded server.
import { once } from 'node:events';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { launch, skygate, skygateJson, startServing } from '../support/cli.js';

test('an account works in psql once the port is open, and no other role comes in by it', async () => {
  const data = await mkdtemp(path.join(os.tmpdir(), 'skygate-sql-'));
  onTestFinished(() => rm(data, { recursive: true, force: true }));
  const run = (command: string, input?: string) => skygateJson(['--data', data, ...command.split(' ')], input);
  const squatter = net.createServer().listen(0, '127.0.0.1');
  await once(squatter, 'listening');
  const { port } = squatter.address() as net.AddressInfo;
  const psql = (user: string, PGPASSWORD: string, ...commands: string[]) =>
    launch(
      'psql',
      ['-XAtq', `postgres://${user}@127.0.0.1:${port}/skygate`, ...commands.flatMap((sql) => ['-c', sql])],
      { env: { PGPASSWORD } },
    ).ended;

  await run(`sql port ${port}`);
  expect((await skygate(['--data', data, 'user', 'list'])).stderr).toMatch(/PostgreSQL does not start/);
  await run('sql port off');
  squatter.close();

  let server = await startServing(['--data', data]);
  onTestFinished(async () => void (await server.stop()));
  await run(`sql port ${port}`);
  await run('user add ada --password-stdin', 'secret');
  await run('project create deep --as ada');
  await run('ingest - --table sky.sources --privileges vo', 'n,mag\n1,5\n');
  await run('ingest - --table sky.sources --append --project deep --as ada', 'n,mag\n2,6\n');
  await run('ingest - --table sky.sources --append', 'n,mag\n3,7\n');
  const { role, password } = await run('sql login ada');
  expect((await psql(role, password, 'SELECT 1')).stderr).toMatch(/Connection refused/);

  await server.stop();
  server = await startServing(['--data', data]);
  const count = 'SELECT count(*) FROM sky.sources';
  expect(
    await psql(
      'sql_ada',
      password,
      count,
      "SELECT set_project('deep')",
      count,
      'CREATE TABLE mine AS SELECT n FROM sky.sources',
    ),
  ).toEqual({ status: 0, stdout: '2\ndeep\n1\n', stderr: '' });
  expect(await server.csv('SELECT n FROM mydb.mine', { Authorization: `Basic ${btoa('ada:secret')}` })).toEqual(['2']);

  const ownerPassword = await readFile(path.join(data, 'postgres/skygate-password'), 'utf8');
  for (const user of ['skygate', 'postgres'])
    expect((await psql(user, ownerPassword, 'SELECT 1')).stderr).toMatch(/no pg_hba.conf entry/);
});
