import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { inject } from 'vitest';

/** Runs SQL as the superuser of the test server, outside Skygate and its policy. */
export async function asSuperuser(sql: string, values?: unknown[], database?: string) {
  const superuser = inject('superuser');
  const client = new pg.Client({ ...superuser, database: database ?? superuser.database });
  await client.connect();
  try {
    return (await client.query(sql, values)).rows;
  } finally {
    await client.end();
  }
}

/** An empty database whose owner is, unless told otherwise, what a managed server gives: no superuser. */
export async function createDatabase(attributes = 'CREATEROLE') {
  const name = `test_${randomBytes(6).toString('hex')}`;
  await asSuperuser(`CREATE ROLE ${name} LOGIN ${attributes} PASSWORD 'secret'`);
  await asSuperuser(`CREATE DATABASE ${name} OWNER ${name} ENCODING 'UTF8' TEMPLATE template0`);
  await asSuperuser(`ALTER DATABASE ${name} SET synchronous_commit = off`);
  const { host, port } = inject('superuser');
  return {
    name,
    config: { host, port, user: name, password: 'secret', database: name },
    url: `postgres://${name}:secret@${encodeURIComponent(host)}:${port ?? 5432}/${name}`,
    drop: () => asSuperuser(`DROP DATABASE ${name} WITH (FORCE)`),
  };
}
