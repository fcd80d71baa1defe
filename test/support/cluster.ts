// One PostgreSQL for the whole run: the embedded one, or the server whose superuser SKYGATE_TEST_DATABASE_URL names.
import { mkdtemp, rm } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { parseIntoClientConfig } from 'pg-connection-string';
import { EmbeddedPostgres } from '../../src/db/embedded/index.js';

export default async function setup(project) {
  const url = process.env.SKYGATE_TEST_DATABASE_URL;
  if (url) return void project.provide('superuser', parseIntoClientConfig(url));
  const folder = await mkdtemp(path.join(os.tmpdir(), 'skygate-test-'));
  const server = await EmbeddedPostgres.join(folder);
  project.provide('superuser', { ...server.config, user: 'postgres', database: 'postgres' });
  return async () => {
    await server.leave();
    await rm(folder, { recursive: true, force: true });
  };
}
